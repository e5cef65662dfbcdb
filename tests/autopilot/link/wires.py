"""The autopilot's end of a link on loopback, which can lose, spoil, delay and cut its traffic."""

import collections
import contextlib
import os
import socket
import tty

import numpy as np

LOOPBACK = "127.0.0.1"


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(type=kind) as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


class Wire:
    """`connection` is the address that the bridge must be given."""

    def __init__(self):
        self.up = self.down = True  # to the autopilot, and from it
        self.loss = self.garbage = 0.0  # the share of messages lost, or followed by noise
        self.lag = 0  # how many reads a message from the autopilot is held back for
        self._rng, self._reads, self._held = np.random.default_rng(1), 0, collections.deque()

    def write(self, data):
        if self.down and self._rng.random() >= self.loss:
            if self._rng.random() < self.garbage:
                data = bytes(data) + b"\xfd" + self._rng.bytes(self._rng.integers(60))
            self._held.append((self._reads + self.lag, data))
        self._flush()

    def read(self):
        self._reads += 1
        self._flush()
        data = b""
        with contextlib.suppress(OSError):
            while chunk := self._receive():
                data += chunk
        return data if self.up else b""

    def delivers(self):
        """Whether the next message to the autopilot survives."""
        return self._rng.random() >= self.loss

    def close(self):
        self._socket.close()

    def _flush(self):
        while self._held and self._held[0][0] <= self._reads:
            with contextlib.suppress(OSError):
                self._send(self._held.popleft()[1])

    def _send(self, data):
        self._socket.send(data)

    def _receive(self):
        return self._socket.recv(65536)


class UdpClient(Wire):
    """Sends to the bridge's port, as PX4 SITL does."""

    def __init__(self, port=None):
        super().__init__()
        self.port = port or free_port()
        self.connection = f"udpin:{LOOPBACK}:{self.port}"
        self._socket = None
        self.replug()

    def replug(self):
        """Come back from another port."""
        old, self._socket = self._socket, socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.bind((LOOPBACK, 0))
        self._socket.connect((LOOPBACK, self.port))
        if old:
            old.close()


class UdpServer(Wire):
    """Says nothing until it has been spoken to."""

    def __init__(self):
        super().__init__()
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.bind((LOOPBACK, 0))
        self.connection = f"udpout:{LOOPBACK}:{self._socket.getsockname()[1]}"

    def _receive(self):
        data, peer = self._socket.recvfrom(65536)
        self._socket.connect(peer)
        return data


class TcpServer(Wire):
    """Waits for the bridge, as ArduCopter SITL does."""

    def __init__(self):
        super().__init__()
        self._listener, self._socket = socket.create_server((LOOPBACK, 0)), socket.socket()
        self._listener.setblocking(False)
        self.connection = f"tcp:{LOOPBACK}:{self._listener.getsockname()[1]}"

    def replug(self):
        self._socket.close()

    def close(self):
        self._listener.close()
        super().close()

    def _receive(self):
        with contextlib.suppress(BlockingIOError):
            accepted, _ = self._listener.accept()
            self._socket.close()
            self._socket = _prompt(accepted)
        return super()._receive()


class TcpClient(Wire):
    """Dials the bridge, at its first read."""

    def __init__(self):
        super().__init__()
        self._port, self._socket = free_port(socket.SOCK_STREAM), socket.socket()
        self.connection = f"tcpin:{LOOPBACK}:{self._port}"

    def read(self):
        if not self._reads:
            self._socket.connect((LOOPBACK, self._port))
            _prompt(self._socket)
        return super().read()


class Pty(Wire):
    """A serial port."""

    def __init__(self):
        super().__init__()
        self._ends = list(os.openpty())
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        self.connection = f"{os.ttyname(self._ends[1])},921600"

    def close(self):
        while self._ends:
            os.close(self._ends.pop())

    def _send(self, data):
        if self._ends:
            os.write(self._ends[0], data)

    def _receive(self):
        return os.read(self._ends[0], 65536) if self._ends else b""


def _prompt(stream):
    stream.setblocking(False)
    stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return stream
