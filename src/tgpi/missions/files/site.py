"""Where a mission lies on its map: the origin, home, the sea and the ground."""

import logging
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.maps.checks import within
from tgpi.maps.map import Map
from tgpi.maps.positions import in_metres
from tgpi.missions.files.itinerary import Item, Itinerary
from tgpi.scenario.places import REACH, GeoPosition, distance_on_earth, unproject
from tgpi.scenario.world import STANDING
from tgpi.world.pads import ground_under
from tgpi.world.world import World

FAR_FROM_MAP = 1000.0
"""A home that is further than this from a map, and than the map is wide, is not on it, m."""
DISAGREEMENT = 10.0
"""Two altitudes of home that differ by more than this are worth a remark, m."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Site:
    world: World
    """What there is to stand on. Its fence is not yet known."""
    found: Map | None
    origin: tuple[float, ...] | None
    home: tuple[float, ...] = (0.0, 0.0, 0.0)
    sea_level: float | None = None

    @classmethod
    def of(cls, world: World, found: Map | None, itinerary: Itinerary, home: Any) -> "Site":
        """`home` is the user's, if any. Where no map is on the globe, home ties the two."""
        origin = found.origin if found else None
        site = cls(world, found, origin or _origin_by_home(found, itinerary, home))
        first = itinerary.items[0]
        with within("home"):
            x, y, z = site.point(home or itinerary.home or (0.0, 0.0))
            _check_near((x, y), found)
            if origin and itinerary.home and not isinstance(home, GeoPosition):
                _check_near(site.place(itinerary.home), found)  # metres do not move a file there
            if math.isnan(z):  # indoors, the ground is not the roof
                z = first.height if first.height and first.above == "zero" else math.inf
            site = replace(site, home=site.on_the_ground((x, y, z + STANDING)))
        return replace(site, sea_level=site._sea_level(itinerary))

    def _sea_level(self, itinerary: Itinerary) -> float | None:
        """An elevation model knows best. The heights of other maps may be above the ellipsoid."""
        datum = self.found.z_origin if self.found and self.found.origin else None
        by_map, stated = None if datum is None else -datum, itinerary.home_altitude
        by_file = None if stated is None else self.home[2] - stated
        if by_map is None or by_file is None:
            return by_file if by_map is None else by_map
        level = by_map if self.world.shapes.terrain else by_file
        if abs(by_map - by_file) > DISAGREEMENT and itinerary.has_heights("sea"):
            log.warning(
                "home is %.0f m above the sea by the mission, and %.0f m by the map; took %.0f m",
                *(self.home[2] - each for each in (by_file, by_map, level)),
            )
        return level

    def point(self, position: Any) -> tuple[float, float, float]:
        """Any position of a scenario, in metres. With no height, z is NaN."""
        if not isinstance(position, GeoPosition):
            position = in_metres(position, self.found)
            return position[0], position[1], position[2] if len(position) == 3 else math.nan
        x, y = self.place(replace(position, height=None))
        height = position.height
        return x, y, math.nan if height is None else self.terrain_at((x, y)) + height

    def place(self, place: Any) -> tuple[float, ...]:
        """(x, y) of an item's place."""
        if not isinstance(place, GeoPosition):
            return in_metres(place, self.found)
        if self.origin is None:
            raise TgpiError("lat and lon need a geographic world.map, or mission.home: {lat, lon}")
        if (away := distance_on_earth((place.lat, place.lon), self.origin)) > REACH:
            swapped = distance_on_earth((place.lon, place.lat), self.origin) <= REACH
            middle = "the map" if self.found and self.found.origin else "home"
            where = "{}, which is at lat {:.5f}, lon {:.5f}".format(middle, *self.origin)
            hint = ": its lat and lon are swapped" * swapped
            raise TgpiError(f"is {away / 1000:.0f} km from {where}{hint}")
        return place.in_metres(self.origin)

    def height(self, item: Item, place: tuple[float, ...]) -> float:
        """z of an item that states a height."""
        if item.above == "sea" and self.sea_level is None:
            raise TgpiError(
                "its height is above the sea, but neither the file nor the map tells how high home "
                "is; if heights above home were meant, set mission.heights=home"
            )
        datums: dict[str, Any] = {"home": self.home[2], "sea": self.sea_level, "zero": 0.0}
        datum = self.terrain_at(place) if item.above == "terrain" else datums[item.above]
        return datum + (item.height or 0.0)

    def terrain_at(self, point: tuple[float, ...]) -> float:
        """z of the terrain, or 0 if there is none."""
        if math.isnan(z := float(self.world.ground_at(point[:2]))):
            raise TgpiError("is where the terrain has no data, so its height is not known")
        return z

    def on_the_ground(self, point: tuple[float, ...]) -> tuple[float, ...]:
        """The point on the terrain, roof or floor that lies under this one."""
        if not math.isfinite(z := ground_under(self.world, point)):
            raise TgpiError("is inside an obstacle of unlimited height, or has no ground under it")
        return point[0], point[1], z


def _check_near(home: tuple[float, ...], found: Map | None) -> None:
    if found:
        low, high = found.bounds[:2], found.bounds[2:]
        away = math.dist(home, np.clip(home, low, high))
        if away > max(FAR_FROM_MAP, math.dist(low, high)):
            raise TgpiError(f"is {away / 1000:.1f} km from the map; is it the right map?")


def _origin_by_home(found: Map | None, itinerary: Itinerary, home: Any) -> tuple[float, ...] | None:
    anchor = home if isinstance(home, GeoPosition) else itinerary.home
    if anchor is None:
        return None
    if home is None or anchor is home:
        if found:
            log.warning("the map is not on the globe, so home is taken to be at its x = y = 0")
        return anchor.lat, anchor.lon
    lon, lat = unproject(-home[0], -home[1], (anchor.lat, anchor.lon))
    return lat, lon
