"""What goes wrong for the users of other navigation stacks."""

from dataclasses import replace

import numpy as np
import pytest

import tgpi
from tests.control.loop import Loop
from tests.worlds import path_clearance, scenario_2d, scenario_3d
from tgpi import Status
from tgpi.simulation.flight import make_vehicle
from tgpi.vehicles.quadrotor import Quadrotor

TOWER = [{"box": [16, 16, 24, 24]}]


@pytest.mark.parametrize(
    ("state", "time", "words"),
    [
        ([4, 20, 6, 0, np.nan, 0], 0, "its vy is nan"),
        ([np.inf, 20, 6, 0, 0, 0], 0, "its x is inf"),
        ([4, 20, 6], 0, "6 numbers"),
        ("here", 0, "6 numbers"),
        ([4, 20, 6, 0, 0, 0], np.nan, "time must be a finite"),
    ],
)
def test_a_bad_state_is_refused_by_name_and_changes_nothing(state, time, words):
    scenario = scenario_3d(TOWER, {"noise": 0.1, "planner.samples": 500})
    tree = tgpi.plan(scenario)
    hurt, spared = tgpi.Controller(scenario, tree), tgpi.Controller(scenario, tree)
    with pytest.raises(tgpi.TgpiError, match=words):
        hurt.command(state, time)
    good = [4, 20, 6, 0, 0, 0]
    assert np.array_equal(hurt.command(good, 0).controls, spared.command(good, 0).controls)


def test_a_tree_for_another_world_or_goal_is_refused():
    tree = tgpi.plan(scenario_3d(TOWER))
    for overrides, key in [({"vehicle.safety_distance": 1}, "world"), ({"goal.radius": 2}, "goal")]:
        with pytest.raises(tgpi.TgpiError, match=f"{key}: the tree was planned for"):
            tgpi.Controller(scenario_3d(TOWER, overrides), tree)


@pytest.mark.parametrize("name", ["drunk_spider", "quadrotor_urban"])
def test_zero_noise_is_plain_tracking_of_the_shortest_route(name):
    scenario = tgpi.load_scenario(name, {"noise": 0, "controller.horizon": 10})
    tree = tgpi.plan(scenario)
    one, other = tgpi.simulate(scenario, tree, 1), tgpi.simulate(scenario, tree, 2)
    assert one.success and np.array_equal(one.states, other.states)
    shortest = tree.routes(scenario.start)[0].length - scenario.goal.radius
    assert one.length == pytest.approx(shortest, abs=0.11)


def test_when_every_rollout_collides_it_brakes_and_resumes_once_the_air_is_calm():
    alley = [{"box": [14, 0, 26, 19.4]}, {"box": [14, 20.6, 26, 40]}]
    scenario = scenario_3d(alley, {"noise": 0.5, "simulator.noise": 0.02})
    loop = Loop(scenario)
    loop.vehicle.state[3] = 3.0
    held = loop.fly(12)
    assert set(held.statuses) == {Status.BRAKING} and held.commands[0].risk == 1
    assert held.positions[:, 0].max() < 7 and np.abs(held.states[-1, 3:6]).max() < 0.1
    resumed = loop.fly(70)
    assert resumed.statuses[-1] is Status.ARRIVED
    assert path_clearance(scenario, resumed.positions) > 0.5


@pytest.mark.parametrize("seed", range(4))
def test_of_two_equal_routes_it_commits_to_one(seed):
    scenario = scenario_3d(TOWER, {"noise": 0.2})
    flight = tgpi.simulate(scenario, tgpi.plan(scenario, seed), seed)
    assert flight.success and len({command.route.signature for command in flight.commands}) == 1


@pytest.mark.parametrize("noise", [0, 0.1])
def test_arriving_at_speed_it_stops_in_the_goal_and_stays(noise):
    scenario = scenario_3d([], {"noise": noise, "vehicle.speed": 6})
    log = Loop(scenario).fly(30)
    inside = np.linalg.norm(log.positions - scenario.goal.position, axis=1) <= 1
    assert log.states[:, 3].max() > 4.5
    assert inside[inside.argmax() :].all() and set(log.statuses[-30:]) == {Status.ARRIVED}
    assert np.abs(log.states[-40:, 3:6]).max() < 0.01 + 3 * noise


@pytest.mark.parametrize(
    ("overrides", "late_steps"),
    [({}, 3), ({"controller.delay": 0.5}, 0), ({"vehicle.attitude_kp": 12}, 2)],
    ids=["late odometry", "late commands", "slow attitude"],
)
def test_known_delays_are_predicted_over_without_oscillation(overrides, late_steps):
    scenario = scenario_3d(TOWER, overrides)
    log = Loop(scenario).fly(50, late_steps)
    assert path_clearance(scenario, log.positions) > 0.5
    assert log.statuses[-1] is Status.ARRIVED and np.abs(log.states[-20:, 3:6]).max() < 0.01


