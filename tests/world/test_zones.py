import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon

import tgpi
from tests.worlds import scenario_3d
from tgpi.world.world import World

U = [(0, 0), (40, 0), (40, 40), (28, 40), (28, 10), (12, 10), (12, 40), (0, 40)]
ZONES = {
    "world.keep_in": [{"polygon": U}, {"circle": [20, 15, 22]}],
    "world.keep_out": [{"circle": [20, 5, 1]}],
}
ALLOWED = Polygon(U) & Point(20, 15).buffer(22, 256) - Point(20, 5).buffer(1, 256)


def test_the_fence_is_what_lies_in_every_inclusion_and_in_no_exclusion():
    world = World.of(scenario_3d([], ZONES))
    points = np.random.default_rng(0).uniform((-5, -5, 2), (45, 45, 12), (600, 3))
    depth = np.array(
        [ALLOWED.contains(p) * ALLOWED.boundary.distance(p) for p in map(Point, points[:, :2])]
    )
    is_sure = np.abs(depth - 0.5) > 0.03
    assert (world.is_free(points) == (depth > 0.5))[is_sure].all()
    assert (world.in_fence(points) == world.is_free(points)).all()


def test_routes_pass_an_exclusion_on_either_side_inside_a_concave_fence():
    scenario = scenario_3d([], ZONES)
    routes = tgpi.plan(scenario).routes(scenario.start)
    assert len({route.signature for route in routes}) == 2
    assert all(ALLOWED.buffer(-0.49).contains(LineString(r.points[:, :2])) for r in routes)


def test_no_ray_stops_at_a_zone():
    world = World.of(scenario_3d([{"box": [33, 0, 35, 40]}], ZONES))
    assert world.cast((4, 20, 6), [(1, 0, 0), (-1, 0, 0)]).tolist() == [29, np.inf]


class Eastward:
    def command(self, state, time):
        return tgpi.Command(np.tile([1.0, 0, 0], (2, 1)), tgpi.Status.FLYING, None, 0.0)


def test_to_fly_into_a_zone_is_to_leave_the_fence():
    scenario = scenario_3d([], ZONES)
    flight = tgpi.simulate(scenario, tgpi.plan(scenario), controller=Eastward())
    assert flight.outcome is tgpi.Outcome.LEFT_FENCE
    assert flight.positions[-1, 0] == pytest.approx(11.5, abs=0.2)
