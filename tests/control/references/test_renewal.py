"""Routes that are drawn again in flight."""

from dataclasses import replace

import numpy as np
import pytest

import tgpi
from benchmarks.common import FAST_LOOP
from tests.control.loop import Loop
from tests.worlds import alley
from tgpi.control.references import reference_set


@pytest.mark.parametrize("shove", [(0.08, 0.3), (-0.06, 0.6), (0, -1)])
def test_shoved_between_close_walls_it_keeps_its_speed_and_regains_the_middle(shove):
    loop = Loop(alley(0.125, {"vehicle.speed": 1, "start": [10, 20, 6], "simulator.noise": 0.005}))
    loop.fly(6)
    loop.vehicle.state[1:3] += shove
    log = loop.fly(8)
    assert log.states[:, 3].min() > 0.5
    route = log.commands[3].route.points
    assert route[0, 0] > 15
    assert np.interp(np.arange(19, 25), *route.T[:2]) == pytest.approx(20, abs=0.015)


@pytest.mark.parametrize("change", ["goal", "position error"])
def test_no_cycle_in_flight_shapes_more_than_one_class(change, monkeypatch):
    scenario = tgpi.load_scenario("quadrotor_urban", {"goal.radius": 3})
    loop, shaped, shape = Loop(scenario), [], reference_set.shape
    loop.fly(2)
    monkeypatch.setattr(reference_set, "shape", lambda *given: shaped.append(1) or shape(*given))
    if change == "goal":
        moved = replace(scenario, goal=replace(scenario.goal, position=(113, 50, 20)))
        loop.controller.retarget(moved, tgpi.plan(moved))
    for cycle in range(12):
        shaped.clear()
        error = 0.5 * (change == "position error")
        command = loop.controller.command(
            loop.vehicle.measure(), 2 + 0.4 * cycle, position_error=error
        )
        loop.vehicle.apply(command.controls.mean(axis=0), 0.4)
        assert len(shaped) <= 1
    assert len(command.rollouts) >= 4 and command.status is tgpi.Status.FLYING


@pytest.mark.parametrize("rate", [20, 50])
def test_a_fast_loop_weighs_all_classes_but_rolls_out_one(rate):
    def first(noise):
        settings = FAST_LOOP | {"controller.time_step": 1 / rate, "noise": noise}
        return Loop(tgpi.load_scenario("quadrotor_urban", settings)).fly(0.2).commands[-1]

    calm, rough = first(0.03), first(0.5)
    assert calm.route.length < 65 and rough.route.length > 99
    assert len(calm.rollouts) == 1 and np.shape(calm.controls) == (1, 3)
