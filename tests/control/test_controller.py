import numpy as np
import pytest

import tgpi
from benchmarks.variants import turned_and_moved, without
from tests.control.loop import Loop
from tests.worlds import path_clearance, random_scenario, scenario_2d, scenario_3d
from tgpi.control.safety.risk import Assessment, choose, reconcile
from tgpi.planning.routes.extraction import Extractor
from tgpi.vehicles.reduced import control_limit


def first_command(scenario):
    state = [*scenario.start, 0, 0, 0] if scenario.vehicle.is_quadrotor else scenario.start
    return tgpi.Controller(scenario, tgpi.plan(scenario)).command(state, 0)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("noise", "shortest", "longest"), [(0.03, 62, 65), (0.1, 99, 106), (0.3, 124, 132)]
)
def test_the_route_suits_the_wind(noise, shortest, longest, turned):
    scenario = tgpi.load_scenario("quadrotor_urban", {"noise": noise})
    command = first_command(turned_and_moved(scenario, 0.6, (5e5, 4e6)) if turned else scenario)
    assert shortest < command.route.length < longest
    assert command.status is tgpi.Status.FLYING and command.risk < 0.01
    assert command.controls.shape == (2, 3) and len(command.rollouts) == 8


def test_a_risk_beyond_the_horizon_still_counts():
    overrides = {"noise": 0.3, "controller.horizon": 4}
    assert first_command(tgpi.load_scenario("quadrotor_urban", overrides)).route.length > 124


def test_with_no_safe_route_it_takes_the_safest_and_says_so():
    gaps = [{"box": [18, y0, 22, y1]} for y0, y1 in [(0, 19.4), (20.6, 30), (31.3, 40)]]
    command = first_command(scenario_3d(gaps, {"noise": 0.12}))
    assert command.status is tgpi.Status.RISKY and 0.01 < command.risk < 0.5
    assert command.route.points[:, 1].max() > 30


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_random_worlds_are_flown_safely(seed, dimensions):
    scenario = random_scenario(seed, dimensions)
    flight = tgpi.simulate(scenario, tgpi.plan(scenario, seed), seed)
    assert flight.success
    assert path_clearance(scenario, flight.positions) > scenario.vehicle.safety_distance


@pytest.mark.parametrize("method", ["tgpi", "paper"])
@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_every_command_is_finite_and_within_limits(seed, dimensions, method):
    scenario = random_scenario(seed, dimensions, {"controller.method": method})
    controller, rng = tgpi.Controller(scenario, tgpi.plan(scenario)), np.random.default_rng(seed)
    size = np.array([10, 10] if dimensions == 2 else [40, 40, 12])
    for cycle in range(25):
        position = rng.uniform(-0.1, 1.1, dimensions) * size * rng.choice([1, 1, 1, 1e5])
        velocity = rng.normal(0, rng.choice([0, 3, 1e6]), 3 * (dimensions == 3))
        command = controller.command([*position, *velocity], cycle * scenario.controller.period)
        assert (
            np.linalg.norm(command.controls, axis=1).max() <= control_limit(scenario.vehicle) + 1e-9
        )
        assert 0 <= command.risk <= 1


@pytest.mark.parametrize("method", ["tgpi", "paper"])
def test_the_same_seed_gives_the_same_flight(method):
    scenario = tgpi.load_scenario("drunk_spider", {"controller.method": method, "noise": 0.05})
    a, b, c = (tgpi.simulate(scenario, tgpi.plan(scenario, 3), seed) for seed in (3, 3, 4))
    assert a.success and np.array_equal(a.states, b.states)
    assert not np.array_equal(a.states[:5], c.states[:5])


def test_threads_do_not_change_the_command():
    one, two = (
        first_command(tgpi.load_scenario("quadrotor_urban", {"controller.threads": threads}))
        for threads in (1, 2)
    )
    assert np.array_equal(one.controls, two.controls) and one.risk == two.risk


def test_the_path_integral_leaves_a_wall_harder_than_it_returns_from_the_open():
    scenario = scenario_2d([{"box": [2, 5, 8, 10]}], {"noise": 0.3, "start": [3, 4.6]})
    tree = tgpi.plan(scenario)

    def sideways(pilot, shift, seeds=1):
        controls = []
        for seed in range(seeds):
            controller = pilot(scenario, tree, seed)
            y = np.interp(5, *controller.command(scenario.start, 0).route.points.T)
            controls.append(controller.command([5, y + shift], 5).controls[0, 1])
        return np.mean(controls)

    tracker, unwarned = without("path_integral"), without("wall_cost")
    assert sideways(tgpi.Controller, 0.15, 10) < sideways(unwarned, 0.15, 100) - 0.1
    assert 0 < sideways(tgpi.Controller, -0.15, 10) < 0.5 * sideways(tracker, -0.15)