@pytest.mark.parametrize("attitude_kp", [50, 600])
def test_it_flies_a_vehicle_with_another_attitude_response(attitude_kp):
    scenario = scenario_3d(TOWER, {"noise": 0.1})
    other = make_vehicle(scenario_3d(TOWER, {"noise": 0.1, "vehicle.attitude_kp": attitude_kp}), 0)
    log = Loop(scenario, vehicle=other).fly(35)
    assert log.statuses[-1] is Status.ARRIVED and path_clearance(scenario, log.positions) > 0.5


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize("model", ["quadrotor", "single_integrator"])
def test_progress_never_jumps_to_the_far_leg_of_a_hairpin(model, noise):
    ends = {"start": [4, 19.8, 6], "goal": {"position": [4, 20.3, 6], "radius": 0.2}}
    vehicle = {"model": model, "speed": 2, "safety_distance": 0}
    scenario = scenario_3d(
        [{"box": [0, 20, 14, 20.01]}], {"noise": noise, "vehicle": vehicle, **ends}
    )
    flight = tgpi.simulate(scenario, tgpi.plan(scenario))
    assert flight.success and flight.positions[:, 0].max() > 14


@pytest.mark.parametrize(
    "place",
    [(15.8, 20, 6), (17, 20, 6), (-2, 20, 6), (10, 20, 14), (30, 3, 3)],
    ids=["in the safety distance", "in a building", "past the fence", "too high", "far off"],
)
def test_pushed_anywhere_it_gets_clear_and_goes_on(place):
    loop = Loop(scenario_3d(TOWER, {"noise": 0.05}))
    loop.fly(2)
    loop.vehicle.state[:3] = place
    log = loop.fly(40)
    # The first measurement of the new place is taken for an outlier.
    assert (log.statuses[1] is Status.RECOVERING) == (place != (30, 3, 3))
    assert log.statuses[-1] is Status.ARRIVED
    assert path_clearance(loop.scenario, log.positions[30:]) > 0.5


def test_in_a_sealed_pocket_it_holds_and_says_so():
    loop = Loop(scenario_2d([{"box": [0, 8, 2.1, 8.1]}, {"box": [2, 8, 2.1, 10]}]))
    loop.vehicle.state[:] = (1, 9)
    log = loop.fly(1)
    assert set(log.statuses) == {Status.NO_ROUTE} and log.positions[-1] == pytest.approx([1, 9])


@pytest.mark.parametrize("gap", [0, 0.5, 1.05])
def test_a_goal_at_or_next_to_the_start_is_reached_at_once(gap):
    scenario = scenario_3d(TOWER, {"goal.position": [4 + gap, 20, 6], "noise": 0.03})
    tree = tgpi.plan(scenario)
    flight = tgpi.simulate(scenario, tree)
    assert flight.success and flight.times[-1] < 1
    command = tgpi.Controller(scenario, tree).command([4, 20, 6, 0, 0, 0], 0)
    assert (command.status is Status.ARRIVED) == (gap < 1)


def test_a_clock_that_pauses_or_jumps_back_does_no_harm():
    loop = Loop(scenario_3d(TOWER, {"noise": 0.05}))
    loop.fly(4)
    for _ in range(20):
        paused = loop.controller.command(loop.vehicle.measure(), loop.time)
    loop.time = -100.0
    log = loop.fly(30)
    assert paused.status is Status.FLYING and log.statuses[-1] is Status.ARRIVED
    assert max(command.noise for command in log.commands) == 0.05


def test_a_missed_deadline_is_counted_and_sheds_samples_until_there_is_time_again():
    loop = Loop(scenario_3d(TOWER, {"noise": 0.05}))

    def steps():
        return loop.controller.command([4, 20, 6, 0, 0, 0], 0).rollout_steps

    full = steps()
    for _ in range(2):
        loop.controller.report_cycle(0.5)
    assert loop.controller.missed_deadlines == 2 and steps() == pytest.approx(full / 4, rel=0.1)
    for _ in range(10):
        loop.controller.report_cycle(0.01)
    assert steps() == pytest.approx(full, rel=0.1)


def test_the_flight_is_the_same_at_any_yaw():
    scenario, flights = scenario_3d(TOWER), []
    for yaw in (0, 2.2):
        vehicle = Quadrotor(scenario.vehicle, scenario.start, 0, np.random.default_rng(0), yaw)
        flights.append(Loop(scenario, vehicle=vehicle).fly(20).positions)
    assert flights[0] == pytest.approx(flights[1], abs=0.02)


def test_a_new_goal_keeps_what_was_learned_and_forget_drops_it():
    loop = Loop(scenario_3d(TOWER, {"noise": 0.03, "simulator.wind": [0, 0.8, 0]}))
    loop.fly(6)
    moved = replace(loop.scenario, goal=replace(loop.scenario.goal, position=(4, 36, 6)))
    loop.controller.retarget(moved, tgpi.plan(moved))
    log = loop.fly(25)
    assert log.commands[0].push == pytest.approx((0, 0.8, 0), abs=0.1)
    assert log.positions[-1] == pytest.approx([4, 36, 6], abs=0.2)
    loop.controller.forget(keep_air=True)
    assert loop.fly(0.4).commands[0].push == pytest.approx(log.commands[-1].push, abs=1e-3)
    loop.controller.forget()
    assert loop.fly(0.4).commands[0].push == (0, 0, 0)
