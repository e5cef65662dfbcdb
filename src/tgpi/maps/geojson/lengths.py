"""The lengths and counts that people type into a map's properties."""

import math
import re
from typing import Any

from tgpi.scenario.world import METRES

UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "\u043c", "\u7c73"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "'", "\u2032"), METRES["ft"]),
}
UNREADABLE = math.inf
"""Stands for a value that says something, but nothing that can be relied on."""

_NUMBER = r"(\d+(?:[.,]\d+)*(?:e\+?\d{1,2})?|\.\d+)"
_LENGTH = re.compile(rf"[~\u2248]? ?\+?{_NUMBER} ?({'|'.join(UNITS)})?\.?")
_FEET_AND_INCHES = re.compile(rf"(\d+) ?(?:'|\u2032|ft) ?{_NUMBER} ?(?:\"|''|\u2033|in)?")
_NO_VALUE = re.compile(r"|[-?]+|n/?a|nan|<?null>?|none|no|false|unknown|-[\d.,]+")


def readings(value: Any, unit: float) -> list[float]:
    """Every length in metres that a value such as `12`, `40 ft`, `12,5` or `9;12` may mean.

    There is none for a placeholder, such as `unknown` or `-9999`.
    """
    if isinstance(value, int | float) and not isinstance(value, bool):
        return [UNREADABLE] if value >= 1e6 else [value * unit] if value >= 0 else []
    text = " ".join(str(value).lower().split()) if isinstance(value, str | bool) else None
    if text is None or len(text) > 100:
        return [UNREADABLE]
    if _NO_VALUE.fullmatch(text):
        return []
    parts = re.split(r";|(?<=\d) ?[-\u2013] ?|, ", text)
    return [n if n < 1e6 else UNREADABLE for part in parts for n in _lengths(part.strip(), unit)]


def _lengths(text: str, unit: float) -> list[float]:
    if found := _LENGTH.fullmatch(text):
        return [n * UNITS.get(found[2], unit) for n in _numbers(found[1])]
    if found := _FEET_AND_INCHES.fullmatch(text):
        return [(int(found[1]) + n / 12) * UNITS["ft"] for n in _numbers(found[2])]
    return [UNREADABLE]


def _numbers(text: str) -> list[float]:
    """A comma may mark decimals or, before three digits, thousands. It may also part a list."""
    spellings = [text.replace(",", ".")]
    if re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d+)?", text):
        spellings.append(text.replace(",", ""))
    numbers = [float(spelling) for spelling in spellings if spelling.count(".") <= 1]
    if re.fullmatch(r"[1-9]\d*(,[1-9]\d*)+", text):
        listed = [float(part) for part in text.split(",")]
        numbers += listed if max(listed) > max(numbers, default=0.0) else []
    return numbers or [UNREADABLE]
