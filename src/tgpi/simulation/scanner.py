"""A simulated lidar or depth camera: rays cast on the true world."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.scenario.sensor import SensorSettings
from tgpi.scenario.shapes import NO_SHAPES, Shapes
from tgpi.vehicles.attitude import rotation_of
from tgpi.world.world import World


class Scan(NamedTuple):
    """The arguments of `Controller.see`."""

    points: Floats
    """(rows * columns, 3), float32, from the top left. NaN where there is no return."""
    position: Floats
    attitude: Floats
    time: float


class Scanner:
    def __init__(self, sensor: SensorSettings, world: World, rng: np.random.Generator) -> None:
        self._sensor, self._world, self._rng = sensor, world, rng
        self._mount, self._next = sensor.pose, -math.inf
        columns, rows = sensor.rays
        self._rows, self._columns = np.mgrid[:rows, :columns].reshape(2, -1).astype(np.float32)

    def is_due(self, time: float) -> bool:
        return time >= self._next - 1e-9

    def scan(
        self, state: Floats, time: float, drift: Floats | float = 0.0, moving: Shapes = NO_SHAPES
    ) -> Scan:
        """From a quadrotor's 12 true states. The pose that comes with it is off by `drift`."""
        period = 1 / self._sensor.rate
        self._next = self._next + period if time < self._next + period else time + period
        body = rotation_of(*state[6:9])
        position, attitude = (
            state[:3] + body.apply(self._mount.position),
            body * self._mount.rotation,
        )
        directions = self._directions()
        world = self._world.with_added(moving) if moving else self._world
        ranges = world.cast(position, directions @ attitude.as_matrix().T, self._sensor.range[1])
        points = directions * self._spoiled(ranges.astype(np.float32))[:, None]
        return Scan(points, position + drift, attitude.as_quat(), time)

    def _directions(self) -> Floats:
        """Unit vectors in the sensor's frame."""
        sensor, count = self._sensor, len(self._rows)
        across: Floats | float = 0.5
        down: Floats | float = 0.5
        if sensor.pattern == "scattered":
            across, down = self._rng.random((2, count), np.float32)
        elif sensor.pattern == "rings":
            across = self._rng.random()
        u, v = (self._columns + across) / sensor.rays[0], (self._rows + down) / sensor.rays[1]
        if sensor.pattern == "image":
            right, left, bottom, top = map(math.tan, sensor.azimuth + sensor.elevation)
            y, z = left + u * (right - left), top + v * (bottom - top)
            x = 1 / np.sqrt(1 + y * y + z * z)
            return np.column_stack([x, x * y, x * z])
        right, left, bottom, top = sensor.azimuth + sensor.elevation
        azimuth, elevation = left + u * (right - left), top + v * (bottom - top)
        level = np.cos(elevation)
        return np.column_stack(
            [level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)]
        )

    def _spoiled(self, ranges: Floats) -> Floats:
        """With noise, dropouts and stray points. NaN where nothing returns."""
        sensor, rng, (near, far) = self._sensor, self._rng, self._sensor.range
        luck = rng.random(len(ranges), np.float32)
        stray = luck > 1 - sensor.strays
        ranges[stray] = rng.random(stray.sum()) * np.minimum(ranges[stray], far)
        ranges += sensor.noise * rng.standard_normal(len(ranges), np.float32)
        ranges[(luck < sensor.dropouts) | (ranges < near) | (ranges > far)] = np.nan
        return ranges
