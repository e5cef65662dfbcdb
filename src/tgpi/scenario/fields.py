"""The kinds of value that a setting can hold, and the base class that checks them."""

import dataclasses
import difflib
import numbers
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from tgpi.errors import TgpiError

S = TypeVar("S", bound="Settings")


class SettingError(TgpiError):
    """A bad value, with the dotted key that leads to it."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}" if self.key else self.problem

    def under(self, parent: str) -> "SettingError":
        """The same error, seen from one level further out."""
        dot = "." if self.key and not self.key.startswith("[") else ""
        return SettingError(f"{parent}{dot}{self.key}", self.problem)


class Kind(Protocol):
    """Checks and converts a value. Its `str` describes what it accepts."""

    def parse(self, value: Any) -> Any: ...


def refuse(kind: Kind, value: Any) -> SettingError:
    """The error for a value that is not of this kind."""
    found = "empty" if value is None else reprlib.repr(value)
    return SettingError("", f"must be {kind}, not {found}")


def suggest(word: Any, valid: Iterable[str]) -> str:
    """Name the valid word that is nearest to `word`, then all of them."""
    valid = list(valid)
    nearest = difflib.get_close_matches(str(word).lower(), valid, n=1, cutoff=0.4)
    hint = f"did you mean '{nearest[0]}'? " if nearest else ""
    return f"{hint}Valid here: {', '.join(valid)}"


@dataclass(frozen=True)
class Number:
    """A finite number in a closed range."""

    low: float
    high: float
    whole: bool = False

    def parse(self, value: Any) -> Any:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not is_number or not self.low <= value <= self.high or (self.whole and value % 1):
            raise refuse(self, value)
        return int(value) if self.whole else float(value)

    def __str__(self) -> str:
        return f"a {'whole ' * self.whole}number from {self.low:.10g} to {self.high:.10g}"


COORDINATE = Number(-1e8, 1e8)


@dataclass(frozen=True)
class Choice:
    """One of a few words."""

    words: tuple[str, ...]

    def parse(self, value: Any) -> str:
        if not isinstance(value, str):
            raise refuse(self, value)
        if value not in self.words:
            raise SettingError("", f"unknown value '{value}'; {suggest(value, self.words)}")
        return value

    def __str__(self) -> str:
        return "one of " + ", ".join(self.words)


class Flag:
    """On or off."""

    def parse(self, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise refuse(self, value)
        return bool(value)

    def __str__(self) -> str:
        return "true or false"


class Text:
    """A name or a path."""

    def parse(self, value: Any) -> str:
        text = value.__fspath__() if hasattr(value, "__fspath__") else value
        if not isinstance(text, str) or not text.strip():
            raise refuse(self, value)
        return text

    def __str__(self) -> str:
        return "text"


@dataclass(frozen=True)
class ListOf:
    """Between `least` and `most` values of one kind, kept as a tuple."""

    item: Kind
    least: int
    most: int
    description: str

    def parse(self, value: Any) -> tuple[Any, ...]:
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(items, list | tuple) or not self.least <= len(items) <= self.most:
            raise refuse(self, value)
        return tuple(parse_at(f"[{i}]", self.item, item) for i, item in enumerate(items))

    def __str__(self) -> str:
        return self.description


def vector(*names: str, item: Kind = COORDINATE) -> ListOf:
    """A list with one number for each name."""
    return ListOf(item, len(names), len(names), f"[{', '.join(names)}]")


@dataclass(frozen=True)
class Section:
    """A mapping that holds the keys of a `Settings` class."""

    settings: type["Settings"]

    def parse(self, value: Any) -> Any:
        return value if isinstance(value, self.settings) else self.settings.from_mapping(value)

    def __str__(self) -> str:
        return f"a mapping with the keys {', '.join(self.settings.keys())}"


def parse_at(key: str, kind: Kind, value: Any) -> Any:
    """Parse a value, and add its key to any error."""
    try:
        return kind.parse(value)
    except SettingError as error:
        raise error.under(key) from None


def setting(kind: Kind, meaning: str, default: Any = MISSING, *, otherwise: str = "") -> Any:
    """Declare a key. One with `otherwise` may be left out, and that text says what happens then."""
    metadata = {"kind": kind, "meaning": meaning, "otherwise": otherwise}
    return dataclasses.field(default=None if otherwise else default, metadata=metadata)


@dataclass(frozen=True)
class Settings:
    """A group of keys, checked whenever it is made."""

    def __post_init__(self) -> None:
        for key, field in self.keys().items():
            value = getattr(self, key)
            if value is not None or not field.metadata["otherwise"]:
                object.__setattr__(self, key, parse_at(key, field.metadata["kind"], value))
        self._complete()

    def _complete(self) -> None:
        """Fill in the defaults and make the checks that involve more than one key."""

    def _default(self, key: str, value: Any) -> None:
        if getattr(self, key) is None:
            object.__setattr__(self, key, value)

    @classmethod
    def keys(cls) -> dict[str, dataclasses.Field]:
        """The fields that a user can set, by name."""
        return {field.name: field for field in dataclasses.fields(cls) if field.metadata}

    @classmethod
    def from_mapping(cls: type[S], data: Any) -> S:
        """Make the settings from what a file holds."""
        data = {} if data is None else data  # a heading with nothing under it
        if not isinstance(data, Mapping):
            raise refuse(Section(cls), data)
        keys = cls.keys()
        for key in data:
            if key not in keys:
                raise SettingError(str(key), f"unknown key; {suggest(key, keys)}")
        for key, field in keys.items():
            if field.default is MISSING and key not in data:
                raise SettingError(key, f"is missing; give {field.metadata['kind']}")
        return cls(**data)
