"""A mission as its author wrote it, before it is put on a map."""

from dataclasses import dataclass, replace
from typing import Any

from tgpi.errors import TgpiError
from tgpi.scenario.mission import MissionSettings
from tgpi.scenario.places import GeoPosition


@dataclass(frozen=True)
class Item:
    """A `Step` whose place and height are still in the author's terms."""

    kind: str
    label: str
    place: Any = None
    """A `GeoPosition` or (x, y), with no height. None: where the vehicle is."""
    height: float | None = None
    """m. None: that of the vehicle."""
    above: str = "home"
    """What the height is above: home, sea, terrain, or zero for the map's z = 0."""
    speed: float | None = None
    hold: float = 0.0
    radius: float | None = None


@dataclass(frozen=True)
class Area:
    """A polygon or a circle of a file's fence."""

    label: str
    is_inclusion: bool
    places: tuple[GeoPosition, ...]
    """The corners, or the centre."""
    radius: float | None = None


@dataclass(frozen=True)
class Itinerary:
    items: tuple[Item, ...]
    home: GeoPosition | None = None
    home_altitude: float | None = None
    """Above the sea, m."""
    speed: float | None = None
    """What its author reckoned with where no item says, m/s."""
    areas: tuple[Area, ...] = ()
    firmware: int = 0

    def has_heights(self, above: str) -> bool:
        return any(item.above == above and item.height is not None for item in self.items)


def listed(settings: MissionSettings) -> Itinerary:
    """The itinerary of `mission.waypoints`."""
    items = []
    for number, waypoint in enumerate(settings.waypoints or (), start=1):
        position: Any = waypoint.position
        if isinstance(position, GeoPosition):
            where = (replace(position, height=None), position.height, "terrain")
        else:
            where = (position[:2], position[2], "zero")
        how = (waypoint.speed, waypoint.hold, waypoint.radius)
        items.append(Item("waypoint", f"waypoint {number}", *where, *how))
    return Itinerary(tuple(items))


def with_end(itinerary: Itinerary, end: str | None) -> Itinerary:
    """With `mission.end` in place of the end that it has."""
    if end is None:
        return itinerary
    items = list(itinerary.items)
    if items[-1].kind == "land":
        last = items.pop()
        items += [replace(last, kind="waypoint", height=None)] if last.place else []
    if items and items[-1].kind == "return":
        items.pop()
    if end == "return":
        items.append(Item("return", "the return"))
    if end != "hover":
        items.append(Item("land", "the landing"))
    if not items:
        raise TgpiError("the mission is empty once mission.end has replaced its end")
    return replace(itinerary, items=tuple(items))
