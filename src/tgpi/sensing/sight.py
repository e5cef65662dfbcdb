"""All that a vehicle knows by its sensor."""

import math

import numpy as np

from tgpi.arrays import Bools, Floats
from tgpi.errors import TgpiError
from tgpi.jit import leaf
from tgpi.scenario.sensor import SensorSettings
from tgpi.scenario.vehicle import VehicleSettings
from tgpi.sensing.corners import is_in_box
from tgpi.sensing.cover import Cover
from tgpi.sensing.memory import Memory, voxel_size
from tgpi.sensing.movers.traffic import Traffic
from tgpi.sensing.scan import CheckedScan
from tgpi.sensing.seen import SeenSpace, Slack
from tgpi.sensing.view import View, project_scan
from tgpi.world.ground import reaches_ground
from tgpi.world.queries import Geometry, segment_clearance
from tgpi.world.vectors import row
from tgpi.world.world import World

AHEAD = 1.0
"""A scan that is more than this ahead of the clock waits for the clock to catch up, s."""
JUMP = 0.3, 0.5
"""A jump is longer than this many metres and the safety distance, and takes under so many s."""
SILENCE = 3.5, 0.35
"""A sensor is silent after this many of its periods, and at least this many seconds."""
FUTURE = "the last scan is stamped in the future"


