"""Where the autopilot's local frame lies in the map."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from tgpi.autopilot.frames import State, about_z
from tgpi.autopilot.link.autopilot import Autopilot
from tgpi.autopilot.settings import BridgeSettings
from tgpi.errors import TgpiError
from tgpi.scenario.places import project
from tgpi.scenario.settings import Scenario

NORTHWARD = 1e-5
"""A step in latitude that shows where north points in the map, degrees."""


class Alignment:
    """A local map is shifted and turned. A geographic one is reached by latitude and longitude.

    The autopilots' spheres and the map's ellipsoid differ in scale by up to 0.7%, which a mere
    shift would turn into most of a metre in every hundred.
    """

    def __init__(self, scenario: Scenario, settings: BridgeSettings) -> None:
        self._map_origin = scenario.world.map and scenario.world.map.origin
        if self._map_origin and settings.map_yaw:
            raise TgpiError("map_yaw: a geographic map is aligned to north; leave it out")
        below_start = (0, 0, 0) if self._map_origin else (*scenario.start[:2], 0)
        self._offset = np.array(settings.map_offset or below_start, dtype=float)
        self._turn = about_z(settings.map_yaw)

    def missing(self, autopilot: Autopilot) -> str | None:
        """What must still be known before a state can be placed in the map."""
        if self._map_origin and autopilot.origin is None:
            return "the map is geographic, but the autopilot has no global origin: wait for GPS"
        return None

    def cautions(self, autopilot: Autopilot) -> list[str]:
        if self._map_origin and autopilot.home_altitude is None:
            return ["the autopilot has sent no home position, so its origin is taken as the ground"]
        return []

    def in_map(self, state: State, autopilot: Autopilot) -> State | None:
        """The state in the map's frame, unless something is `missing`."""
        if not self._map_origin:
            position = self._turn.apply(state.position)
        elif autopilot.origin is None:
            return None
        else:
            east, north, up = state.position.tolist()
            lon, lat = autopilot.firmware.lon_lat(autopilot.origin[:2], east, north)
            x, y = project([lon, lon], [lat, lat + NORTHWARD], self._map_origin)
            self._turn = about_z(math.atan2(x[0] - x[1], y[1] - y[0]))
            # Home is set on the ground at arming; the origin may date from a poor first fix.
            if autopilot.home_altitude is not None:
                up += autopilot.origin[2] - autopilot.home_altitude
            position = np.array([x[0], y[0], up])
        return replace(
            state,
            position=position + self._offset,
            velocity=self._turn.apply(state.velocity),
            attitude=self._turn * state.attitude,
        )

    def from_map(self, attitude: Rotation) -> Rotation:
        """An attitude in the map's frame, in the autopilot's east-north-up."""
        return self._turn.inv() * attitude
