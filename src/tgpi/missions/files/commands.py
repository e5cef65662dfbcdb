"""A row of a mission file, and what each of MAVLink's commands means to a multicopter."""

import math
import reprlib
from dataclasses import dataclass
from typing import Any

from tgpi.errors import TgpiError
from tgpi.maps.checks import number
from tgpi.missions.files.itinerary import Area
from tgpi.scenario.places import GeoPosition

WAYPOINT, LOITER, LOITER_TIME, RETURN, LAND, TAKEOFF = 16, 17, 19, 20, 21, 22
LOITER_TO_HEIGHT, SPLINE, DELAY = 31, 82, 93
JUMP, CHANGE_SPEED, TAG, JUMP_TO_TAG = 177, 178, 600, 601
FENCE_RETURN, POLYGON_IN, POLYGON_OUT, CIRCLE_IN, CIRCLE_OUT = range(5000, 5005)
FIXED_WING = frozenset({30, 83, 84, 85, 191, 3000})
"""Commands that only a plane or a VTOL has."""

SKIPPED = {
    "camera": frozenset(
        {
            *(80, 195, 196, 197, 198, 200, 201, 202, 203, 204, 205, 206, 214, 220, 260, 2800),
            *(521, 522, *range(525, 535), 1000, 1001, *range(2000, 2011), *range(2500, 2506)),
        }
    ),
    "payload": frozenset({181, 182, 183, 184, 187, 211, 216, 405, 406, 42600}),
    "heading": frozenset({115, 213}),
    "other": frozenset({112, 114, 188, 189, 207, 215, 2510, 2511, 4501, FENCE_RETURN, 5100, 10001}),
}
"""The commands that are known not to move the vehicle, by what they are for."""

GENERIC, ARDUPILOT, PX4 = 0, 3, 12
"""Of `MAV_AUTOPILOT`."""
SEA, HOME, TERRAIN = 0, 3, 10
FRAMES = {SEA: "sea", 5: "sea", HOME: "home", 6: "home", TERRAIN: "terrain", 11: "terrain"}
"""What the heights of each global `MAV_FRAME` are above."""


@dataclass(frozen=True)
class Row:
    """One MAVLink mission item."""

    label: str
    number: int | None
    """What a jump knows it by."""
    command: int
    frame: int
    params: tuple[float, ...]
    """Seven, of which the last three are lat, lon and height. One that is not given is NaN."""

    @property
    def place(self) -> GeoPosition | None:
        """None for zeros or no numbers, which mean "here"."""
        lat, lon = self.params[4:6]
        if lat == lon == 0 or (math.isnan(lat) and math.isnan(lon)):
            return None
        return place_at(lat, lon)


@dataclass(frozen=True)
class Listing:
    """What both formats come to."""

    rows: tuple[Row, ...]
    home: GeoPosition | None
    home_altitude: float | None
    speed: float | None = None
    areas: tuple[Area, ...] = ()
    firmware: int = GENERIC


def place_at(lat: float, lon: float) -> GeoPosition:
    if math.isnan(lat) or math.isnan(lon):
        raise TgpiError("its lat or its lon is missing")
    if 1e5 < max(abs(lat), abs(lon)) <= 1.8e9:
        raise TgpiError(
            f"lat and lon are {lat:.10g} and {lon:.10g}; give degrees with a decimal point"
        )
    return GeoPosition(lat, lon)


def parameter(value: Any) -> float:
    """A parameter, from a number or its text. It may be NaN, or as large as an integer's mask."""
    try:
        parsed = math.nan if value is None else float(value)
    except (TypeError, ValueError, OverflowError):
        return number(value)
    if isinstance(value, bool) or abs(parsed) > 1e39:
        raise TgpiError(f"{reprlib.repr(value)} is not a finite number")
    return parsed


def whole(value: Any) -> int:
    if (parsed := number(value)) % 1:
        raise TgpiError(f"{parsed:g} is not a whole number")
    return int(parsed)
