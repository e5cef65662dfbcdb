"""The planned route as a QGroundControl plan of plain waypoints, for an autopilot on its own."""

import itertools
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import NoRouteError, TgpiError
from tgpi.files import as_path, checked_output, write_atomically
from tgpi.missions.check import CheckedLeg
from tgpi.missions.files import commands as mav
from tgpi.missions.files.plan_file import QUADROTOR
from tgpi.scenario.obstacles import Zone
from tgpi.scenario.places import project, unproject
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.faults import describe
from tgpi.world.queries import segment_room
from tgpi.world.world import World
from tgpi.world.zones import outline_of

DECIMALS = 7
"""Of a degree, as MAVLink carries them: about a centimetre."""
KEPT = 0.85
"""A straight line keeps this share of the room of the curve that it replaces."""
WANTED = 1.5
"""More room than this many margins is not worth a waypoint."""
LEAST_RADIUS = 0.3
"""No autopilot is asked to come nearer to a corner than this, m."""
GROUND_SPEED, NO_FRAME = 1, 2


def check_export(scenario: Scenario, path: Path) -> tuple[float, ...]:
    """Refuse an export that cannot be made. Returns the (lat, lon) of the origin."""
    if scenario.mission is None:
        raise TgpiError(f"{path}: only a mission can be exported; give --mission or mission")
    if scenario.origin is None:
        raise TgpiError(
            f"{path}: a plan needs a place on the globe; give a geographic map, "
            "world.map.origin, or mission.home: {lat, lon}"
        )
    checked_output(path, (".plan",), scenario.inputs)
    return scenario.origin


def export_plan(
    scenario: Scenario, legs: Sequence[CheckedLeg], *, file: str | os.PathLike[str]
) -> None:
    """Save the legs of `check_mission`, with the zones of the fence.

    A straight flight from each waypoint to the next keeps the safety distance. A return is written
    as waypoints and a landing, since an autopilot's own would fly straight.

    Raises:
        NoRouteError: The mission has a landing with no clear place near it.
    """
    writer = _Writer(scenario, check_export(scenario, as_path(file)))
    mission: Any = scenario.mission
    for leg in legs:
        if len(leg.path):
            writer.add(leg)
        elif leg.step.kind == "land":
            raise NoRouteError(f"{file}: not written: {leg.step.label} {leg.problem}")
    altitude = 0.0 if mission.sea_level is None else round(mission.home[2] - mission.sea_level, 2)
    zones = [(zone, True) for zone in scenario.world.keep_in]
    zones += [(zone, False) for zone in scenario.world.keep_out]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "tgpi",
        "mission": {
            "version": 2,
            "firmwareType": mission.firmware,
            "vehicleType": QUADROTOR,
            "hoverSpeed": scenario.vehicle.speed,
            "plannedHomePosition": [*writer.degrees(mission.home), altitude],
            "items": writer.items,
        },
        "geoFence": {
            "version": 2,
            "polygons": [writer.area(*each) for each in zones if not each[0].circle],
            "circles": [writer.area(*each) for each in zones if each[0].circle],
        },
        "rallyPoints": {"version": 2, "points": []},
    }
    with write_atomically(as_path(file)) as output:
        output.write(json.dumps(plan, indent=2).encode() + b"\n")