class Sight:
    def __init__(
        self, sensor: SensorSettings, vehicle: VehicleSettings, traffic: Traffic | None = None
    ) -> None:
        self._traffic = traffic or Traffic()
        self.sensor, self._view = sensor, View.of(sensor)
        self.memory = Memory(voxel_size(vehicle.safety_distance))
        self.changes = 0
        """Rises whenever what is known has changed."""
        self._seen, self._cover = SeenSpace(self._view), Cover(self._view, math.prod(sensor.rays))
        self._image = np.empty((self._view.rows, self._view.columns), np.float32)
        self._radius, mount = vehicle.safety_distance, sensor.pose
        centre = mount.rotation.apply(-mount.position, inverse=True)
        self._body = tuple(centre.tolist()), max(2 * vehicle.arm_length, min(self._radius, 0.6))
        self.near = self._nearest_view()
        """The sensor cannot show that the vehicle fits within this distance of where it is, m."""
        ahead = mount.rotation.apply(_unit(sum(sensor.azimuth) / 2))
        self._bearing, dip = math.atan2(ahead[1], ahead[0]), math.asin(-ahead[2])
        down, up = dip - sensor.elevation[0], sensor.elevation[1] - dip
        self.slopes = math.tan(min(max(down, 0.03), 1.3)), math.tan(min(max(up, 0.03), 1.3))
        """The steepest descent and climb that it sees, from a level vehicle."""
        is_upright = mount.rotation.apply((0.0, 0.0, 1.0))[2] ** 2 > 0.999
        self._must_turn = not (sensor.sees_all_round and is_upright)
        self._slack = Slack(float(0.5 * self._radius + abs(mount.position[2])), *self.slopes)
        self._on_the_map = min(5 * sensor.noise + 0.01, self._radius / 2)
        """A return that is this near to an obstacle of the map is of that obstacle, m."""
        self._clock = self._latest = -math.inf
        self._early: CheckedScan | None = None
        self._motion: tuple[Floats, Floats, float] | None = None
        self._problem = ""
        self.looks_down = False
        """Whether to remember what stands on the ground under the fence too, for landings."""

    def join(self, world: World) -> World:
        """The world with all that is remembered, now and later. Its fence bounds the memory."""
        geometry, self._mapped = world.geometry, world.without_zones.geometry
        self._box = np.add([geometry.low, geometry.high], [[-self._radius], [self._radius]])
        is_solid = reaches_ground(geometry) or (self.looks_down and geometry.low[2] >= 0)
        if self.looks_down:
            self._box[0, 2] = -math.inf
        if is_solid and not world.shapes.terrain:  # the ground needs no remembering
            self._box[0, 2] = max(self._box[0, 2], 3 * self.sensor.noise + 0.02)
        return world.with_layer(self.memory.layer)

    def see(self, scan: CheckedScan) -> None:
        if scan.time < self._latest:
            late = self._latest - scan.time
            raise TgpiError(f"the scan is out of order: {late:.3g} s older than the one before it")
        if math.isfinite(self._clock) and scan.time > max(self._clock, self._latest) + AHEAD:
            self._early = scan
            return
        self._latest, view, image = scan.time, self._view, self._image
        returns = project_scan(view, scan.points, scan.pose, self._body, self._box, image)
        self._problem = self._cover.check(scan.pose, returns, scan.stride)
        if not self._problem:
            is_new = np.empty(len(returns.points), bool)
            _fill_new(self._mapped, self._box, self._on_the_map, returns.points, is_new)
            view = view.as_shown(returns, image)
            room = self._box, self._radius
            self.memory.erase(self._traffic.claim(view, scan, image, returns, is_new, room))
            self.memory.take(view, scan.pose, image, returns, is_new)
            self._seen.add(scan.pose, image)
            self.changes += 1

    def why_blind(self, time: float) -> str:
        """Move the clock on. Returns why the vehicle must stop, if it must."""
        self._clock, early, self._early = time, self._early, None
        if early and self._latest <= early.time <= time + AHEAD:
            self.see(early)
        elif early:
            self._problem = f"{FUTURE}: by {early.time - time:.3g} s"
        if self._latest > time + AHEAD:  # or the clock has been set back
            self._problem = f"{FUTURE}: by {self._latest - time:.3g} s"
            self._latest = -math.inf
            self._seen.forget()
        if self._problem or math.isinf(self._latest):
            return self._problem or "no scan has come yet"
        if (age := time - self._latest) > max(SILENCE[0] / self.sensor.rate, SILENCE[1]):
            return f"the sensor is silent or late: its last scan is {age:.1f} s old"
        return ""

    def follow(self, position: Floats, velocity: Floats, time: float) -> None:
        """If the estimate jumps, all that was seen is in the wrong place, and is forgotten."""
        before, self._motion = self._motion, (position.copy(), velocity.copy(), time)
        if before and 0 < (seconds := time - before[2]) < JUMP[1]:
            jump = math.dist(position, before[0] + seconds * (before[1] + velocity) / 2)
            if jump > max(JUMP[0], self._radius):
                for part in (self.memory, self._seen, self._cover, self._traffic.seen):
                    part.forget()
                self.changes += 1

    def avoid(self, point: Floats) -> None:
        """Take a place that cannot be seen from here as an obstacle, until it is seen free."""
        self.memory.assume(self._view, self._image, point)
        self.changes += 1

    def seen_length(self, path: Floats, skip: float = 0.0) -> float:
        """How far an (n, 3) path from the vehicle stays in space that has been seen free.

        A level path runs along the lower edge of many a lidar's view, and may dip just under it.
        """
        return self._seen.length(path, self._radius, self._slack, skip + self.near)

    def heading(self, offset: Floats) -> float | None:
        """The yaw at which the sensor looks along a (3,) offset; None if any will do."""
        if not self._must_turn or math.hypot(offset[0], offset[1]) < self._radius:
            return None
        return math.remainder(math.atan2(offset[1], offset[0]) - self._bearing, math.tau)

    def _nearest_view(self) -> float:
        sensor, radius = self.sensor, self._radius
        off_axis = (sensor.azimuth[1] - sensor.azimuth[0]) / 4  # the way may be this far off
        fits = 1.1 * radius / math.sin(min(off_axis, 0.9))
        return max(1.05 * sensor.range[0], fits) + float(np.linalg.norm(sensor.pose.position))


@leaf
def _fill_new(mapped: Geometry, box: Floats, tolerance: float, points: Floats, out: Bools) -> None:
    """Mark the points that are in the box, and are not on the map."""
    is_empty = len(mapped.walls) == 0 and not mapped.has_shapes
    for i in range(len(points)):
        p = row(points, i)
        out[i] = is_in_box(box, p) and (
            is_empty or segment_clearance(mapped, p, p, tolerance, tolerance * 0.99) >= tolerance
        )


def _unit(azimuth: float) -> tuple[float, float, float]:
    return math.cos(azimuth), math.sin(azimuth), 0.0
