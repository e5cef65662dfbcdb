"""From the numbers in a file of points or triangles to local metres with z up."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tgpi.arrays import Floats, box_of
from tgpi.errors import TgpiError
from tgpi.maps.checks import check_finite
from tgpi.maps.frames import Projection, System, unit_name
from tgpi.maps.map import Map, bounds_of, grain_of
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.shapes import Shapes
from tgpi.scenario.world import METRES, MapSettings

_TURNS = {
    "x": ((1, 2, 0), (-1, -1, 1)),
    "y": ((0, 2, 1), (1, -1, 1)),
    "-x": ((1, 2, 0), (-1, 1, -1)),
    "-y": ((0, 2, 1), (1, 1, -1)),
    "-z": ((0, 1, 2), (1, -1, -1)),
}
"""For each axis that may be up, the rotation that makes it z: the new axes, and their signs."""
COARSE = 0.005
"""Rounding that moves a point by more than this is worth a warning and a margin, m."""


@dataclass(frozen=True)
class Stated:
    """What a file says of its own numbers."""

    system: System = System()
    up: str | None = None
    is_single: bool = False
    """Whether they are 32-bit floats."""


@dataclass(frozen=True)
class Placed:
    """Points in local metres, and how they got there."""

    points: Floats
    origin: tuple[float, ...] | None
    z_origin: float | None
    assumptions: tuple[str, ...]
    rounding: float
    size: Floats
    """(3,): along the file's own axes."""

    def map(self, shapes: Shapes, *prisms: Prism, has_open_edge: bool) -> Map:
        bounds = bounds_of(self.points)
        return Map(
            *(prisms, bounds, grain_of(bounds), self.origin),
            shapes=shapes,
            z_origin=self.z_origin,
            assumptions=self.assumptions,
            rounding=self.rounding,
            own_size=tuple(self.size[:2].tolist()) if self.origin else None,
            has_open_edge=has_open_edge,
        )


def place(
    points: Floats,
    stated: Stated,
    settings: MapSettings,
    ground: Callable[[Floats], float],
    likely_up: str = "z",
) -> Placed:
    """Scale, turn and project (n, 3) points, which are used up.

    Args:
        ground: Gives the height of the ground at x = y = 0, from the points in local metres.
        likely_up: For a file that does not say, and is not on the globe.
    """
    system = stated.system.unless(settings.crs)
    up = settings.up or stated.up or ("z" if system.definition else likely_up)
    if up != "z":
        axes, signs = _TURNS[up]
        points = points[:, list(axes)] * signs
    chosen = METRES[settings.unit] if settings.unit else None
    vertical = chosen or system.vertical or system.across or 1.0
    across = system.across if system.definition else chosen or system.across or 1.0
    low, high = box = box_of(points)
    units = np.array([across or 111_000.0] * 2 + [vertical])
    steps = np.spacing(np.abs(box).max(axis=0).astype(np.float32)) * units * stated.is_single
    size = (high - low) * units

    origin, z_origin = None, settings.z_origin
    points[:, 2] *= vertical
    if system.definition:
        projection = Projection(system, low[:2], high[:2], settings.origin)
        points[:, :2], origin = projection(points[:, :2]), projection.origin
        size[:2] = size[:2] if across else np.ptp(projection.outline, axis=0)
        z_origin = round(ground(points), 3) if z_origin is None else z_origin
    else:
        _refuse_degrees(box, settings)
        points[:, :2] *= across
    points[:, 2] -= z_origin or 0.0
    check_finite(box_of(points), "in metres, its corner")

    guesses = {}
    if not chosen and not system.vertical and (system.definition or not system.across):
        guesses["unit"] = (
            f"{'heights' if system.definition else 'lengths'} in {unit_name(vertical)}"
        )
    if not (settings.up or stated.up):
        guesses["up"] = f"{up} up"
    rounding = float(np.linalg.norm(steps) / 2)
    rounding *= rounding > COARSE
    notes = [_guessed(guesses, size)] if guesses else []
    if rounding:
        notes.append(
            f"32-bit floats this large move in steps of {steps.max():.2g} m, so a point may be "
            f"{rounding:.2g} m off, which the default vehicle.safety_distance adds"
        )
    if not system.definition and not settings.crs and np.abs(low[:2] * units[:2]).max() > 1e5:
        notes.append("no crs, so x, y and z stay the file's own (world.map.crs)")
    return Placed(points, origin, z_origin, tuple(notes), rounding, size)


def lowest_near_origin(points: Floats, count: int, share: float = 0.0) -> float:
    """A quantile of the heights of the points that lie nearest to x = y = 0."""
    away = points[:, 0] ** 2 + points[:, 1] ** 2
    nearest = np.argpartition(away, min(count, len(away)) - 1)[:count]
    return float(np.quantile(points[nearest, 2], share))


def unclassed_ground(points: Floats) -> float:
    """Where nothing says which points are ground: nearly the lowest of the nearest fiftieth."""
    return lowest_near_origin(points, max(len(points) // 50, 50), 0.02)


def _guessed(guesses: dict[str, str], size: Floats) -> str:
    keys = ", ".join(f"world.map.{key}" for key in guesses)
    measures = " x ".join(f"{length:.{1 if length >= 10 else 2}f}" for length in size)
    return f"{' and '.join(guesses.values())}, which makes it {measures} m ({keys})"


def _refuse_degrees(box: Floats, settings: MapSettings) -> None:
    width, depth, height = box[1] - box[0]
    fits = (np.abs(box[:, :2]) <= 180).all() and np.abs(box[:, :2]).max() > 1
    if fits and 0 < max(width, depth) < min(0.2, height / 500) and not settings.crs:
        raise TgpiError(
            "its x and y look like degrees, but it names no crs; "
            "set world.map.crs to EPSG:4326 for longitude and latitude, or to 'local'"
        )