def test_the_other_classes_stay_on_offer_and_near_as_the_vehicle_flies_on():
    log = Loop(tgpi.load_scenario("quadrotor_urban")).fly(20)
    routes = [route for route, _ in log.commands[-1].rollouts]
    assert 4 <= len({route.signature for route in routes}) == len(routes) <= 8
    assert max(route.points[0, 0] for route in routes) > 60
    assert len({command.route.signature for command in log.commands}) == 1


@pytest.mark.parametrize(("length", "reviews"), [(200, 6), (800, 2)])
def test_the_other_classes_are_reviewed_less_often_on_a_long_way(length, reviews, monkeypatch):
    far = {"goal.position": [length, 5], "world.bounds": [0, 0, length + 1, 10]}
    loop, asked, branches = Loop(scenario_2d([], far)), [], Extractor.branches
    loop.fly(0.1)
    monkeypatch.setattr(Extractor, "branches", lambda *given: asked.append(1) or branches(*given))
    loop.fly(6)
    assert len(asked) == reviews


def test_the_papers_method_flies_the_quadrotor():
    scenario = scenario_3d(
        [{"box": [16, 23, 24, 30]}], {"noise": 0.03, "controller.method": "paper"}
    )
    flight = tgpi.simulate(scenario, tgpi.plan(scenario))
    assert flight.success and flight.length < 36


def test_the_choice_is_the_cheapest_safe_route_and_changes_only_for_a_clear_gain():
    routes = [Assessment(10, 0.2, 0.3), Assessment(20, 0.002, 0.004), Assessment(20.5, 0, 0)]
    assert choose(routes, None, max_risk=0.01) == 1
    assert choose(routes, 2, max_risk=0.01) == 2
    assert choose(routes, 0, max_risk=0.01) == 1
    assert choose(routes, 2, max_risk=0.5) == 0
    assert choose([routes[0], Assessment(50, 0.1, 0.1)], None, max_risk=0.01) == 1


def test_rollouts_overrule_the_predicted_risk_only_beyond_chance():
    assert reconcile(0.003, 1, 256) == 0.003
    assert 0.1 < reconcile(0.003, 50, 256) < 50 / 256
    assert reconcile(0.5, 0, 256) < 0.03


def test_wind_and_mass_error_are_learned_and_cancelled():
    truth = {"wind": [0.6, -0.5, 0], "mass_error": 0.1, "delay": 0.1}
    log = Loop(scenario_3d([], {"noise": 0.05, "simulator": truth})).fly(40)
    assert log.commands[-1].push == pytest.approx((0.66, -0.55, -0.98), abs=0.06)
    assert log.positions[-40:].mean(axis=0) == pytest.approx([36, 20, 6], abs=0.05)
    assert log.commands[-1].noise == pytest.approx(0.05, rel=0.3)


@pytest.mark.parametrize(("told", "true"), [(0.03, 0.3), (0.3, 0.03), (0.1, 0.1)])
def test_the_noise_is_a_prior(told, true):
    log = Loop(scenario_3d([], {"noise": told, "simulator.noise": true})).fly(50)
    assert log.commands[0].noise == told
    # It is quick to rise, and comes down only as far as is safe.
    assert 0.8 * true < log.commands[-1].noise < 1.6 * true


def test_a_storm_that_was_not_forecast_changes_the_route():
    log = Loop(tgpi.load_scenario("quadrotor_urban", {"simulator.noise": 0.3})).fly(8)
    assert log.commands[0].route.length < 65 and log.commands[-1].route.length > 110


def test_a_storm_changes_the_way_within_a_class_too():
    low_wall_with_a_slit = [
        {"box": [14, y0, 26, y1], "height": 9} for y0, y1 in [(0, 19.3), (20.7, 40)]
    ]
    log = Loop(scenario_3d(low_wall_with_a_slit, {"noise": 0.03, "simulator.noise": 0.2})).fly(4)
    assert (
        log.commands[0].route.points[:, 2].max()
        < 7
        < 9.5
        < log.commands[-1].route.points[:, 2].max()
    )
    assert log.statuses[-1] is tgpi.Status.FLYING


def test_one_wild_measurement_is_neither_wind_nor_noise():
    loop = Loop(scenario_3d([], {"noise": 0.05}))
    loop.fly(8)
    loop.vehicle.state[4] += 2
    log = loop.fly(8)
    assert (
        max(c.noise for c in log.commands) < 0.08
        and max(abs(c.push[1]) for c in log.commands) < 0.1
    )


def test_learning_can_be_switched_off():
    overrides = {
        "noise": 0.03,
        "controller.adapt": False,
        "simulator": {"noise": 0.2, "wind": [0, 1, 0]},
    }
    last = Loop(scenario_3d([], overrides)).fly(6).commands[-1]
    assert (last.noise, last.push) == (0.03, (0, 0, 0))
