"""Closed-loop flights by a sensor. The campaigns are in benchmarks/sensing."""

import dataclasses
import math
import weakref

import numpy as np
import pytest

import tgpi
from benchmarks.sensing import scenes
from tests.seeing import CAMERA, LEVEL, LIDAR, NOTHING, blind_to, flown, scans_of
from tgpi import Outcome, Status

TRUNK = {"circle": [10, 0.1, 1.2], "height": 8}
AT_REST = [0, 0, 2, 0, 0, 0]


def speeds(flight):
    return np.linalg.norm(flight.states[:, 3:6], axis=1)


def test_the_forest_is_crossed_at_speed_by_several_ways():
    flight = flown(tgpi.load_scenario("forest", {"sensor.rays": [240, 40]}))
    assert flight.success and flight.times[-1] < 24
    ways = [command.route.way for command in flight.commands]
    assert 1 < len(set(ways)) < 20 and max(command.risk for command in flight.commands) < 0.1


def test_a_low_ceiling_forbids_the_steep_tilt_that_would_lift_it():
    keys = {"vehicle.speed": 15, "sensor.range": [0.1, 40], "noise": 0.01}
    flight = flown(blind_to([], keys | {"world.altitude": [1.88, 2.12], "goal.radius": 0.1}))
    assert flight.success and speeds(flight).max() > 7


def test_without_its_sensor_the_vehicle_hits_what_is_not_on_the_map():
    assert flown(blind_to([TRUNK], sensor=None)).outcome is Outcome.COLLIDED


def test_the_same_seed_gives_the_same_flight():
    scenario = blind_to([TRUNK], {"time_limit": 2})
    assert np.array_equal(flown(scenario, 3).states, flown(scenario, 3).states)


def test_it_holds_until_the_first_scan():
    scenario = blind_to([])
    controller = tgpi.Controller(scenario, tgpi.plan(scenario))
    for cycle in range(5):
        command = controller.command(AT_REST, cycle * 0.05)
        assert (command.status, command.reason) == (Status.BLIND, "no scan has come yet")
        assert np.abs(command.controls).max() < 0.5
    controller.see(*scans_of(scenario)(0.25))
    command = controller.command(AT_REST, 0.25)
    assert command.status is Status.FLYING and command.controls[0, 0] > 2


def test_see_needs_a_sensor():
    scenario = blind_to([], sensor=None)
    with pytest.raises(tgpi.TgpiError, match="needs a scenario with a sensor"):
        tgpi.Controller(scenario, tgpi.plan(scenario)).see(NOTHING, (0, 0, 2), LEVEL, 0.0)


@pytest.mark.parametrize("fault", ["silent", "covered", "late"])
def test_a_failing_sensor_stops_the_vehicle_and_it_goes_on_when_that_mends(fault):
    class Failing(tgpi.Controller):
        def see(self, points, position, attitude, time):
            if not 2 < time < 5:
                super().see(points, position, attitude, time)
            elif fault == "covered":
                super().see(np.full_like(points, 0.02), position, attitude, time)
            elif fault == "late":
                super().see(points, position, attitude, max(time - 1, 2))

    scenario = blind_to([{"circle": [21, 0, 1.2], "height": 8}], {"goal.position": [28, 0, 2]})
    flight = flown(scenario, controller=Failing(scenario, tgpi.plan(scenario)))
    stopped = flight.commands[round(4.9 / 0.05)]
    assert stopped.status is Status.BLIND and fault in stopped.reason
    assert speeds(flight)[40] > 4.5 and speeds(flight)[98] < 0.3 and flight.success


def test_a_short_range_sets_the_speed_and_a_thin_wall_is_not_hit():
    wall = {"box": [25, -16, 25.02, 16]}
    overrides = {"vehicle.speed": 15, "sensor.range": [0.1, 6], "goal.position": [40, 0, 2]}
    flight = flown(blind_to([wall], overrides | {"time_limit": 7}))
    assert flight.outcome is Outcome.TIMED_OUT and flight.positions[:, 0].max() > 21
    assert 4 < speeds(flight).max() < math.sqrt(2 * 10.5 * 6)


def test_it_stops_in_seen_space_when_its_sensor_fails_at_full_speed():
    class Failing(tgpi.Controller):
        def see(self, points, position, attitude, time):
            if position[0] < 40:
                self.last = position[0]
                super().see(points, position, attitude, time)

    overrides = {"vehicle.speed": 20, "sensor.range": [0.1, 40], "goal.position": [140, 0, 2]}
    scenario = blind_to([], overrides | {"world.bounds": [-5, -15, 150, 15], "time_limit": 7})
    flight = flown(scenario, controller=(pilot := Failing(scenario, tgpi.plan(scenario))))
    assert speeds(flight).max() > 17 and speeds(flight)[-1] < 0.3
    assert flight.positions[:, 0].max() < pilot.last + 40


def test_a_pocket_is_left_and_not_entered_again():
    scenario = scenes.pocket(np.random.default_rng(0))
    flight, (_, right, _, left) = flown(scenario), scenario.simulator.unmapped.obstacles[-1].box
    x, y, _ = flight.positions.T
    inside = (x > 10) & (x < 40) & (right < y) & (y < left)
    assert flight.success and np.count_nonzero(np.diff(inside)) == 2


