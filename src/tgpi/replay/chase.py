"""Where the chasing camera stands: behind the vehicle, and above any wall that is there."""

from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tgpi.arrays import Floats, in_3d
from tgpi.plots.picture import Picture
from tgpi.simulation.flight import Flight

CALM = 1.0
"""It follows the course over about this many seconds."""
RATE, MOST_POSES = 5.0, 5000
"""Poses a second, and in all. The viewer goes smoothly from one to the next."""
PITCHES = np.array([0.45, 0.7, 0.95, 1.2, 1.45])
"""It takes the lowest from which the vehicle can be seen, rad."""


def chase_of(picture: Picture, flight: Flight) -> dict[str, Any]:
    """`poses` has a yaw and a pitch for even steps from the start of the flight to its end."""
    world, vehicle, end = picture.world, picture.scenario.vehicle, flight.times[-1]
    times = np.linspace(0, end, int(min(RATE * end, MOST_POSES)) + 2)
    points = np.column_stack([np.interp(times, flight.times, x) for x in in_3d(flight.positions).T])
    calm, width = CALM / max(times[1], 0.1), float(np.linalg.norm(world.high - world.low))
    yaws, pitches = _courses(points, calm) + np.pi, np.full(len(times), PITCHES[1])
    distance = width / 3
    if world.dimensions == 3:
        wanted = max(2.2 * vehicle.speed, 14 * vehicle.safety_distance, 16 * vehicle.arm_length)
        distance = min(wanted, width / 2)
        pitches = gaussian_filter1d(_pitches(picture, points, yaws, distance), calm, mode="nearest")
    return {"range": distance, "poses": np.column_stack([yaws, pitches])}


def _courses(points: Floats, calm: float) -> Floats:
    """The level direction of flight, rad. It stands still while the vehicle does."""
    steps = np.gradient(gaussian_filter1d(points[:, :2], calm, axis=0, mode="nearest"), axis=0)
    speeds = np.hypot(*steps.T)
    if not len(moving := np.flatnonzero(speeds > 0.15 * speeds.max())):
        return np.zeros(len(points))
    courses = np.unwrap(np.arctan2(steps[moving, 1], steps[moving, 0]))
    return np.interp(np.arange(len(points)), moving, courses)


def _pitches(picture: Picture, points: Floats, yaws: Floats, distance: float) -> Floats:
    """A roof is no hindrance, since the viewer cuts it away."""
    level, up = np.cos(PITCHES)[:, None], np.sin(PITCHES)[:, None]
    backs = np.stack(np.broadcast_arrays(level * np.cos(yaws), level * np.sin(yaws), up), axis=-1)
    is_blocked = np.zeros(backs.shape[:2], bool)
    for world, _ in picture.layers:
        top = picture.cut if world.shapes.meshes or world.shapes.clouds else world.high[2]
        eyes = points + np.clip((top - points[:, 2]) / up, 0, distance)[..., None] * backs
        is_blocked |= world.without_zones.clearance(points, eyes, 0.01) < 0.01
    is_blocked[-1] = False
    return PITCHES[is_blocked.argmin(axis=0)]
