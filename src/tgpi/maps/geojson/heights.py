"""How high a building is, from whatever its properties say. Doubt makes it taller."""

import enum
import math
from typing import NamedTuple

from tgpi.maps.geojson.lengths import UNITS, UNREADABLE, readings
from tgpi.maps.geojson.properties import Properties
from tgpi.scenario.world import MapSettings

HEIGHTS = ("height", "building:height", "render_height")
ESTIMATES = ("est_height", "estimated_height")
BASES = ("min_height", "building:min_height", "render_min_height")
LEVELS = ("building:levels", "levels", "num_floors", "floors")
BASE_LEVELS = ("building:min_level", "min_floor")
ROOF_HEIGHTS = ("roof:height", "building:roof:height")
ROOF_LEVELS = ("roof:levels", "building:roof:levels")
LOWEST_LEVEL = 2.0
"""No storey is lower than this, m."""
ROUNDING = 1.0
"""Readings of one height that are no farther apart than this agree, m."""


class Source(enum.Enum):
    STATED = enum.auto()
    LEVELS = enum.auto()
    DOUBTFUL = enum.auto()
    """The tallest of several readings."""
    UNREADABLE = enum.auto()
    CONTRADICTED = enum.auto()
    DEFAULT = enum.auto()


class Heights(NamedTuple):
    base: float
    top: float
    source: Source


class _Claims(NamedTuple):
    """Every reading of what a building says of itself, in metres and in storeys."""

    heights: list[float]
    estimates: list[float]
    """Heights that may raise a building, but are not trusted to bound it."""
    levels: list[float]
    roof_height: float
    roof_levels: float
    bases: list[float]
    base_levels: list[float]

    @classmethod
    def of(cls, tags: Properties, settings: MapSettings) -> "_Claims":
        def every(names: tuple[str, ...], unit: float) -> list[float]:
            return [n for value in tags.values(*names) for n in readings(value, unit)]

        def above_zero(names: tuple[str, ...], unit: float) -> list[float]:
            return [n for n in every(names, unit) if n > 0]

        unit, chosen = UNITS[settings.height_unit], settings.height_property.strip().lower()
        heights = above_zero(HEIGHTS if chosen == "height" else (chosen,), unit)
        return cls(
            heights,
            [] if heights else above_zero(ESTIMATES + HEIGHTS, 1.0),
            above_zero(LEVELS, 1.0),
            max(every(ROOF_HEIGHTS, unit), default=0.0),
            max(every(ROOF_LEVELS, 1.0), default=0.0),
            [0.0 if n == UNREADABLE else n for n in every(BASES, unit)],
            [0.0 if n == UNREADABLE else n for n in every(BASE_LEVELS, 1.0)],
        )

    def roof(self, level_height: float) -> float:
        return self.roof_height + self.roof_levels * level_height

    def by_levels(self, level_height: float) -> float:
        """With one storey more, for the roof itself."""
        return (max(self.levels) + 1) * level_height + self.roof(level_height)


def heights_of(tags: Properties, settings: MapSettings) -> Heights:
    """The underside and the top of a building."""
    claims, storey = _Claims.of(tags, settings), settings.level_height
    base = min(claims.bases or [n * LOWEST_LEVEL for n in claims.base_levels], default=0.0)
    if claims.heights:
        top, source = _stated(claims, storey)
    elif claims.levels:
        top = claims.by_levels(storey)
        source = Source.LEVELS if len(set(claims.levels)) == 1 else Source.DOUBTFUL
        # Levels count from the ground. Too few to pass the underside were counted from there.
        underside = max([base, *(n * storey for n in claims.base_levels)])
        if underside >= max(claims.levels) * storey and not claims.roof(storey):
            base, top, source = 0.0, underside + top, Source.CONTRADICTED
    elif settings.default_height:
        top, source = base + settings.default_height + claims.roof(storey), Source.DEFAULT
    else:
        return Heights(base, math.inf, Source.DEFAULT)

    if (estimate := max(claims.estimates, default=0.0)) > top:
        top, source = estimate, Source.DOUBTFUL
    if top == UNREADABLE:
        return Heights(base, math.inf, Source.UNREADABLE)
    if base >= top:  # one of them is wrong, or the height was measured from the underside
        return Heights(0.0, base + top, Source.CONTRADICTED)
    return Heights(base, top, source)


def _stated(claims: _Claims, level_height: float) -> tuple[float, Source]:
    """The stated height, unless the building's own roof or storeys would not fit under it."""
    top = max(claims.heights)
    source = Source.STATED if top - min(claims.heights) <= ROUNDING else Source.DOUBTFUL
    tops = [top]
    if top < claims.roof_height < UNREADABLE:  # it is the height of the eaves
        tops.append(top + claims.roof_height)
    levels = [n for n in claims.levels if n != UNREADABLE]
    if top < LOWEST_LEVEL * max(levels, default=0.0):
        tops.append(claims.by_levels(level_height))
    return max(tops), source if len(tops) == 1 else Source.DOUBTFUL
