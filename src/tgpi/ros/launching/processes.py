"""Finding the programs, and ending the launch with a true status and nothing left behind."""

import atexit
import shutil
import signal
import tempfile
from collections.abc import Iterable
from pathlib import Path

from tgpi.errors import TgpiError
from tgpi.ros.main import BAD_INPUT


def find_program(prefix: str, package: str, name: str) -> str | None:
    """colcon and apt install it in lib/PACKAGE, and pip in bin."""
    found = (shutil.which(name, path=Path(prefix, folder)) for folder in (f"lib/{package}", "bin"))
    return next(filter(None, found), None)


def end_with_parent() -> str | None:
    """A prefix for a command, by which Linux ends it even if the launch is killed."""
    setpriv = shutil.which("setpriv")
    return setpriv and f"{setpriv} --pdeathsig TERM"


def temporary_folder() -> Path:
    """A folder that is removed when this process ends, also by a signal that `launch` dies of."""
    folder = Path(tempfile.mkdtemp(prefix="tgpi-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)

    def remove_and_die(number: int, _: object) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, remove_and_die)
    return folder


class Exits:
    """`launch` gives a failing status only for an exception, so this raises one."""

    def __init__(self, nodes: Iterable[str]) -> None:
        self._running = set(nodes)
        self._failed: list[str] = []

    def note(self, node: str, status: int, shutting_down: bool) -> None:
        """Bad input ends all. After any other failure the rest go on: the vehicle may be flying."""
        self._running.discard(node)
        if status and not shutting_down:
            if status == BAD_INPUT:
                raise TgpiError(f"{node} refused its input; its reason is above")
            self._failed.append(node)
        if self._failed and not self._running:
            raise TgpiError(f"{' and '.join(self._failed)} had failed")
