"""An emulator and the real nodes, on a `/clock` that waits for them: a busy machine only takes
longer."""

import math
import time

import yaml
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

import tgpi
from tests.autopilot.firmware.px4 import Px4
from tests.ros.stack import LATCHED, seconds
from tests.ros.stranger import stamp

STEP = 0.02


class Rig:
    def __init__(self, stack, vehicle, scenario):
        self.stack, self.vehicle, self.time = stack, vehicle, 100.0
        self.file = stack.folder / "site.yaml"
        self.file.write_text(yaml.safe_dump(scenario))
        self.scenario = tgpi.load_scenario(self.file)
        self.engaged, self.path = stack.record(Bool, "engaged", LATCHED), []
        self._clock = stack.probe.create_publisher(Clock, stack.clock, 1)

    def start(self, name, **parameters):
        self.stack.start(name, scenario=self.file, **parameters)

    def step(self):
        stack, vehicle = self.stack, self.vehicle
        vehicle.step(STEP)
        self.path.append(vehicle.body.state[:3].copy())
        # A state in every step, so that each is answered by odometry.
        vehicle.send("odometry" if isinstance(vehicle, Px4) else "local_position_ned")
        self.time, heard = round(self.time + STEP, 6), len(stack.odometry)
        is_flowing = heard and vehicle.wire.down and self.time - stack.time < 0.3
        deadline = time.monotonic() + (5 if is_flowing else STEP)
        told_at = -math.inf
        while (len(stack.odometry) == heard or self._tape_is_due()) and time.monotonic() < deadline:
            if time.monotonic() > told_at + STEP:  # it may have been lost
                self._clock.publish(Clock(clock=stamp(self.time)))
                told_at = time.monotonic()
            stack.spin(0.001)

    def run(self, duration):
        for _ in range(round(duration / STEP)):
            self.step()

    def until(self, condition):
        self.stack.wait(condition, self.step)

    def hear(self, name, words):
        self.stack.hear(name, words, self.step)

    def call(self, name, wish=None):
        return self.stack.call(name, wish, self.step)

    def engage(self, wish=True):
        return self.call("engage", wish)

    def _tape_is_due(self):
        """It is waited for once, since the controller may have cause to send none."""
        tapes, period = self.stack.setpoints, self.scenario.controller.period
        if not (tapes and (self.stack.hosted or "controller" in self.stack.processes)):
            return False
        return 0 < self.time - seconds(tapes[-1].header.stamp) - period - 0.3 * period <= STEP
