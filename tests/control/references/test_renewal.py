"""Routes that are drawn again in flight."""

import math
from dataclasses import replace

import numpy as np
import pytest

import tgpi
from benchmarks.common import FAST_LOOP
from tests.control.loop import Loop
from tests.worlds import alley
from tgpi.control.loop import hand_over
from tgpi.control.references import draft, reference_set
from tgpi.planning.routes import shaping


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


@pytest.fixture
def stages(monkeypatch):
    """The points of the path that went into each stage of shaping."""
    sizes, run = [], shaping._after_climb
    monkeypatch.setattr(
        shaping, "_after_climb", lambda *given: sizes.append(len(given[3])) or run(*given)
    )
    return sizes


@pytest.mark.parametrize(
    ("offset", "error", "prepared", "classes"),
    [
        (0.1, 0, False, 8),
        (0.5, 0, False, 1),
        (5, 0, True, 8),
        (0, 0.5, False, 1),
        (0, 0.5, True, 8),
    ],
)
def test_among_long_routes_the_first_cycle_shapes_one_class_or_none(
    offset, error, prepared, classes, stages, monkeypatch
):
    monkeypatch.setattr(reference_set, "FIRST_WORK", 50)
    scenario = tgpi.load_scenario("quadrotor_urban", {"goal.radius": 3})
    controller, position = tgpi.Controller(scenario, tgpi.plan(scenario)), (50, 75 + offset, 25)
    if prepared:
        controller.prepare(position, position_error=error)
    stages.clear()
    command = controller.command([*position, 0, 0, 0], 0, position_error=error)
    assert len(command.offers) == classes and len(stages) == 5 * (classes == 1)
    assert command.status is tgpi.Status.FLYING and (command.route.length > 100) == (error > 0)
    assert math.dist(command.route.points[0], position) < 0.11


def test_prepare_refuses_a_bad_position_and_leaves_a_flight_alone():
    scenario = tgpi.load_scenario("quadrotor_urban")
    one, other = Loop(scenario, tree=(tree := tgpi.plan(scenario))), Loop(scenario, tree=tree)
    with pytest.raises(tgpi.TgpiError, match="the position must be 3 numbers"):
        one.controller.prepare((1, 2))
    one.controller.prepare((80, 50, 20))  # in a tower
    one.fly(1), other.fly(1)
    one.controller.prepare((50, 60, 25))
    assert np.array_equal(one.fly(1).states, other.fly(1).states)


def test_a_long_route_is_shaped_within_the_budget_of_each_cycle(stages, monkeypatch):
    monkeypatch.setattr(draft, "WORK", 30)
    loop = Loop(scenario := tgpi.load_scenario("quadrotor_urban"))
    loop.fly(2)
    loop.controller.retarget(scenario, tgpi.plan(scenario))
    for _ in range(16):
        stages.clear()
        command = loop.fly(0.4).commands[0]
        assert len(stages) <= 2 and command.status is tgpi.Status.FLYING
    assert len(command.offers) >= 4


def test_routes_that_are_ready_are_kept_in_a_hand_over(stages):
    loop = Loop(scenario := tgpi.load_scenario("quadrotor_urban"))
    loop.fly(2)
    new = tgpi.Controller(scenario, tgpi.plan(scenario))
    new.prepare(loop.vehicle.state[:3])
    stages.clear()
    hand_over(loop.controller, new)
    assert len(new.command(loop.vehicle.measure(), loop.time).offers) == 8 and not stages


@pytest.mark.parametrize("rate", [20, 50])
def test_a_fast_loop_weighs_all_classes_but_rolls_out_one(rate):
    def first(noise):
        settings = FAST_LOOP | {"controller.time_step": 1 / rate, "noise": noise}
        return Loop(tgpi.load_scenario("quadrotor_urban", settings)).fly(0.2).commands[-1]

    calm, rough = first(0.03), first(0.5)
    assert calm.route.length < 65 and rough.route.length > 99
    assert len(calm.rollouts) == 1 and np.shape(calm.controls) == (1, 3)
