"""RotorPy's Hummingbird, with its aerodynamics, motor lag and attitude loop, as a tgpi vehicle."""

import numpy as np
from rotorpy.vehicles.hummingbird_params import quad_params
from rotorpy.vehicles.multirotor import Multirotor

import tgpi
from tgpi.simulation.flight import fly
from tgpi.simulation.summary import Result
from tgpi.vehicles.attitude import rotation_of, setpoint_for
from tgpi.world.world import World

STEP = 0.01
WIND, GUSTS, GUST_TIME = 2.0, np.array([1.0, 1.0, 0.5]), 4.0
"""A mean speed from a random side, and first-order Dryden gusts: m/s, m/s and s."""


class Hummingbird:
    state_names = ("x", "y", "z", "vx", "vy", "vz")

    def __init__(self, scenario: tgpi.Scenario, seed: int) -> None:
        self._settings, self._rng = scenario.vehicle, np.random.default_rng(seed)
        self._yaw, heading = self._rng.uniform(-np.pi, np.pi, 2)
        self._mean = WIND * np.array([np.cos(heading), np.sin(heading), 0])
        self._gust = GUSTS * self._rng.standard_normal(3)
        hover = np.sqrt(quad_params["mass"] * 9.81 / (4 * quad_params["k_eta"]))
        self._full = {
            "x": np.array(scenario.start),
            "v": np.zeros(3),
            "q": rotation_of(0, 0, self._yaw).as_quat(),
            "w": np.zeros(3),
            "wind": self._mean,
            "rotor_speeds": np.full(4, hover),
        }
        solver = {"method": "RK23", "first_step": STEP}
        self._model = Multirotor(quad_params, self._full, "cmd_ctatt", integrator_kwargs=solver)
        self.state = self.measure()

    def measure(self) -> np.ndarray:
        return np.concatenate([self._full["x"], self._full["v"]])

    def apply(self, control: np.ndarray, duration: float) -> np.ndarray:
        roll, pitch, yaw, thrust = setpoint_for(control, self._yaw, self._settings)
        command = {
            "cmd_thrust": self._settings.mass * thrust,
            "cmd_q": rotation_of(roll, pitch, yaw).as_quat(),
        }
        passed, kept = [], np.exp(-STEP / GUST_TIME)
        for normal in self._rng.standard_normal((round(duration / STEP), 3)):
            self._gust = kept * self._gust + np.sqrt(1 - kept**2) * GUSTS * normal
            self._full["wind"] = self._mean + self._gust
            self._full = self._model.step(self._full, command, STEP)
            passed.append(self.measure())
        self.state = passed[-1]
        return np.array(passed)


def fly_through_city(seed: int) -> Result:
    """The built-in scenario as it stands: the controller knows neither vehicle nor wind."""
    scenario = tgpi.load_scenario("quadrotor_urban")
    controller = tgpi.Controller(scenario, tgpi.plan(scenario, seed), seed)
    return Result.of(fly(scenario, World.of(scenario), controller, Hummingbird(scenario, seed)))
