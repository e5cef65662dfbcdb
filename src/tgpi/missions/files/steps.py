"""From the items of an itinerary to steps that each have a position."""

import math
from dataclasses import replace

from tgpi.errors import TgpiError
from tgpi.maps.checks import within
from tgpi.missions.files.itinerary import Item
from tgpi.missions.files.site import Site
from tgpi.scenario.mission import Step
from tgpi.scenario.world import STANDING

SAME_SPOT = 3.0
"""A take-off that is drawn this near to the vehicle, as a GPS may err, goes straight up, m."""


class Course:
    """Follows the items in order, since each may take its place or its height from the last."""

    def __init__(
        self, site: Site, start: tuple[float, ...], is_flying: bool, radius: float
    ) -> None:
        self._site, self._radius = site, radius
        self._at, self._is_flying = start, is_flying
        self._least_climb = STANDING + 2 * site.world.safety_distance
        self.steps: list[Step] = []

    def follow(self, item: Item, climb: float | None = None) -> None:
        """Add the steps of one item. `climb` is the height of a take-off that it needs, m."""
        with within(item.label):
            place = self._at[:2] if item.place is None else self._site.place(item.place)
            if item.kind == "return":
                self._return(item)
            elif item.kind == "land":
                self._land(item, place)
            else:
                self._fly(item, place, climb)

    def _fly(self, item: Item, place: tuple[float, ...], climb: float | None) -> None:
        if item.height is None and not self._is_flying and climb is None:
            raise TgpiError("has no height, and the vehicle is still on the ground")
        z = self._at[2] if item.height is None else self._site.height(item, place)
        if not self._is_flying:
            is_stated = item.kind == "takeoff"
            rise = (item.height or 0.0) if item.above == "terrain" else z - self._at[2]
            rise = climb or (rise if is_stated else max(rise, self._least_climb))
            z = self._at[2] + rise if item.height is None or (is_stated and climb) else z
            takeoff = item if is_stated else Item("takeoff", "the take-off")
            is_all = is_stated and math.dist(place, self._at[:2]) <= SAME_SPOT
            takeoff = takeoff if is_all else replace(takeoff, hold=0.0)
            self._add(takeoff, (*self._at[:2], self._at[2] + rise))
            if is_all:
                return
        self._add(replace(item, kind="waypoint"), (*place, z))

    def _return(self, item: Item) -> None:
        if not self._is_flying:
            raise TgpiError("is a return, and the vehicle has not taken off")
        self._add(item, self._over(self._site.home))

    def _land(self, item: Item, place: tuple[float, ...]) -> None:
        if not self._is_flying:
            raise TgpiError("is a landing, and the vehicle has not taken off")
        ground = self._site.home
        if math.dist(place, ground[:2]) > 1e-6:
            ground = self._site.on_the_ground((*place, self._level_over(place)))
        if math.dist(over := self._over(ground), self._at) > 1e-6:
            self._add(Item("waypoint", f"above {item.label}", speed=item.speed), over)
        self._add(replace(item, speed=None), ground)

    def _level_over(self, place: tuple[float, ...]) -> float:
        """The z there that is as high above the terrain as the vehicle now is."""
        return self._at[2] + self._site.terrain_at(place) - self._site.terrain_at(self._at)

    def _over(self, ground: tuple[float, ...]) -> tuple[float, ...]:
        z = self._level_over(ground)
        is_clear = z > ground[2] + self._site.world.safety_distance
        return *ground[:2], z if is_clear else ground[2] + self._least_climb

    def _add(self, item: Item, position: tuple[float, ...]) -> None:
        self._at, self._is_flying = tuple(map(float, position)), item.kind != "land"
        radius = item.radius or self._radius
        self.steps.append(Step(item.kind, self._at, item.speed, item.hold, radius, item.label))
