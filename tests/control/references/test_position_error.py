"""A slow error of the position in the margins, the choice of class and the risk."""

import numpy as np
import pytest
from scipy.stats import norm

import tgpi
from tests.control.loop import Loop
from tests.worlds import alley, path_clearance, scenario_3d
from tgpi.control.references.hazard import rooms_along
from tgpi.control.references.reference import _hazard
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.world import World


def first_command(scenario, **options):
    return Loop(scenario).controller.command([*scenario.start, 0, 0, 0], 0, **options)


@pytest.mark.parametrize("speed", [0.5, 4])
@pytest.mark.parametrize("room", [0.4, 0.6, 0.9])
def test_it_is_one_draw_for_a_passage_however_long_that_takes(room, speed):
    overrides = {"noise": 0.003, "vehicle.position_error": [0.3, 0], "vehicle.speed": speed}
    risk = first_command(alley(room, overrides)).risk
    assert 0.95 < risk / (2 * norm.sf(room / 0.3)) < 1.3  # the tracker's own error adds a little


def test_the_vertical_error_counts_at_the_fence_and_not_at_walls():
    overrides = {"noise": 0.003, "vehicle.position_error": [0, 0.5]}
    assert first_command(alley(0.3, overrides)).risk < 1e-3
    low = scenario_3d([], overrides | {"world.altitude": [5, 7]})
    assert 0 < first_command(low).risk < 2 * norm.sf(2) * 1.2


def test_the_argument_overrides_the_key_and_moves_the_flight_to_the_avenue():
    calm = tgpi.load_scenario("quadrotor_urban", {"goal.radius": 3})
    stated = tgpi.load_scenario(
        "quadrotor_urban", {"goal.radius": 3, "vehicle.position_error": 0.5}
    )
    for command in (first_command(stated), first_command(calm, position_error=0.5)):
        assert command.route.length > 124 and command.risk < 0.01
        assert path_clearance(calm, command.route.points) > 1 + 3 * 0.5
    assert first_command(stated, position_error=0).route.length < 65


@pytest.mark.parametrize("error", [-1, np.nan, np.inf, "far", [1, 2, 3]])
def test_a_bad_position_error_is_refused_by_name(error):
    with pytest.raises(tgpi.TgpiError, match="position_error"):
        first_command(scenario_3d([]), position_error=error)


def test_a_huge_position_error_holds_the_vehicle_where_it_is():
    loop = Loop(scenario_3d([{"box": [16, 16, 24, 24]}], {"vehicle.position_error": 50}))
    log = loop.fly(4)
    assert set(log.statuses) == {tgpi.Status.BRAKING}
    assert log.positions[-1] == pytest.approx(loop.scenario.start, abs=0.1)


def test_a_steady_offset_takes_its_size_from_the_room():
    def hazard(room, offset):
        scenario = alley(room, {"noise": 0.1})
        stated = Conditions.stated(ReducedModel.of(scenario))
        gain = TrackingError.of(scenario).gains.position
        error = TrackingError.of(scenario, stated._replace(residual=offset * gain))
        points = np.linspace((15, 20, 6), (25, 20, 6), 50)
        rooms = rooms_along(World.of(scenario).geometry, points, 2.0, error.offset)
        return _hazard(rooms, np.linspace(0, 5, 50), error, error.expected)[-1]

    assert hazard(0.2, 0.06) == pytest.approx(hazard(0.14, 0), rel=0.01)
    assert hazard(0.2, 0.06) > 30 * hazard(0.2, 0)
