"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import contextlib
import os
import stat
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from tgpi.errors import TgpiError

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_opened: ContextVar[list[Path] | None] = ContextVar("opened", default=None)


def as_path(path: str | os.PathLike[str]) -> Path:
    """A path from a user, with `~` for their home."""
    if not isinstance(path, str | os.PathLike):
        raise TgpiError(f"a file is given by its path, not by a {type(path).__name__}")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on "~nobody")


def find_file(folder: Path, name: str) -> Path:
    """The file that another names, even if case, accents or slashes are as on Windows or macOS."""

    def folded(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    if os.path.lexists(exact := folder / name):
        return exact
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        alike = []
        with contextlib.suppress(OSError, ValueError):
            if not os.path.lexists(path / part):
                alike = [file for file in path.iterdir() if folded(file.name) == folded(part)]
        path = alike[0] if len(alike) == 1 else path / part
    return path


@contextlib.contextmanager
def noting_inputs() -> Iterator[list[Path]]:
    """Give a list that gains each file that is read meanwhile, even one that another names."""
    token = _opened.set(inputs := list[Path]())
    try:
        yield inputs
    finally:
        _opened.reset(token)


def checked_size(path: Path, max_bytes: int) -> int:
    """The size of a regular file that can be read, and has at most `max_bytes`.

    Every reader begins here.
    """
    if (inputs := _opened.get()) is not None:
        inputs.append(path.absolute())
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise TgpiError(f"{path}: this is a folder or a device; give the path of a file")
        if status.st_size > max_bytes:
            raise TgpiError(f"{path}: the file is over the limit of {max_bytes // 2**20} MiB")
        with path.open("rb"):
            return status.st_size
    except (OSError, ValueError) as error:
        raise TgpiError(f"{path}: cannot read the file: {_reason(error)}") from None


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Read a whole regular file of at most `max_bytes`."""
    checked_size(path, max_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise TgpiError(f"{path}: cannot read the file: {_reason(error)}") from None


def read_text(path: Path, max_bytes: int) -> str:
    """Read a text file in any Unicode form or a Western code page, with any line ends."""
    data = read_bytes(path, max_bytes)
    try:
        return decode_text(data)
    except TgpiError as error:
        raise TgpiError(f"{path}: {error}") from None


def decode_text(data: bytes) -> str:
    """The text that `read_text` would find in these bytes."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise TgpiError(f"damaged {encoding} text; save it as UTF-8") from None
        # Code pages agree on ASCII, which is all that numbers and keys use.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise TgpiError("this is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def encoding_of(data: bytes) -> str:
    """The Unicode form of a text that begins with these bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # UTF-16 with no mark: the first character is ASCII
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


def check_writable(path: Path) -> None:
    """Refuse an output path before the work whose result would be lost."""
    try:
        if path.is_dir():
            raise TgpiError(f"{path}: this is a folder; give the name of a file to write")
        if not path.parent.is_dir():
            raise TgpiError(f"{path}: the folder {path.parent} does not exist; create it first")
        if path.exists() and not path.is_file():
            raise TgpiError(f"{path}: this is a device or a pipe; give the name of a file")
    except (OSError, ValueError) as error:
        raise TgpiError(f"{path}: cannot write the file: {_reason(error)}") from None
    if not os.access(path.parent, os.W_OK):
        raise TgpiError(f"{path}: no permission to write in {path.parent}")


def checked_output(
    file: str | os.PathLike[str], endings: Sequence[str] = (), inputs: Iterable[Path] = ()
) -> Path:
    """The path of a file that can be written, has one of any `endings`, and replaces no input."""
    path = as_path(file)
    if endings and path.suffix.lower() not in endings:
        choice = "one of " * (len(endings) > 1) + ", ".join(endings)
        raise TgpiError(f"{path}: the name must end in {choice}")
    check_writable(path)
    if path.exists() and any(each.exists() and each.samefile(path) for each in inputs):
        raise TgpiError(f"{path}: this is one of the inputs; give another name")
    return path


@contextlib.contextmanager
def write_atomically(path: Path) -> Iterator[BinaryIO]:
    """Give a file that replaces `path` once it is complete, and vanishes if it is not."""
    check_writable(path)
    target = path.resolve()
    partial = target.with_name(f".tgpi-{os.urandom(6).hex()}.part")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise TgpiError(f"{path}: cannot write the file: {_reason(error)}") from None
    finally:
        partial.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