class _Writer:
    def __init__(self, scenario: Scenario, origin: tuple[float, ...]) -> None:
        mission: Any = scenario.mission
        self._origin, self._level = origin, mission.home[2]
        self._usual_speed = scenario.vehicle.speed
        self._world, self._wanted = World.of(scenario), WANTED * TrackingError.of(scenario).margin
        self._speed = 0.0
        self._at: Floats | None = None
        self.items: list[dict[str, Any]] = []

    def add(self, leg: CheckedLeg) -> None:
        step, path = leg.step, self._as_written(leg.path)
        if step.kind == "takeoff":
            is_upright = (path[:, :2] == path[0, :2]).all(axis=1)
            top = len(path) - 1 if is_upright.all() else max(int(is_upright.argmin()) - 1, 1)
            self._at, path = path[top], path[top:]
            self._place(mav.TAKEOFF, self._at)
        elif step.kind == "land":
            is_upright = (path[:, :2] == path[-1, :2]).all(axis=1)
            path = path[: min(int(is_upright.argmax()) + 1, len(path) - 1)]
        if self._at is None:  # it starts in the air
            self._place(mav.WAYPOINT, path[0])
        elif (path[0] != self._at).any():
            path = np.vstack([self._at, path])

        corners = list(self._corners(path, step.label))
        if corners and (speed := step.speed or self._usual_speed) != self._speed:
            self._speed = speed
            self._command(mav.CHANGE_SPEED, NO_FRAME, [GROUND_SPEED, speed, -1, 0, 0, 0, 0])
        is_held = step.hold > 0 and step.kind != "land"
        for count, (corner, room) in enumerate(corners, start=1):
            radius = (
                min(max(room, LEAST_RADIUS), step.radius) if room < self._wanted else step.radius
            )
            hold = step.hold if is_held and count == len(corners) else 0.0
            self._place(mav.WAYPOINT, corner, hold, round(radius, 3))
        self._at = path[-1]
        if step.kind == "land":
            self._place(mav.LAND, leg.path[-1])
        if step.hold and not (is_held and corners):
            self._command(mav.DELAY, NO_FRAME, [step.hold, -1, -1, -1, 0, 0, 0])

    def area(self, zone: Zone, is_inclusion: bool) -> dict[str, Any]:
        shape: dict[str, Any]
        if zone.circle:
            shape = {"circle": {"center": self.degrees(zone.circle), "radius": zone.circle[2]}}
        else:
            shape = {"polygon": [self.degrees(corner) for corner in outline_of(zone)]}
        return {"version": 1, "inclusion": is_inclusion, **shape}

    def degrees(self, point: Any) -> list[float]:
        """[lat, lon]."""
        return np.round(unproject(point[0], point[1], self._origin)[::-1], DECIMALS).tolist()

    def _as_written(self, path: Floats) -> Floats:
        """Where the points are once their numbers have been rounded."""
        places = unproject(path[:, 0].tolist(), path[:, 1].tolist(), self._origin)
        (lon, lat), heights = np.round(places, DECIMALS), (path[:, 2] - self._level).round(2)
        heights[heights == 0] = 0.01  # to ArduPilot, 0 means "as high as it is"
        east, north = project(lon.tolist(), lat.tolist(), self._origin)
        return np.column_stack([east, north, heights + self._level])

    def _corners(self, path: Floats, label: str) -> Iterator[tuple[Floats, float]]:
        """Few points of a path, each with the room of the lines on both sides of it."""
        rooms = [self._room(a, b) for a, b in itertools.pairwise(path)]
        at, lines = 0, []
        while at < len(path) - 1:
            for end in range(len(path) - 1, at, -1):
                room = self._room(path[at], path[end])
                if room >= max(KEPT * min(rooms[at:end]), 0.0):
                    break
            else:
                raise NoRouteError(
                    f"{label}: near {describe(path[at])}, the route has less room than a plan's "
                    "numbers can express; lower vehicle.safety_distance or move the waypoint"
                )
            lines += [(path[end], room)] * bool((path[end] != path[at]).any())
            at = end
        for (corner, room), (_, onward) in zip(lines, [*lines[1:], *lines[-1:]], strict=True):
            yield corner, min(room, onward)

    def _room(self, a: Floats, b: Floats) -> float:
        return segment_room(self._world.geometry, tuple(a), tuple(b), self._wanted)

    def _place(self, command: int, point: Floats, hold: float = 0.0, radius: float = 0.0) -> None:
        height = round(float(point[2] - self._level), 2)
        self._command(command, mav.HOME, [hold, radius, 0, None, *self.degrees(point), height])

    def _command(self, command: int, frame: int, params: list[Any]) -> None:
        item = {"type": "SimpleItem", "autoContinue": True, "doJumpId": len(self.items) + 1}
        self.items.append({**item, "command": command, "frame": frame, "params": params})
