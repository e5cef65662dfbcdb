"""The world: prisms, triangles, points and terrain inside a fence."""

import copy
import functools
import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from tgpi.arrays import Bools, Floats, in_3d
from tgpi.jit.linking import link
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.settings import Scenario
from tgpi.scenario.shapes import NO_SHAPES, Shapes
from tgpi.world.faults import describe as describe
from tgpi.world.faults import fault
from tgpi.world.prisms import index_prisms
from tgpi.world.queries import FAR, TOUCH, Geometry, fill_clearances, fill_free
from tgpi.world.rays import fill_ranges
from tgpi.world.shapes.building import no_layer
from tgpi.world.shapes.calls import ON_BAND
from tgpi.world.shapes.layers import shapes_digest, surface_layer, terrain_layer
from tgpi.world.zones import Barrier, barriers_of


class World:
    """Obstacles and a fence, in 2D or 3D. Queries take one point (d,) or many (n, d), in metres."""

    def __init__(
        self,
        prisms: Sequence[Prism],
        low: Any,
        high: Any,
        safety_distance: float,
        shapes: Shapes = NO_SHAPES,
        above_ground: Sequence[float] | None = None,
        zones: Sequence[Barrier] = (),
    ) -> None:
        self.prisms, self.shapes, self.added = tuple(prisms), shapes, NO_SHAPES
        self.low, self.high = np.array(low, dtype=float), np.array(high, dtype=float)
        self.dimensions = len(self.low)
        self.safety_distance = safety_distance
        self.above_ground = tuple(above_ground) if above_ground and self.dimensions == 3 else None
        if self.above_ground and not shapes.terrain:  # the ground is the plane z = 0
            self.low[2] = max(self.low[2], self.above_ground[0])
            self.high[2] = min(self.high[2], self.above_ground[1])
        self.zones = tuple(zones)
        """Parts of the fence. Clearance and room count them as obstacles, but they stop no ray."""
        self._solid = (
            World(prisms, low, high, safety_distance, shapes, above_ground) if zones else None
        )
        forbidden = [zone.prism for zone in zones]
        self._zoned = World(forbidden, low, high, safety_distance) if zones else None
        self.barriers = (*self.prisms, *forbidden)
        """All the prisms that a route avoids: the obstacles, and then the zones."""

    @property
    def without_zones(self) -> "World":
        """What is really there, less anything added since this world was made with zones."""
        return self._solid or self

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if self.shapes or self.added:  # the geometry may come along, into a new process
            link()

    @classmethod
    def of(cls, scenario: Scenario) -> "World":
        """The world of a loaded scenario. Its prisms begin with those of `world.obstacles`."""
        settings = scenario.world
        low, high = settings.bounds[:2], settings.bounds[2:]
        if scenario.dimensions == 3:
            low, high = (*low, settings.altitude[0]), (*high, settings.altitude[1])
        elif scenario.shapes:
            raise scenario.error("start", "needs a height among meshes, point clouds or terrain")
        prisms = [obstacle.prism() for obstacle in settings.obstacles]
        if terrain := scenario.shapes.terrain:
            prisms = [terrain.stand(prism) for prism in prisms]
        prisms += scenario.buildings
        distance, band = scenario.vehicle.safety_distance, settings.above_ground
        zones = barriers_of(settings.keep_in, settings.keep_out, settings.bounds)
        return cls(prisms, low, high, distance, scenario.shapes, band, zones)

    def with_added(self, shapes: Shapes) -> "World":
        """This world with more meshes and clouds, in place of any added before."""
        if shapes.terrain:
            raise ValueError("terrain cannot be added to a world")
        world = self.with_layer(surface_layer(shapes, self.safety_distance))
        world.added = shapes
        return world

    def with_layer(self, layer: Floats) -> "World":
        """This world with one more layer of obstacles, whose owner may change it in place."""
        geometry, world = self.geometry, copy.copy(self)
        world.geometry = geometry._replace(layers=(*geometry.layers[:2], layer), has_shapes=True)
        link()
        return world

    def span(self, prism: Prism) -> tuple[float, float]:
        """The heights that a prism blocks. Nothing passes under one that stands on the ground."""
        if self.dimensions == 2:
            return -FAR, FAR
        floats = prism.base > 0 or self.shapes.terrain  # on terrain, z = 0 is no special height
        return max(prism.base, -FAR) if floats else -FAR, min(prism.top, FAR)

    @functools.cached_property
    def geometry(self) -> Geometry:
        """The arrays and indices that the kernels work on."""
        walls, owner, wall_tree, polygon_tree = index_prisms(self.barriers, self.span)
        low, high = [*self.low.tolist(), -FAR], [*self.high.tolist(), FAR]
        surfaces, band = surface_layer(self.shapes, self.safety_distance), self._band or (0.0, 0.0)
        if self.shapes:
            link()
        return Geometry(
            walls=walls,
            owner=owner,
            wall_tree=wall_tree,
            polygon_tree=polygon_tree,
            low=(low[0], low[1], low[2]),
            high=(high[0], high[1], high[2]),
            keep_out=self.safety_distance + TOUCH,
            layers=(terrain_layer(self.shapes), surfaces, no_layer()),
            band=band,
            has_band=self._band is not None,
            has_shapes=bool(self.shapes),
        )

    @property
    def _band(self) -> tuple[float, float] | None:
        """The heights above the terrain at which the fence is crossed, if it follows one."""
        if not (self.above_ground and self.shapes.terrain):
            return None
        least, most = map(float, self.above_ground)
        return least - 10 * ON_BAND, min(most, FAR) + 10 * ON_BAND

    @functools.cached_property
    def fingerprint(self) -> str:
        """The same for two worlds if they block the same space, stated alike to 0.1 mm."""
        numbers: list[Any] = [self.low, self.high, [self.safety_distance]]
        for prism in self.barriers:
            numbers += [[prism.radius, *self.span(prism)], *(ring.ravel() for ring in prism.rings)]
        rounded = np.round(np.concatenate([*numbers, self._band or ()]) * 1e4).astype("<i8")
        shapes = shapes_digest(self.shapes) if self.shapes else b""
        return hashlib.sha256(rounded.tobytes() + shapes).hexdigest()

    def clearance(self, starts: Any, ends: Any = None, limit: float = FAR) -> Floats:
        """The distance, at most `limit`, from each point or segment to the nearest obstacle."""
        a, b, shape = _pairs(starts, starts if ends is None else ends)
        out = np.empty(shape)
        fill_clearances(self.geometry, a, b, float(limit), out.reshape(-1))
        return out

    def cast(self, origins: Any, directions: Any, limit: float = 1e6) -> Floats:
        """How far each ray goes to an obstacle or the solid ground; infinity if not within `limit`.

        A direction may have any length but zero. The fence stops no ray.
        """
        origins, directions, shape = _pairs(origins, directions)
        lengths = np.sqrt(np.einsum("ij,ij->i", directions, directions))
        if not (np.isfinite(origins).all() and ((lengths > 0) & (lengths < np.inf)).all()):
            raise ValueError("a ray needs a finite origin, and a finite direction that is not zero")
        directions /= lengths[:, None]
        limit = min(float(limit), FAR / 10)
        ranges = np.full(len(origins), limit)
        if self.dimensions == 3 and self.low[2] >= 0 and not self.shapes.terrain:
            down = directions[:, 2] < 0
            np.divide(-origins[:, 2], directions[:, 2], out=ranges, where=down)
            ranges.clip(0, limit, out=ranges)
        # The safety distance closes part of a scan's gaps for a vehicle, but none for a ray.
        surfaces, added = (surface_layer(shapes, 0.0) for shapes in (self.shapes, self.added))
        layers = (terrain_layer(self.shapes), surfaces, added)
        geometry = self.without_zones.geometry._replace(
            layers=layers, has_shapes=self.geometry.has_shapes
        )
        fill_ranges(geometry, origins, directions, ranges)
        return np.where(ranges < limit, ranges, np.inf).reshape(shape)

    def ground_at(self, points: Any) -> Floats:
        """The terrain's height under each point, NaN where it is unknown. With no terrain, 0."""
        terrain = self.shapes.terrain
        return terrain.height_at(points) if terrain else np.zeros(np.shape(points)[:-1])

    def in_fence(self, points: Any) -> Bools:
        """Whether each point is inside the fence or on it, and a safe distance from its zones."""
        axes = np.moveaxis(np.asarray(points), -1, 0)  # NumPy is slow along a short last axis
        inside = [(a <= x) & (x <= b) for a, x, b in zip(self.low, axes, self.high, strict=True)]
        if self._band and self.shapes.terrain:
            (least, most), height = self._band, axes[2] - self.ground_at(points)
            # Unknown ground passes, since it is an obstacle and not part of the fence.
            inside.append(~((height < least + ON_BAND) | (height > most - ON_BAND)))
        if self._zoned:
            keep_out = self.safety_distance + TOUCH
            inside.append(self._zoned.clearance(np.nan_to_num(points), limit=keep_out) >= keep_out)
        return functools.reduce(np.logical_and, inside)

    def is_free(self, starts: Any, ends: Any = None) -> Bools:
        """Whether each point or segment is inside the fence and keeps the safety distance."""
        a, b, shape = _pairs(starts, starts if ends is None else ends)
        out = np.empty(len(a), bool)
        fill_free(self.geometry, a, b, out)
        return (out & np.isfinite(a + b).all(axis=1)).reshape(shape)[()]

    def nearest_free(self, point: Any) -> Floats | None:
        """A free point about as near to `point` as any, by a search on growing spheres."""
        inset = 1e-3 * (self.high - self.low).min()
        centre = np.clip(point, self.low + inset, self.high - inset)
        directions = spread_directions(self.dimensions)
        for radius in (0.0, *np.geomspace(inset, np.linalg.norm(self.high - self.low), 200)):
            sphere = centre + radius * directions
            if len(free := sphere[self.is_free(sphere)]):
                return free[self.clearance(free).argmax()]
        return None

    def why_not_free(self, point: Any) -> str | None:
        """What is wrong with a point as a start or goal, and where to put it instead."""
        if self.is_free(point):
            return None
        free = self.nearest_free(point)
        advice = (
            "no point is free" if free is None else f"the nearest free point is {describe(free)}"
        )
        return f"{describe(point)} {fault(self, np.asarray(point, float))}; {advice}"


def _pairs(first: Any, second: Any) -> tuple[Floats, Floats, tuple[int, ...]]:
    """Two sets of points, broadcast and copied to (n, 3), and the shape of a result for each."""
    a, b = np.broadcast_arrays(in_3d(first), in_3d(second))
    return (
        np.array(a.reshape(-1, 3), order="C"),
        np.array(b.reshape(-1, 3), order="C"),
        a.shape[:-1],
    )


def spread_directions(dimensions: int) -> Floats:
    """Unit vectors spread over the circle or the sphere, the axes among them."""
    heading = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    level = np.column_stack([np.cos(heading), np.sin(heading)])
    if dimensions == 2:
        return level
    slopes = np.linspace(-np.pi / 2, np.pi / 2, 5)
    return np.vstack([np.column_stack([level * np.cos(s), np.full(48, np.sin(s))]) for s in slopes])
