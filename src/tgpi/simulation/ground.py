"""The ground under a simulated vehicle."""

import math

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.missions.ground import STEEPEST, clearances_beside
from tgpi.missions.plans import ground_of
from tgpi.scenario.settings import Scenario
from tgpi.scenario.world import STANDING
from tgpi.world.ground import is_standing
from tgpi.world.world import World


class GroundContact:
    """Bears a vehicle that starts on the ground. Once it has left, the ground is an obstacle."""

    def __init__(self, world: World, start: Floats) -> None:
        self._start = in_3d(start).copy()
        self._bears = is_standing(world.geometry, tuple(self._start))

    def bear(self, state: Floats, passed: Floats) -> None:
        """Keep a vehicle's state, and the (n, k) states that it just passed, from sinking in."""
        if self._bears:
            np.maximum(passed[:, 2], self._start[2], out=passed[:, 2])
            if passed[-1, 2] == self._start[2]:
                passed[-1, :3], passed[-1, 3:6] = self._start, 0.0
                state[:] = passed[-1]
            self._bears = math.dist(state[:3], self._start) <= STANDING


class Airfield:
    """The ground of a mission, which bears the vehicle wherever it comes down."""

    def __init__(self, scenario: Scenario, world: World, start: Floats) -> None:
        self._world, self._ground = world, ground_of(scenario, world)
        is_standing = start[2] - self._ground.under(start) <= STANDING
        self._rest: Floats | None = start[:3].copy() if is_standing else None
        """Where the vehicle stands, or stood until it has climbed clear."""
        self.is_standing = is_standing

    def bear(self, state: Floats, passed: Floats, lifts: bool = True) -> tuple[int, float] | None:
        """Keep a quadrotor's state, and the (n, 12) states that it just passed, from sinking in.

        Returns the row at which it touched down, and its speed then, if it did. One that stands
        stays, whatever the air does, unless its thrust `lifts` it.
        """
        touch = None
        if self._rest is None:
            z = self._ground.under(passed[-1, :3])
            if not passed[-1, 2] <= z:
                return None
            first = int((passed[:, 2] <= z).argmax())
            touch, self._rest = (first, math.hypot(*passed[first, 3:6])), passed[first, :3].copy()
            self._rest[2] = z
            passed[first:, :3], passed[first:, 3:6] = self._rest, passed[first, 3:6]
        elif self.is_standing and not lifts:
            passed[:, :3] = self._rest
        np.maximum(passed[:, 2], self._rest[2], out=passed[:, 2], where=touch is None)
        self.is_standing = touch is not None or passed[-1, 2] == self._rest[2]
        if self.is_standing:
            passed[-1, :3] = self._rest
            state[:] = passed[-1]
            state[3:6] = 0.0
            passed[-1, 3:6] *= touch is not None  # the record keeps the speed of a touch-down
        elif state[2] > self._rest[2] + STANDING:
            self._rest = None
        return touch

    def is_inside(self, point: Floats) -> bool:
        """Whether a point is inside the fence, but for its floor."""
        world, z = self._world, self._ground.under(point)
        lowest = max(world.low[2], z + (world.above_ground or (0.0,))[0]) + 0.01
        return bool(world.in_fence(np.r_[point[:2], max(point[2], lowest)]))

    def is_clear(self, point: Floats) -> bool:
        """Whether a point keeps the safety distance from all but the ground, and `is_inside`."""
        world, safety = self._world, self._world.safety_distance
        if not self.is_inside(point):
            return False
        if world.clearance(point, limit=safety + 1) > safety:
            return True
        foot = np.r_[point[:2], self._ground.under(point)]
        if not point[2] - foot[2] <= math.hypot(1, STEEPEST) * safety + STANDING:
            return False
        return clearances_beside(world, foot, point[2], safety + 0.1, leaves=True)[0] > safety
