"""What a mission file asks for, and whether a flight did it. Nothing here comes from tgpi."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyproj import Proj
from shapely.geometry import LineString, Point, Polygon

WAYPOINT, RETURN, LAND, TAKEOFF = 16, 20, 21, 22
ABOVE_THE_SEA = 0


class Drawn(NamedTuple):
    """In metres east, north and up."""

    waypoints: np.ndarray
    landing: tuple[float, float] | None
    keep_in: list[Polygon]
    keep_out: list[Any]
    """Shapely's shapes, or anything else that a flight must keep clear of at every height."""


class Verdict(NamedTuple):
    miss: float
    """Of the waypoint that was missed by most, each being sought after the one before, m."""
    room: float
    """The least distance to the fence or a zone, m. It is 0 if the flight crossed one."""
    off: float | None
    speed: float | None
    """How far from the landing point, and how fast, it met the ground."""


def read(path: Path) -> Drawn:
    """The origin is home."""
    if path.suffix == ".plan":
        plan = json.loads(path.read_text())
        home, fence = plan["mission"]["plannedHomePosition"], plan["geoFence"]
        nested = [
            item.get("TransectStyleComplexItem", {}).get("Items", [item])
            for item in plan["mission"]["items"]
        ]
        rows = [(i["command"], i["frame"], *i["params"][4:]) for items in nested for i in items]
    else:
        table, fence = np.loadtxt(path, skiprows=1), {}
        home, rows = table[0, 8:11], table[1:, [3, 2, 8, 9, 10]].tolist()
    project = metres_from(*home[:2])
    waypoints, landing = [], None
    for command, frame, lat, lon, height in rows:
        if command in (WAYPOINT, TAKEOFF):
            above = height - home[2] * (frame == ABOVE_THE_SEA)
            # A multicopter takes off from where it stands, wherever the item was drawn.
            waypoints.append((*(project(lat, lon) if command == WAYPOINT else (0, 0)), above))
        elif command in (LAND, RETURN):
            landing = project(lat, lon) if command == LAND else (0.0, 0.0)
    zones = [
        (zone["inclusion"], Polygon([project(*corner) for corner in zone["polygon"]]))
        for zone in fence.get("polygons", ())
    ]
    for zone in fence.get("circles", ()):
        centre = Point(project(*zone["circle"]["center"]))
        zones.append((zone["inclusion"], centre.buffer(zone["circle"]["radius"], 256)))
    keep_in, keep_out = ([shape for inside, shape in zones if inside == k] for k in (True, False))
    return Drawn(np.array(waypoints), landing, keep_in, keep_out)


def metres_from(lat: float, lon: float) -> Callable[[float, float], tuple[float, float]]:
    projection = Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")
    return lambda lat, lon: projection(lon, lat)


def judge(drawn: Drawn, states: np.ndarray, radius: float) -> Verdict:
    """`states` is (n, 6): true positions and velocities, over ground that is at z = 0."""
    positions, first, misses = states[:, :3], 0, []
    for waypoint in drawn.waypoints:
        gaps = np.linalg.norm(positions[first:] - waypoint, axis=1)
        entry = int((gaps <= max(radius, gaps.min())).argmax())
        leaving = entry + int(np.append(gaps[entry:] > max(radius, gaps.min()), True).argmax())
        misses.append(gaps[entry:leaving].min())
        first += entry
    track = LineString(positions[:, :2])
    rooms = [zone.exterior.distance(track) * zone.contains(track) for zone in drawn.keep_in]
    room = min([*rooms, *(zone.distance(track) for zone in drawn.keep_out)], default=np.inf)
    is_down = (positions[:, 2] <= 1e-9) & (np.maximum.accumulate(positions[:, 2]) > 1)
    if drawn.landing is None or not is_down.any():
        return Verdict(max(misses), room, None, None)
    touch = int(is_down.argmax())
    speed = np.linalg.norm(states[touch - 1 : touch + 1, 3:6], axis=1).max()
    return Verdict(max(misses), room, np.hypot(*(positions[touch, :2] - drawn.landing)), speed)


def is_sound(drawn: Drawn, verdict: Verdict, radius: float) -> bool:
    miss, room, off, speed = verdict
    has_landed = off is not None and speed is not None and off < 1.0 and speed < 0.7
    return miss <= radius and room > 0 and (has_landed or drawn.landing is None)
