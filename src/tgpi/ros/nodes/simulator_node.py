"""`simulator_node`: setpoints in, odometry, scans and tracks out."""

import math
import time
from functools import partial
from typing import Any

import numpy as np
from rosgraph_msgs.msg import Clock
from trajectory_msgs.msg import MultiDOFJointTrajectory

from tgpi.errors import TgpiError
from tgpi.plots.picture import unmapped_world
from tgpi.ros import messages
from tgpi.ros.messages.setpoints import Schedule
from tgpi.ros.movers.publisher import MoverPublisher
from tgpi.ros.node import ERROR, OK, WARN, ScenarioNode
from tgpi.ros.nodes.aircraft import Aircraft
from tgpi.ros.odometry import OdometryPublisher
from tgpi.ros.sensor.publisher import ScanPublisher
from tgpi.ros.view.camera import Camera
from tgpi.ros.view.city import CityView, draw_unmapped
from tgpi.ros.view.movers import MovingDisplay, draw_movers
from tgpi.ros.worker import Worker
from tgpi.scenario.fields import Number
from tgpi.simulation.flight import make_scanner, make_vehicle
from tgpi.simulation.movers import box_shapes
from tgpi.world.world import describe

PATIENCE = 2.0
"""Wall seconds that the simulator's own clock waits for a tape that is due."""
LONGEST_GAP = 5.0
"""Of a forward jump of the clock, no more than this is simulated, s."""


class SimulatorNode(ScenarioNode):
    """Flies the full model, on the node's clock or on one that it publishes itself."""

    def __init__(self, **options: Any) -> None:
        super().__init__("simulator_node", **options)
        self._step: float = 1 / self.option(
            "odometry_rate", Number(5, 1000), 50.0, "Messages per simulated second."
        )
        self._factor: float = self.option(
            "real_time_factor",
            Number(0, 1000),
            0.0,
            "Publish /clock, at most this many times as fast as real time. 0 publishes none.",
        )
        try:
            self.aircraft = Aircraft(self.scenario, self.seed)
        except TgpiError as error:
            raise self.with_origin(error) from None
        self._schedule = Schedule(self.scenario.controller, self.frame)
        self._time, self._problem = 0.0, ""
        self._tape_due, self._ticked_at = math.inf, 0.0

        self._odometry = OdometryPublisher(self)
        sensor = self.scenario.sensor
        self._scans = sensor and ScanPublisher(self, sensor, self.aircraft.world)
        movers, self._movers_view = self.aircraft.movers, MovingDisplay(self, "movers")
        self._given = (
            MoverPublisher(self, movers) if movers and movers.given(0) is not None else None
        )
        if unmapped := unmapped_world(self.scenario):
            CityView(self, "unmapped", partial(draw_unmapped, unmapped, Camera.of(self.scenario)))
        self.report(WARN, "warming up")
        Worker(self, lambda error: self.report(ERROR, str(error))).submit(
            self._warm_up, self._begin
        )

    def now(self) -> float:
        return self._time if self._factor else super().now()

    def _warm_up(self) -> None:
        spare = make_vehicle(self.scenario, self.seed)
        spare.apply(spare.measure()[3:], self._step)
        if scanner := make_scanner(self.scenario, self.aircraft.world, self.seed):
            scanner.scan(spare.state, 0.0)
            if self.aircraft.movers:
                box = box_shapes(spare.state[None, :3] + 2, np.ones((1, 3)))
                scanner.scan(spare.state, 0.0, moving=box)

    def _begin(self, _: object) -> None:
        self._tapes = self.create_subscription(
            MultiDOFJointTrajectory, "setpoint", self._receive, messages.NEWEST
        )
        if self._factor:
            self._clock_topic = self.create_publisher(Clock, "/clock", messages.STREAM)
            self.create_timer(self._step / self._factor, self._tick, clock=self.wall_clock)
        else:
            self._time = self.now()
            self.create_timer(self._step, lambda: self._advance(self.now()))
        self._report()

    def _receive(self, message: MultiDOFJointTrajectory) -> None:
        try:
            self._schedule.add(message, self.now())
        except TgpiError as error:
            self._problem = f"; setpoint refused: {error}"
            return
        stamp = messages.seconds_of(message.header.stamp)
        self._problem, self._tape_due = "", stamp + self.scenario.controller.period - 1e-6

    def _tick(self) -> None:
        """Move the clock on, unless it would outrun the controller, the sensor or the tracks."""
        is_busy = any(source and source.busy for source in (self._scans, self._given))
        if not is_busy and time.monotonic() >= self._ticked_at + self._pause():
            self._ticked_at = time.monotonic()
            self._advance(round(self._time + self._step, 9))
        self._clock_topic.publish(Clock(clock=messages.time_message(self._time)))

    def _pause(self) -> float:
        """The least wall time from the last step of the clock to the next, s."""
        if self._time - self._step < self._tape_due <= self._time:
            return PATIENCE
        if self.aircraft.started and not self.aircraft.holding:
            return 0.0
        # A controller that has yet to take over would find each of its cycles too late.
        return self._step if self.count_publishers(self._tapes.topic_name) else 0.0

    def _advance(self, now: float) -> None:
        if now < self._time:
            self._schedule.clear()
            if self._scans:
                self._scans.start_over()
        self.aircraft.fly(self._schedule, self._time, min(now, self._time + LONGEST_GAP))
        self._time = now
        self._odometry.publish(*self.aircraft.measure(now))
        self._show_surroundings(now)
        self._report()

    def _show_surroundings(self, now: float) -> None:
        aircraft = self.aircraft
        if self._given:
            self._given.tell(aircraft.seconds, aircraft.state[:3], now)
        if self._scans:
            self._scans.look(aircraft.state, now, aircraft.movers_in_range)
        if aircraft.movers:
            self._movers_view.show(partial(draw_movers, aircraft.movers, aircraft.seconds))

    def _report(self) -> None:
        aircraft = self.aircraft
        if not aircraft.started:
            level, status = OK, "waiting for the first setpoint"
        elif aircraft.is_standing:
            level, status = OK, "on the ground"
        elif aircraft.holding:
            level, status = WARN, "holding position: the setpoints expired"
        else:
            level, status = OK, "following setpoints"
        if not aircraft.in_fence:
            level, status = WARN, f"{status}, outside the fence"
        if aircraft.collisions:
            level, status = ERROR, f"collision at {describe(aircraft.collision_place)}; {status}"
        self.report(
            max(level, WARN) if self._problem else level,
            status + self._problem,
            collisions=aircraft.collisions,
            least_clearance=aircraft.least_clearance,
            distance=aircraft.distance,
        )
