"""The simulated aircraft behind `simulator_node`: the model, its own hold, and what it hit."""

import math
from typing import cast

import numpy as np

from tgpi.arrays import Floats
from tgpi.missions.column import HARD
from tgpi.missions.plans import first_in_the_air
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.messages.setpoints import Schedule
from tgpi.scenario.settings import Scenario
from tgpi.scenario.shapes import NO_SHAPES, Shapes
from tgpi.scenario.vehicle import as_pair
from tgpi.scenario.world import STANDING
from tgpi.simulation.flight import make_vehicle
from tgpi.simulation.ground import Airfield
from tgpi.simulation.movers import SimulatedMovers
from tgpi.vehicles.attitude import Setpoint, rotation_of, setpoint_for
from tgpi.vehicles.quadrotor import Quadrotor
from tgpi.vehicles.reduced import GRAVITY, ReducedModel
from tgpi.world.world import World

LONGEST_STEP = 0.02
"""The hold is updated, and the clearance checked, at least this often, s."""
CHECKS = 4
"""The clearance from movers is checked so many times in each such step."""
UPRIGHT = 1.0
"""Only a vehicle whose level speed is under this may be taking off or landing, m/s."""


class AutopilotHold:
    """What an autopilot does without setpoints: a PID loop round the place where it can stop.

    It starts from the lean that the steady wind asks for, and `max_control` does not bind it.
    """

    def __init__(self, scenario: Scenario, state: Floats, yaw: float) -> None:
        model, truth, vehicle = ReducedModel.of(scenario), scenario.simulator, scenario.vehicle
        self._vehicle, self._yaw = vehicle, yaw
        self._limit = GRAVITY * math.tan(vehicle.max_tilt)
        delay = model.delay if truth.delay is None else truth.delay
        self._rate = min(2.0, 0.25 / ((truth.attitude_lag or model.lag) + delay))
        self._spot = state[:3] + state[3:] / self._rate
        self._trim = -(truth.wind + truth.true_drag(vehicle.drag) * np.array(truth.wind_velocity))

    def setpoint(self, state: Floats, duration: float) -> Setpoint:
        """For a position and a velocity, (6,)."""
        pull = self._rate**2 * (self._spot - state[:3]) - 2 * self._rate * state[3:]
        size = float(np.linalg.norm(wanted := pull + self._trim))
        if size < self._limit:
            self._trim += 0.1 * self._rate * pull * duration
        return setpoint_for(wanted * self._limit / max(size, self._limit), self._yaw, self._vehicle)


class Aircraft:
    """Follows a schedule of setpoints, and holds its position whenever that has none."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario = scenario
        self.world = World.of(scenario.as_it_is())
        """With all that is there, mapped or not."""
        if scenario.mission:
            first_in_the_air(scenario, self.world)
        elif reason := self.world.why_not_free(scenario.start):
            raise scenario.error("start", reason)
        self.movers = SimulatedMovers(scenario) if scenario.simulator.movers else None
        """Their time is `seconds`, so they too wait for the first setpoint."""
        self._vehicle = cast(Quadrotor, make_vehicle(scenario, seed))
        self._ground = Airfield(scenario, self.world, np.array(scenario.start))
        self._hold: AutopilotHold | None = None
        self._touching, self._stood_at = False, -math.inf
        self.started = False
        """Until the first setpoint it stands still, undisturbed."""
        self.collisions = 0
        """How often it has come within the safety distance of an obstacle, or hit the ground."""
        self.distance = self.seconds = 0.0
        """Flown since the first setpoint."""
        self.collision_place = np.array(scenario.start)
        self.least_clearance = math.inf
        self._judge(self.state[:3], 0.0, None)

    @property
    def state(self) -> Floats:
        """The quadrotor's 12 true states."""
        return self._vehicle.state

    @property
    def holding(self) -> bool:
        return self._hold is not None

    @property
    def is_standing(self) -> bool:
        """A hop does not count, as the air gives one to a vehicle that barely descends."""
        return bool(self.state[2] <= self._stood_at + STANDING)

    @property
    def in_fence(self) -> bool:
        """A take-off and a landing pass under its floor."""
        place = self.state[:3]
        return bool(self.world.in_fence(place)) or (
            self._is_upright and self._ground.is_inside(place)
        )

    @property
    def _is_upright(self) -> bool:
        return math.hypot(*self.state[3:5]) < UPRIGHT

    def measure(self, time: float) -> tuple[Fix, Floats]:
        """What its sensors say: the state, and the body rates."""
        measured, state = self._vehicle.measure(), self._vehicle.state
        attitude = rotation_of(*state[6:9]).as_quat()
        drift = as_pair(self._scenario.simulator.position_drift)
        fix = Fix(time, measured[:3], measured[3:6], attitude, drift if any(drift) else None)
        return fix, state[9:12]

    def movers_in_range(self) -> Shapes:
        """Those that its sensor may see now."""
        if not (self.movers and (sensor := self._scenario.sensor)):
            return NO_SHAPES
        reach = sensor.range[1] + math.hypot(*sensor.pose.position)
        return self.movers.shapes(self.seconds, self.state[:3], reach)

    def fly(self, schedule: Schedule, time: float, end: float) -> None:
        """Advance from `time` to `end`, on the clock of the schedule."""
        while time < end:
            until = min(time + LONGEST_STEP + 1e-6, end, schedule.next_change(time))
            if setpoint := schedule.at(time):
                self.started, self._hold = True, None
            elif self.started and not self.is_standing:
                state = self._vehicle.measure()
                yaw = float(self._vehicle.state[8])
                self._hold = self._hold or AutopilotHold(self._scenario, state, yaw)
                setpoint = self._hold.setpoint(state, until - time)
            if setpoint:
                before = self._vehicle.state[:3].copy()
                passed = self._vehicle.follow(setpoint, until - time)
                touch = self._ground.bear(self._vehicle.state, passed)
                self.seconds += until - time
                self._judge(before, until - time, touch and touch[1])
            time = until

    def _judge(self, before: Floats, duration: float, touch_speed: float | None) -> None:
        after, keep_out = self.state[:3], self.world.geometry.keep_out
        if self._ground.is_standing or not self.is_standing:
            self._stood_at = float(after[2]) if self._ground.is_standing else -math.inf
        clearance = float(self.world.clearance(before, after))
        if clearance < keep_out and self._is_upright and self._ground.is_clear(after):
            clearance = math.inf  # what is so near is the ground under it
        if self.movers and duration and not self.is_standing:
            passed = np.linspace(before, after, CHECKS + 1)[1:]
            gaps = self.movers.clearances(passed, self.seconds - duration, self.seconds)
            clearance = min(clearance, float(gaps.min()))
        touching = (touch_speed or 0.0) > HARD or clearance < keep_out
        if touching and not self._touching:
            self.collisions, self.collision_place = self.collisions + 1, after.copy()
        self._touching, self.least_clearance = touching, min(self.least_clearance, clearance)
        self.distance += math.dist(before, after)