def test_a_fence_of_wires_is_passed_by_its_gate():
    assert flown(scenes.wire_fence(np.random.default_rng(2))).success


def test_a_camera_turns_before_it_flies_backwards():
    pillar = {"circle": [-2, 0, 0.6], "height": 8}
    flight = flown(blind_to([pillar], {"goal.position": [-10, 0, 2]}, CAMERA))
    moving = speeds(flight) > 1
    course = np.arctan2(flight.states[moving, 4], flight.states[moving, 3])
    assert flight.success and np.cos(course - flight.states[moving, 8]).min() > math.cos(0.9)


def test_a_level_lidar_leaves_the_heading_alone():
    flight = flown(blind_to([TRUNK], sensor=LIDAR | {"mount": None}))
    assert flight.success and {command.yaw for command in flight.commands} == {None}


def test_a_goal_straight_below_is_reached_on_slopes_in_view():
    overrides = {"start": [0, 0, 9], "goal.position": [0, 0, 2], "world.altitude": [0.5, 12]}
    flight = flown(blind_to([], overrides))
    assert flight.success and flight.length > 7 / math.tan(0.3 + math.radians(7))


def test_a_camera_reaches_a_goal_just_above_it():
    assert flown(blind_to([], {"goal.position": [0.3, 0, 3.3], "time_limit": 12}, CAMERA)).success


def test_it_takes_off_straight_up():
    flight = flown(blind_to([TRUNK], {"start": [0, 0, 0], "world.altitude": [0, 6]}))
    low = flight.positions[flight.positions[:, 2] < 0.3]
    assert flight.success and np.abs(low[:, :2]).max() < 0.15


def test_a_sealed_goal_is_reported_and_the_vehicle_stays_clear():
    overrides = {"world.bounds": [-2, -3, 22, 3], "world.altitude": [1, 3], "time_limit": 7}
    flight = flown(blind_to([{"box": [8, -4, 9, 4]}], overrides))
    assert flight.outcome is Outcome.TIMED_OUT and speeds(flight)[-1] < 0.3
    assert flight.commands[-1].status is Status.NO_ROUTE and "no way" in flight.commands[-1].reason


@pytest.mark.parametrize(("noise", "is_narrow"), [(0.02, True), (0.7, False)])
def test_the_way_is_chosen_by_risk(noise, is_narrow):
    walls = [{"box": [9, -16, 10, -0.55]}, {"box": [9, 0.55, 10, 4]}]
    flight = flown(blind_to(walls, {"noise": noise}))
    y = flight.positions[np.argmax(flight.positions[:, 0] > 9.5), 1]
    assert flight.success and (abs(y) < 0.5) == is_narrow


def test_a_position_error_counts_against_the_map_and_not_against_what_is_seen():
    walls = [{"box": [3, -16, 4, -0.8]}, {"box": [3, 0.8, 4, 16]}]
    risks = []
    for keys in ({}, {"world.obstacles": walls}):
        scenario = blind_to(walls, keys | {"vehicle.position_error": [0.4, 0]})
        controller, scan = tgpi.Controller(scenario, tgpi.plan(scenario)), scans_of(scenario)
        for cycle in range(4):
            controller.see(*scan(cycle * 0.05))
            command = controller.command(AT_REST, cycle * 0.05)
        risks.append(command.risk)
    assert risks[0] < 1e-3 < 0.05 < risks[1]


def test_a_detour_keeps_to_the_allowed_side():
    keys = {"world.obstacles": [TRUNK], "planner.allowed": [{"obstacle": 0, "side": "left"}]}
    flight = flown(blind_to([{"circle": [10, 2.4, 1], "height": 8}], keys))
    assert flight.success and flight.positions[:, 1].max() > 3.6


def test_what_was_seen_is_kept_for_a_new_goal():
    scenario = blind_to([TRUNK])
    controller = tgpi.Controller(scenario, tgpi.plan(scenario))
    assert flown(scenario, controller=controller).success
    back = dataclasses.replace(
        scenario, goal=dataclasses.replace(scenario.goal, position=(-5, 0, 2))
    )
    before = controller.remembered()
    controller.retarget(back, tgpi.plan(back))
    assert len(before) > 300 and np.array_equal(before, controller.remembered())
    assert len(controller.remembered(50)) <= 50


def test_a_new_goal_frees_the_old_search_at_once():
    scenario = blind_to([TRUNK], {"time_limit": 1})
    controller = tgpi.Controller(scenario, tree := tgpi.plan(scenario))
    flown(scenario, controller=controller)
    lattice = weakref.ref(controller._execution._live.scout._searches._lattice)
    controller.retarget(scenario, tree)
    assert lattice() is None


def test_fast_routes_beat_short_ones_on_a_known_map():
    trunks = [{"circle": [x, y, 1.2], "height": 8} for x, y in ((5, 0.6), (10, -0.6), (15, 0.6))]
    keys = {"world.obstacles": trunks, "controller.time_step": 0.05, "controller.tape_steps": 1}
    short, fast = (
        flown(blind_to([], keys | {"controller.routes": routes}, None))
        for routes in ("short", "fast")
    )
    assert short.success and fast.success and fast.times[-1] < 0.85 * short.times[-1]
