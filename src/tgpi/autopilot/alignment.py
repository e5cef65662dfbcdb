"""Where the autopilot's local frame lies in the map."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from tgpi.autopilot.frames import State, about_z
from tgpi.autopilot.ground import ground_at_home, ground_below
from tgpi.autopilot.link.autopilot import Autopilot
from tgpi.autopilot.settings import BridgeSettings
from tgpi.errors import TgpiError
from tgpi.scenario.places import project
from tgpi.scenario.settings import Scenario
from tgpi.world.world import World

NORTHWARD = 1e-5
"""A step in latitude that shows where north points in the map, degrees."""


class Alignment:
    """A local map is shifted and turned. A geographic one is reached by latitude and longitude.

    The autopilots' spheres and the map's ellipsoid differ in scale by up to 0.7%, which a mere
    shift would turn into most of a metre in every hundred.
    """

    def __init__(self, scenario: Scenario, settings: BridgeSettings, world: World) -> None:
        on_map = scenario.world.map and scenario.world.map.origin
        self._map_origin = scenario.origin if scenario.mission else on_map
        if self._map_origin and settings.map_yaw:
            raise TgpiError("map_yaw: a geographic map is aligned to north; leave it out")
        self._world, self._turn = world, about_z(settings.map_yaw)
        self._offset = np.array(settings.map_offset or self._default_offset(scenario), dtype=float)
        self._home: tuple[float, ...] | None = None
        self._home_height = None if world.shapes else 0.0
        if self._map_origin and world.shapes:
            world.cast(scenario.start, (0, 0, -1))  # compile it now, not in flight

    def _default_offset(self, scenario: Scenario) -> tuple[float, ...]:
        if self._map_origin:
            return 0, 0, 0
        if scenario.mission:
            return scenario.mission.home
        ground = ground_below(self._world, np.array(scenario.start)) if self._world.shapes else 0.0
        if ground is None:
            raise TgpiError("map_offset: the map has no ground below `start`, so it must be given")
        return *scenario.start[:2], ground

    def _height_of_home(self, autopilot: Autopilot) -> float | None:
        """In a geographic map."""
        home = autopilot.home
        if self._world.shapes and self._map_origin and home and home != self._home:
            self._home, (lat, lon, _) = home, home
            place = np.array(project(lon, lat, self._map_origin)) + self._offset[:2]
            self._home_height = ground_at_home(self._world, place)
        return self._home_height

    def missing(self, autopilot: Autopilot) -> str | None:
        """What must still be known before a state can be placed in the map."""
        if self._map_origin and autopilot.origin is None:
            return "the map is geographic, but the autopilot has no global origin: wait for GPS"
        if self._map_origin and self._height_of_home(autopilot) is None:
            if autopilot.home:
                return "the map has no ground at home, from which heights count: arm on the map"
            return "the map's ground is not flat, and the autopilot has sent no home: arm it"
        return None

    def cautions(self, autopilot: Autopilot) -> list[str]:
        if self._map_origin and autopilot.home is None and not self._world.shapes:
            return ["the autopilot has sent no home position, so its origin is taken as the ground"]
        return []

    def in_map(self, state: State, autopilot: Autopilot) -> State | None:
        """The state in the map's frame, unless something is `missing`."""
        if not self._map_origin:
            position = self._turn.apply(state.position)
        elif autopilot.origin is None or (ground := self._height_of_home(autopilot)) is None:
            return None
        else:
            east, north, up = state.position.tolist()
            lon, lat = autopilot.firmware.lon_lat(autopilot.origin[:2], east, north)
            x, y = project([lon, lon], [lat, lat + NORTHWARD], self._map_origin)
            self._turn = about_z(math.atan2(x[0] - x[1], y[1] - y[0]))
            # Home is set on the ground at arming; the origin may date from a poor first fix.
            if autopilot.home:
                up += autopilot.origin[2] - autopilot.home[2]
            position = np.array([x[0], y[0], ground + up])
        return replace(
            state,
            position=position + self._offset,
            velocity=self._turn.apply(state.velocity),
            attitude=self._turn * state.attitude,
        )

    def from_map(self, attitude: Rotation) -> Rotation:
        """An attitude in the map's frame, in the autopilot's east-north-up."""
        return self._turn.inv() * attitude
