"""The keys under `mission`, and the steps that loading makes of them."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tgpi.scenario.fields import (
    Choice,
    ListOf,
    Number,
    Section,
    SettingError,
    Settings,
    Text,
    setting,
)
from tgpi.scenario.places import GeoPosition, Position, height_of

MAX_STEPS = 20_000
SPEED, HOLD, RADIUS = Number(0.001, 100), Number(0, 100_000), Number(0.001, 10_000)


@dataclass(frozen=True)
class Step:
    """One thing to do. A take-off goes straight up, and a landing straight down from the last step.

    Only these two pass under the floor of the fence, and come near the ground.
    """

    kind: str
    """takeoff, waypoint, return or land."""
    position: tuple[float, ...]
    """(x, y, z) where it ends, in the map's metres: in the air, or for a landing on the ground."""
    speed: float | None = None
    """On the way there, m/s. None: `vehicle.speed`."""
    hold: float = 0.0
    """How long to stay there, s. With 0, the vehicle flies through."""
    radius: float = 1.0
    """It is met within this distance, m."""
    label: str = ""
    """Its name in messages."""


@dataclass(frozen=True)
class Waypoint(Settings):
    """One entry of `mission.waypoints`."""

    position: tuple[float, ...] = setting(Position(), "Where it is, with a height, m.")
    speed: float | None = setting(SPEED, "On the way to it, m/s.", otherwise="vehicle.speed")
    hold: float = setting(HOLD, "How long to stay there, s. With 0, it is flown through.", 0.0)
    radius: float | None = setting(RADIUS, "It is met within this, m.", otherwise="mission.radius")

    def _complete(self) -> None:
        if height_of(self.position) is None:
            raise SettingError("", "needs a height: give [x, y, z] or {lat, lon, height}")


class _WaypointSection(Section):
    """A waypoint may be just its position, or have lat, lon and height among its keys."""

    def parse(self, value: Any) -> Any:
        if isinstance(value, Mapping) and "position" not in value:
            place = {key: item for key, item in value.items() if key in GeoPosition.keys()}  # noqa: SIM118
            rest = {key: item for key, item in value.items() if key not in place}
            value = {**rest, "position": place} if place else rest
        elif not isinstance(value, Mapping | Waypoint):
            value = {"position": Position().parse(value)}
        return super().parse(value)


@dataclass(frozen=True)
class MissionSettings(Settings):
    """A whole flight, from take-off on."""

    file: str | None = setting(
        Text(),
        "A QGroundControl .plan or a `QGC WPL 110` list; relative to the scenario file.",
        otherwise="give `waypoints`",
    )
    waypoints: tuple[Waypoint, ...] | None = setting(
        ListOf(_WaypointSection(Waypoint), 1, MAX_STEPS, f"a list of 1 to {MAX_STEPS} waypoints"),
        "The places to fly to, in order. One with no other key may be just its position.",
        otherwise="give `file`",
    )
    home: tuple[float, ...] = setting(
        Position(),
        "Where it takes off and returns to: the ground under this point.",
        otherwise="the file's; under `start`; or x = y = 0",
    )
    takeoff: float | None = setting(
        Number(0.01, 10_000),
        "How far to climb, straight up from home, m.",
        otherwise="the file's, or to the height of the first waypoint",
    )
    end: str | None = setting(
        Choice(("hover", "land", "return")),
        "What follows the last waypoint: stay there, land under it, or fly home and land.",
        otherwise="return after `waypoints`; after a file, what it says, or hover",
    )
    radius: float | None = setting(
        RADIUS, "For a waypoint that states none, m.", otherwise="goal.radius"
    )
    heights: str | None = setting(
        Choice(("home", "sea", "terrain")),
        "What the heights of a file are above, whatever its items say.",
        otherwise="each item's own frame",
    )
    blocked: str = setting(
        Choice(("approach", "skip")),
        "A waypoint that is not free is approached as near as is safe, or left out.",
        "approach",
    )

    steps: tuple[Step, ...] = dataclasses.field(default=(), repr=False)
    """All that is to be done, in order. Loading fills it, and makes `home` (x, y, z)."""
    origin: tuple[float, ...] | None = None
    """(lat, lon) of x = y = 0, if the mission or its map is on the globe."""
    sea_level: float | None = None
    """z of the sea, m, if the mission or its map tells."""
    firmware: int = 0
    """The `MAV_AUTOPILOT` that its file was drawn for."""

    def _complete(self) -> None:
        if (self.file is None) == (self.waypoints is None):
            raise SettingError("", "give exactly one of file and waypoints")
        if self.heights and not self.file:
            raise SettingError("heights", "applies to a file, not to waypoints")
