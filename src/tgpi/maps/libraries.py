"""The libraries of the extra `maps`: importing them, and making their failures our errors."""

import contextlib
import importlib
import warnings
from collections.abc import Iterator
from typing import Any

from tgpi.errors import TgpiError

_PACKAGES = {"collada": "pycollada", "laspy": "'laspy[lazrs]'", "lazrs": "'laspy[lazrs]'"}


def library(name: str) -> Any:
    """Import a module, or say how to install it."""
    try:
        return importlib.import_module(name)
    except Exception as error:  # beside the wrong NumPy, an import raises all sorts
        top = name.partition(".")[0]
        raise TgpiError(
            f"reading it needs {top}, of the extra 'maps' ({error}); in tgpi's source folder run "
            f"pip install '.[maps]', or anywhere: pip install {_PACKAGES.get(top, top)}"
        ) from None


@contextlib.contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Whatever a parser raises on a file, which may be anything, means that the file is bad."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (TgpiError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        cause = " ".join(str(error.__cause__ or error).split())[:200]
        cause = f"no {cause}" if isinstance(error, KeyError) else cause or type(error).__name__
        raise TgpiError(f"cut off, damaged or not {kind}: {cause}") from None
