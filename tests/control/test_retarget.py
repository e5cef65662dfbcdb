import dataclasses

import numpy as np
import pytest

import tgpi
from benchmarks.common import FAST_LOOP
from tests.control.loop import Loop
from tests.seeing import blind_to, scans_of
from tgpi.control.loop import hand_over
from tgpi.world.world import World

TRUNK = {"circle": [6, 0, 1], "height": 8}


def with_goal(scenario, position):
    return dataclasses.replace(scenario, goal=dataclasses.replace(scenario.goal, position=position))


def test_a_new_goal_behind_a_wall_is_flown_to_from_the_first_cycle_with_no_braking():
    keys = {"world.obstacles": [{"circle": [30, 0, 2]}], "controller.routes": "fast", **FAST_LOOP}
    loop = Loop(scenario := blind_to([], keys, None))
    loop.fly(2)
    further = with_goal(scenario, (50, 0, 2))
    loop.controller.retarget(further, tgpi.plan(further))
    flown = loop.fly(0.5)
    assert set(flown.statuses) == {tgpi.Status.FLYING}
    assert flown.states[:, 3].min() > 4.5


def test_what_was_seen_and_tracked_is_handed_over():
    scenario = blind_to([TRUNK])
    old, scan = tgpi.Controller(scenario, tgpi.plan(scenario)), scans_of(scenario)
    old.expect([tgpi.Mover("cart", (3, 4, 2), (1, 1, 1), (0, 0, 0))], 0.0)
    for time in np.arange(5) / 10:
        old.see(*scan(time))
        old.command([0, 0, 2, 0, 0, 0], time)
    behind = with_goal(scenario, (12, 0, 2))
    hand_over(old, new := tgpi.Controller(behind, tgpi.plan(behind)))
    commands = [new.command([0, 0, 2, 0, 0, 0], 0.45 + cycle / 20) for cycle in range(5)]
    assert tgpi.Status.BLIND not in {command.status for command in commands}
    assert [mover.name for mover in commands[0].movers] == ["cart"]
    assert np.hypot(*(commands[-1].route.points - (6, 0, 2))[:, :2].T).min() > 1.2
    assert commands[-1].route.points[-1, 0] > 11


def test_a_scenario_that_shares_the_trees_world_does_not_build_it_again(monkeypatch):
    scenario = tgpi.load_scenario("drunk_spider")
    controller = tgpi.Controller(scenario, tree := tgpi.plan(scenario))
    monkeypatch.delattr(World, "of")
    controller.retarget(dataclasses.replace(scenario, time_limit=9.0), tree)
    assert controller.command(scenario.start, 0).status is tgpi.Status.FLYING


def test_with_a_sensor_another_safety_distance_is_refused():
    scenario, wider = blind_to([]), blind_to([], {"vehicle.safety_distance": 0.6})
    controller, tree = tgpi.Controller(scenario, tgpi.plan(scenario)), tgpi.plan(wider)
    with pytest.raises(tgpi.TgpiError, match=r"vehicle\.safety_distance: differs"):
        controller.retarget(wider, tree)
    with pytest.raises(tgpi.TgpiError, match=r"vehicle\.safety_distance: differs"):
        hand_over(controller, tgpi.Controller(wider, tree))


def test_a_first_way_goes_round_a_roof_that_the_sensor_could_not_come_down_from():
    keys = {"world.obstacles": [{"box": [8, -9, 12, 9], "height": 8}], "world.altitude": [0.5, 14]}
    scenario = blind_to([], keys | {"sensor.mount": [0] * 6})
    controller = tgpi.Controller(scenario, tree := tgpi.plan(scenario))
    assert tree.routes(scenario.start)[0].points[:, 2].max() > 8
    controller.command([0, 0, 2, 0, 0, 0], 0.0)
    controller.retarget(scenario, tree)
    assert controller.command([0, 0, 2, 0, 0, 0], 0.05).route.points[:, 2].max() < 5
