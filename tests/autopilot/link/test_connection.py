"""A connection that cannot work says what to do."""

import socket
import subprocess
import sys

import pytest

import tgpi
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tests.autopilot.link.wires import LOOPBACK, Pty, TcpServer, UdpClient, UdpServer, free_port
from tgpi.autopilot.link.link import Link
from tgpi.autopilot.settings import BridgeSettings


def open_link(connection):
    return Link(BridgeSettings(connection).connection, system=1)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("udpin:127.0.0.1:14540", "udpin:127.0.0.1:14540"),
        (" udp:localhost:14550 ", "udpin:localhost:14550"),
        ("127.0.0.1:14550", "udpin:127.0.0.1:14550"),
        ("tcp:127.0.0.1:5762", "tcp:127.0.0.1:5762"),
        ("/dev/ttyACM0", "/dev/ttyACM0,115200"),
        ("/dev/serial/by-path/usb-0:2:1.0,921600", "/dev/serial/by-path/usb-0:2:1.0,921600"),
    ],
)
def test_pymavlinks_addresses_are_read(text, meaning):
    assert str(BridgeSettings(text).connection) == meaning


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        *[
            (text, "such as udpin:127.0.0.1:14540")
            for text in (
                *("", None, 14540, "udpin:127.0.0.1", "udpin:14540", "udpin::14540"),
                *("udp://:14540", "flight.tlog", "/dev/ttyACM0,fast", "tcp:127.0.0.1:port"),
            )
        ],
        ("updin:127.0.0.1:14540", "did you mean 'udpin'"),
        ("udpbcast:127.0.0.1:14540", "Valid here: udpin, udpout, tcp, tcpin"),
        ("tcp:127.0.0.1:70000", "from 1 to 65535"),
        ("/dev/ttyACM0:57600", "comma before the baud rate"),
    ],
)
def test_a_bad_connection_string(text, advice):
    with pytest.raises(tgpi.TgpiError, match=f"connection: .*{advice}"):
        BridgeSettings(text)


def test_a_missing_serial_port(tmp_path):
    with pytest.raises(tgpi.TgpiError, match=r"ttyACM0,115200: No such file.*Plug the autopilot"):
        open_link(f"{tmp_path}/ttyACM0")


def test_a_file_is_no_serial_port(tmp_path):
    (tmp_path / "flight.tlog").touch()
    with pytest.raises(tgpi.TgpiError, match=r"cannot open .*flight\.tlog"):
        open_link(f"{tmp_path}/flight.tlog")


@pytest.mark.parametrize("wire", [UdpClient, Pty])
def test_a_port_that_another_bridge_has(make_bench, wire):
    with pytest.raises(tgpi.TgpiError, match="Stop the program that has"):
        open_link(make_bench(Px4, wire).wire.connection)


def test_a_missing_extra():
    code = "import sys; sys.modules['pymavlink'] = None; import tgpi.autopilot.mavlink"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "TgpiError" in result.stderr
    assert "pip install '.[mavlink]'" in result.stderr


@pytest.mark.parametrize(
    ("wire", "advice"),
    [
        (UdpClient, "have it send to this address"),
        (UdpServer, "check that it listens"),
        (TcpServer, "check the port"),
        (Pty, "baud rate"),
    ],
)
def test_no_heartbeat(make_bench, wire, advice):
    bench = make_bench(Px4, wire)
    bench.wire.down = False
    assert f"no heartbeat on {bench.wire.connection}" in bench.run(0.1).bridge.engage()
    assert advice in bench.report.message


def test_a_wrong_baud_rate_shows_as_noise(make_bench):
    bench = make_bench(Px4, Pty)
    bench.vehicle.step = lambda dt: bench.wire.write(bytes(range(256)))
    bench.until(lambda: "they are not MAVLink" in bench.report.message, within=5)
    assert not bench.states


@pytest.mark.parametrize(("firmware", "airframe"), [(ArduCopter, 1), (ArduCopter, 10), (Px4, 29)])
def test_a_plane_a_rover_or_an_unknown_airframe_is_not_flown(make_bench, firmware, airframe):
    bench = make_bench(firmware)
    bench.vehicle.type = airframe
    assert "no PX4 or ArduCopter multicopter" in bench.run(0.1).bridge.engage()
    assert not bench.vehicle.heard


def test_a_tcp_server_may_start_later():
    port = free_port(socket.SOCK_STREAM)
    link = open_link(f"tcp:{LOOPBACK}:{port}")
    assert link.receive(0.0) == []
    assert link.problem
    with socket.create_server((LOOPBACK, port)) as server:
        server.settimeout(5)
        link.receive(2.0)
        server.accept()[0].close()
    link.close()
