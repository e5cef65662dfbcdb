import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from shapely.geometry import Point, Polygon

from tests.worlds import path_clearance, random_scenario, scenario_2d, scenario_3d, true_clearance
from tgpi.maps.grid import grid_prisms
from tgpi.scenario.obstacles import Prism
from tgpi.world.prisms import hollowed
from tgpi.world.world import World


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_clearance_matches_shapely(seed, dimensions):
    scenario = random_scenario(seed, dimensions)
    world = World.of(scenario)
    points = np.random.default_rng(seed).uniform(world.low, world.high, (300, dimensions))
    expected = [true_clearance(scenario, point) for point in points]
    assert world.clearance(points) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_segment_clearance_matches_shapely_in_2d(seed):
    scenario = random_scenario(seed, 2)
    rng = np.random.default_rng(seed)
    starts = rng.uniform(0, 10, (200, 2))
    ends = starts + rng.normal(0, 1.5, (200, 2))
    expected = [path_clearance(scenario, np.array(pair)) for pair in zip(starts, ends, strict=True)]
    assert World.of(scenario).clearance(starts, ends) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_segment_clearance_is_the_least_along_it_in_3d(seed):
    scenario = random_scenario(seed, 3)
    world, rng = World.of(scenario), np.random.default_rng(seed)
    fractions = np.linspace(0, 1, 2001)
    for _ in range(40):
        a = rng.uniform([10, 0, 1], [30, 40, 28])
        step = rng.normal(0, 5, 3)
        step[2] = max(step[2], -a[2])
        t = fractions[world.clearance(a + np.outer(fractions, step)).argmin()]
        least = minimize_scalar(
            lambda t, a=a, step=step: true_clearance(scenario, a + t * step),
            bounds=(max(t - 1e-3, 0), min(t + 1e-3, 1)),
            method="bounded",
            options={"xatol": 1e-9},
        )
        assert world.clearance(a, a + step) == pytest.approx(least.fun, abs=1e-5)


def test_a_segment_cannot_jump_a_thin_wall_or_a_thin_roof():
    wall = World.of(scenario_2d([{"box": [5, 0, 5.000001, 10]}]))
    assert wall.is_free([[4, 5], [6, 5]]).all()
    assert not wall.is_free([4, 5], [6, 5])
    slab = {"box": [10, 10, 30, 30], "base": 6, "height": 6.000001}
    roof = World.of(scenario_3d([slab], {"vehicle.safety_distance": 0}))
    assert roof.is_free([[20, 20, 5], [21, 20, 7]]).all()
    assert not roof.is_free([20, 20, 5], [21, 20, 7])


def test_a_segment_cannot_slip_between_boxes_that_touch():
    world = World.of(scenario_2d([{"box": [2, 2, 5, 5]}, {"box": [5, 5, 8, 8]}]))
    assert not world.is_free([4, 6], [6, 4])


def test_a_courtyard_is_free():
    outer = np.array([[0, 0], [9, 0], [9, 9], [0, 9.0]])
    inner = outer / 3 + 3
    world = World([Prism((outer, inner))], [-1, -1], [10, 10], 0)
    points = np.random.default_rng(0).integers(-2, 21, (300, 2)) / 2  # many level with a corner
    expected = [Polygon(outer, [inner]).distance(Point(p)) for p in points]
    assert world.clearance(points) == pytest.approx(expected, abs=1e-9)


def star(rng):
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    ring = rng.uniform(1, 9, (60, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    return [Prism((ring[:: rng.choice([-1, 1])],))]


def cells(rng):
    """Many meet only at a corner, and a turn of 45 degrees brings such corners level."""
    c, s = np.cos(yaw := rng.integers(3) * np.pi / 4), np.sin(yaw)
    return grid_prisms(rng.random((14, 14)) < 0.6, lambda p: p @ [[c, s], [-s, c]], np.inf)


def sponge(rng):
    """One footprint with so many walls and holes that it is covered by strips."""
    c, s = np.cos(yaw := rng.integers(3) * np.pi / 7), np.sin(yaw)
    return grid_prisms(rng.random((24, 24)) < 0.62, lambda p: p @ [[c, s], [-s, c]] / 2, np.inf)


@pytest.mark.parametrize("shift", [0.0, 4e6])
@pytest.mark.parametrize("make", [star, cells, sponge])
@pytest.mark.parametrize("seed", range(4))
def test_points_level_with_a_corner_are_inside_just_where_shapely_says(seed, make, shift):
    rng = np.random.default_rng(seed)
    prisms = [Prism(tuple(ring + shift for ring in prism.rings)) for prism in make(rng)]
    corners = np.vstack([ring for prism in prisms for ring in prism.rings])
    points = rng.choice(corners, 400)
    points[:, 0] -= rng.uniform(0.01, 5, 400)
    points[:, 1] += rng.choice([-1, 0, 1], 400) * np.spacing(points[:, 1])
    shapes = [Polygon(prism.rings[0], prism.rings[1:]) for prism in prisms]
    expected = [min(shape.distance(Point(p)) for shape in shapes) for p in points]
    world = World(prisms, [shift - 30] * 2, [shift + 30] * 2, 0)
    assert world.clearance(points) == pytest.approx(expected, abs=1e-8)
    assert 20 < np.count_nonzero(expected) < 380


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_hollow_world_answers_alike_from_a_free_point(dimensions):
    world, rng = World.of(random_scenario(1, dimensions)), np.random.default_rng(0)
    starts, ends = rng.uniform(world.low, world.high, (2, 2000, dimensions))
    starts, ends = starts[free := world.is_free(starts)], (starts + (ends - starts) / 4)[free]
    expected, boxes = world.clearance(starts, ends), len(world.geometry.polygon_tree.boxes)
    world.geometry = hollowed(world.geometry)
    assert len(world.geometry.polygon_tree.boxes) < boxes
    assert np.array_equal(world.clearance(starts, ends), expected) and not expected.all()


def test_the_fence_has_no_safety_distance():
    world = World.of(scenario_3d([], {"vehicle.safety_distance": 3}))
    assert world.is_free([[0, 0, 2], [40, 40, 12]]).all()
    assert not world.is_free([[-0.01, 5, 5], [5, 5, 12.01]]).any()


def test_the_nearest_free_point_is_free_and_near():
    world = World.of(scenario_3d([{"box": [10, 10, 30, 30]}]))
    free = world.nearest_free([12, 20, 6])
    assert world.is_free(free)
    assert np.linalg.norm(free - [12, 20, 6]) == pytest.approx(2.5, rel=0.06)
