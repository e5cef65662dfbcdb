"""How high a building is, from whatever its properties say. Doubt makes it taller."""

import contextlib
import enum
import json
import math
import re
from typing import Any, NamedTuple

from tgpi.scenario.world import MapSettings

UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "'", "\u2032"), 0.3048),
}
HEIGHTS = ("height", "building:height", "building_height", "render_height")
BASES = ("min_height", "building:min_height", "minheight", "render_min_height")
LEVELS = ("building:levels", "building_levels", "levels", "num_floors", "floors")
BASE_LEVELS = ("building:min_level", "building_min_level", "min_floor")
GROUPS = ("tags", "properties", "attributes", "building")
LOWEST_LEVEL = 2.0
"""No storey is lower than this, m."""

_NUMBER = r"(\d+(?:[.,]\d+)*(?:e\+?\d)?|\.\d+)"
_LENGTH = re.compile(rf"[~\u2248]? ?\+?{_NUMBER} ?({'|'.join(UNITS)})?\.?")
_FEET_AND_INCHES = re.compile(rf"(\d+) ?(?:'|\u2032|ft) ?{_NUMBER} ?(?:\"|''|\u2033|in)?")


class Source(enum.Enum):
    STATED = enum.auto()
    LEVELS = enum.auto()
    CONTRADICTED = enum.auto()
    DEFAULT = enum.auto()


class Heights(NamedTuple):
    base: float
    top: float
    source: Source


def flatten(properties: Any, depth: int = 3) -> dict[str, Any]:
    """Properties by dotted, lower-case name.

    `tags.height` is there as `height` too. `roof.height` is not, being the height of a part.
    """
    if isinstance(properties, str):
        properties = _packed_tags(properties)
    if not isinstance(properties, dict):
        return {}
    flat: dict[str, Any] = {}
    for name, value in properties.items():
        key = name.strip().lower()
        is_group = key.endswith(GROUPS)
        if depth and (isinstance(value, dict) or key.endswith("tags")):
            inner = flatten(value, depth - 1)
            flat = (inner if is_group else {}) | {f"{key}.{k}": v for k, v in inner.items()} | flat
        elif value is not None and value != "":
            flat[key] = value
    return flat


def _packed_tags(text: str) -> Any:
    """Tags in one string: JSON, or the `"key"=>"value"` pairs that ogr2ogr writes."""
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(text)
    return dict(re.findall(r'"([^"]*)"=>"([^"]*)"', text))


def heights_of(tags: dict[str, Any], settings: MapSettings) -> Heights:
    """The underside and the top of a building with these flattened properties."""
    unit, chosen = UNITS[settings.height_unit], settings.height_property.strip().lower()

    def values(names: tuple[str, ...], unit: float) -> list[float]:
        return [v for name in names if name in tags for v in _readings(tags[name], unit) if v > 0]

    base = min(values(BASES, unit) or values(BASE_LEVELS, LOWEST_LEVEL), default=0.0)
    if stated := values(HEIGHTS if chosen == "height" else (chosen,), unit):
        top, source = max(stated), Source.STATED
    elif levels := values(LEVELS, 1.0):
        roof = max(values(("roof:levels", "roof_levels"), 1.0), default=0.0)
        top = (max(levels) + roof + 1) * settings.level_height  # one more, for the roof itself
        top, source = top + max(values(("roof:height",), unit), default=0.0), Source.LEVELS
    else:
        return Heights(base, base + (settings.default_height or math.inf), Source.DEFAULT)
    if base >= top:  # one of them is wrong, or the height was measured from the underside
        return Heights(0.0, base + top, Source.CONTRADICTED)
    return Heights(base, top, source)


def _readings(value: Any, unit: float) -> list[float]:
    """Every length in metres that a value such as `12`, `40 ft`, `12,5` or `9;12` may mean."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return [value * unit] if abs(value) < 1e6 else []
    if not isinstance(value, str) or len(value) > 100:
        return []
    readings = []
    for part in re.split(r";|(?<=\d) ?[-\u2013] ?|, ", " ".join(value.lower().split())):
        if found := _LENGTH.fullmatch(part.strip()):
            readings += [n * UNITS.get(found[2], unit) for n in _numbers(found[1])]
        elif found := _FEET_AND_INCHES.fullmatch(part.strip()):
            readings += [(int(found[1]) + n / 12) * UNITS["ft"] for n in _numbers(found[2])]
        else:
            return []
    return readings


def _numbers(text: str) -> list[float]:
    """A comma may mark decimals or, before three digits, thousands."""
    spellings = [text.replace(",", ".")]
    if re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d+)?", text):
        spellings.append(text.replace(",", ""))
    return [float(spelling) for spelling in spellings if spelling.count(".") <= 1]
