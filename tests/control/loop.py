"""A closed loop that, unlike `simulate`, flies on after a collision or an arrival."""

from types import SimpleNamespace

import numpy as np

import tgpi
from tgpi.simulation.flight import make_vehicle


class Loop:
    def __init__(self, scenario, seed=0, vehicle=None, tree=None):
        self.scenario, self.time = scenario, 0.0
        self.controller = tgpi.Controller(scenario, tree or tgpi.plan(scenario), seed)
        self.vehicle = vehicle or make_vehicle(scenario, seed)

    def fly(self, seconds, late_steps=0):
        """The state after each step and each cycle's command. Odometry is `late_steps` old."""
        settings, states, commands = self.scenario.controller, [], []
        odometry = [(self.vehicle.measure(), self.time)] * (late_steps + 1)
        for _ in range(round(seconds / settings.period)):
            state, stamp = odometry[-1 - late_steps]
            commands.append(self.controller.command(state, self.time, measured_at=stamp))
            for control in commands[-1].controls:
                states.append(self.vehicle.apply(control, settings.time_step)[-1].copy())
                self.time += settings.time_step
                odometry.append((self.vehicle.measure(), self.time))
        states = np.array(states)
        return SimpleNamespace(
            states=states,
            positions=states[:, : self.scenario.dimensions],
            commands=commands,
            statuses=[command.status for command in commands],
        )
