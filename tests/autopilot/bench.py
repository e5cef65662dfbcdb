"""An emulator and the bridge, joined by real MAVLink and stepped on one made-up clock."""

import numpy as np

import tgpi
from tests.autopilot.firmware.flight import BRAKING_TIME
from tgpi.autopilot.bridge import PERIOD, Bridge
from tgpi.autopilot.settings import BridgeSettings
from tgpi.autopilot.takeover import Phase
from tgpi.vehicles.attitude import angles_of, setpoint_for

YARD = {
    "start": [4.0, 10.0, 5.0],
    "goal": {"position": [16.0, 10.0, 6.0], "radius": 1.0},
    "noise": 0.03,
    "vehicle": {"speed": 1.5},
    "planner": {"samples": 600},
    "controller": {"samples_per_class": 16, "risk_samples": 32, "horizon": 6.0},
    "world": {
        "bounds": [0.0, 0.0, 20.0, 20.0],
        "altitude": [2.0, 9.0],
        "obstacles": [{"box": [9.0, 8.5, 11.0, 12.0]}],
    },
}


def assert_flew_clear_to_goal(path):
    """For (n, 3) true positions in the yard."""
    from_tower = np.maximum(np.abs(path[:, :2] - (10, 10.25)) - (1, 1.75), 0)
    assert np.linalg.norm(from_tower, axis=1).min() >= 0.5
    assert ((path >= (0, 0, 2)) & (path <= (20, 20, 9))).all()
    assert np.linalg.norm(path[-1] - YARD["goal"]["position"]) < 1


class Cruise:
    """Stands in for the controller where only the bridge is tested: flies at a set velocity."""

    def __init__(self, scenario, velocity=(0.0, 0.7, 0.0)):
        self.vehicle, self.velocity = scenario.vehicle, np.array(velocity)

    def __call__(self, state, now):
        yaw = angles_of(state.attitude.as_quat())[2]
        return setpoint_for(2 * (self.velocity - state.velocity), yaw, self.vehicle)


class Bench:
    """`controller` maps a state and the time to a setpoint; None is a dead one."""

    def __init__(self, firmware, wire, scenario=None, position=(0, 0, 5), seed=0, **settings):
        self.scenario = scenario or tgpi.load_scenario(YARD)
        self.wire, truth = wire, self.scenario.simulator
        self.vehicle = firmware(wire, self.scenario.vehicle, position, truth=truth, seed=seed)
        self.bridge = Bridge(self.scenario, BridgeSettings(wire.connection, **settings))
        self.controller = Cruise(self.scenario)
        self.others = []
        self.now, self.states = 1.7e9, []

    @property
    def phase(self):
        return self.bridge.takeover.phase

    @property
    def report(self):
        return self.bridge.report()

    def step(self):
        for emulator in (self.vehicle, *self.others):
            emulator.step(PERIOD)
        self.now += PERIOD
        alive = self.controller and self.states
        setpoint = self.controller(self.states[-1], self.now) if alive else None
        issued = getattr(self.controller, "issued", self.now)
        if state := self.bridge.step(self.now, setpoint, issued):
            self.states.append(state)

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.step()
        return self

    def until(self, condition, within):
        for _ in range(round(within / PERIOD)):
            self.step()
            if condition():
                return self
        raise AssertionError(f"not within {within} s: {self.report}")

    def ready(self):
        return self.run(2).until(lambda: "ready to engage" in self.report.message, within=8)

    def engage(self):
        assert self.ready().bridge.engage() is None
        return self.until(lambda: self.bridge.engaged, within=4)

    def cruising(self):
        self.engage().run(1.5)
        assert self.bridge.engaged
        assert self.vehicle.speed > 0.5
        return self

    def assert_stays_out(self, mode, seconds=2.0):
        """The bridge is silent from now on, and the vehicle comes to rest in this mode."""
        assert self.phase is Phase.STANDBY
        self.run(2 * PERIOD)  # what is already on the wire
        since, height = self.vehicle.uptime, self.vehicle.body.state[2]
        self.run(seconds)
        if self.vehicle.speed >= 0.15:
            self.until(lambda: self.vehicle.speed < 0.15, within=3 * BRAKING_TIME)
        assert not self.vehicle.received("SET_ATTITUDE_TARGET", since)
        assert not self.vehicle.mode_requests(since)
        assert self.vehicle.mode == mode
        assert abs(self.vehicle.body.state[2] - height) < 0.3

    def assert_lets_go(self, reason, within=1.0):
        """The bridge asks for a hold and reports an error, and the vehicle stops."""
        self.until(lambda: self.phase is Phase.STANDBY, within)
        self.assert_stays_out(self.vehicle.hold_mode)
        assert self.report.level.name == "ERROR"
        assert reason in self.report.message

    def close(self):
        self.bridge.close(timeout=0)
        for emulator in (self.vehicle, *self.others):
            emulator.wire.close()
