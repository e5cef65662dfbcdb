"""The real controller on the bench, treated as `controller_node` treats it."""

import math

import numpy as np

import tgpi
from tgpi.vehicles.attitude import angles_of, setpoint_for
from tgpi.vehicles.lean import LeanMeter


class Tapes:
    """Hears every state, runs once in each period, and starts from the lean when it is engaged."""

    def __init__(self, bench, tree, seed=0):
        self._bench, self._controller = bench, tgpi.Controller(bench.scenario, tree, seed)
        self._lean, self._due, self._obeyed = LeanMeter(), -math.inf, False
        self.command, self.issued = None, -math.inf

    def __call__(self, state, now):
        scenario, attitude = self._bench.scenario, state.attitude.as_quat()
        self._lean.add(state.time, state.velocity, attitude)
        self._controller.observe(np.r_[state.position, state.velocity], state.time)
        if now > self._due - 1e-3:
            self._due = max(self._due, now - 0.019) + scenario.controller.period
            self._cycle(state, now)
        step = int((now - self.issued + 1e-3) / scenario.controller.time_step)
        control = self.command.controls[min(step, len(self.command.controls) - 1)]
        return setpoint_for(control, angles_of(attitude)[2], scenario.vehicle)

    def _cycle(self, state, now):
        if not self._obeyed:
            self._controller.forget(push=self._lean.push)
        self._obeyed, self.issued = self._bench.bridge.engaged, now
        self.command = self._controller.command(None, now, position_error=state.position_error)
        if not self._obeyed:  # nobody flies this tape
            self._controller.forget(push=self._lean.push)
