import numpy as np
import pytest
from scipy.spatial import cKDTree

from tests.shapes import box_points, rectangle_points, shapes_of
from tgpi.scenario.shapes import Cloud
from tgpi.world.shapes import scans
from tgpi.world.world import World


def world_of(points, safety_distance, **options):
    return World([], [-50] * 3, [50] * 3, safety_distance, shapes_of(Cloud(points, **options)))


def wall(kind, rng):
    """A wall in the plane x = 0, 12 m long and 8 m high, and its spacing in the middle."""

    def part(first, last, spacing, rng=None):
        return rectangle_points((0, first, 0), (0, last, 8), spacing, rng)

    if kind == "grid":
        return part(0, 12, 0.5), 0.5
    if kind == "noisy":
        points = part(0, 12, 0.15, rng)
        return points + rng.normal(0, 0.05, points.shape), 0.15
    if kind == "dropouts":
        points = part(0, 12, 0.2)
        return points[rng.random(len(points)) < 0.7], 0.24
    if kind == "patches":
        return np.vstack([part(0, 2, 0.06), part(2.4, 9.6, 0.6), part(10, 12, 0.1, rng)]), 0.6
    y, z = (axis.ravel() for axis in np.meshgrid(np.arange(0, 12, 0.03), np.arange(0, 8.1, 0.5)))
    return np.column_stack([rng.normal(0, 0.015, len(y)), y, z]), 0.5


def through(world, places):
    across = np.array([3.0, 0, 0])
    return world.is_free(places - across, places + across)


@pytest.mark.parametrize("kind", ["grid", "noisy", "dropouts", "patches", "lines"])
@pytest.mark.parametrize("safety_distance", [0.01, 0.2])
def test_a_scanned_wall_is_closed_but_for_its_window(kind, safety_distance):
    rng = np.random.default_rng(11)
    points, spacing = wall(kind, rng)
    half, centre = max(3.5 * spacing, 0.9) if spacing < 0.5 else 2.4 * spacing, np.array([0, 6, 4])
    world = world_of(points[abs(points - centre)[:, 1:].max(axis=1) > half], safety_distance)
    places = rng.uniform((0, 0.7, 0.7), (0, 11.3, 7.3), (8000, 3))
    solid = abs(places - centre).max(axis=1) > half + 3 * spacing
    assert not through(world, places[solid]).any()
    assert through(world, centre)
    assert world.is_free(places + np.array([4 * spacing + safety_distance, 0, 0])).all()


@pytest.mark.parametrize("at_random", [False, True])
def test_nothing_enters_a_sparse_box_on_a_dense_floor(at_random):
    rng = np.random.default_rng(3)
    box = box_points((0, 0, 0), (8, 8, 6), 0.4 if at_random else 1.0, rng if at_random else None)
    floor = rectangle_points((-1, -1, 0), (9, 9, 0), 0.1)
    world, centre = world_of(np.vstack([box, floor]), 0.05), np.array([4, 4, 3])
    directions = rng.normal(size=(20_000, 3))
    directions /= np.linalg.norm(directions, axis=1)[:, None]
    assert world.is_free(centre)
    assert not world.is_free(centre, centre + 20 * directions).any()


def test_dust_and_poles_stay_small():
    rng = np.random.default_rng(0)
    floor, dust = rectangle_points((0, 0, 0), (12, 12, 0), 0.1), rng.uniform(1, 12, (150, 3))
    poles = [(x, y, z) for x in (3, 6, 9) for y in (3, 6, 9) for z in np.arange(0, 12, 0.05)]
    points = np.vstack([floor, dust, poles])
    places = rng.uniform(1, 12, (3000, 3))
    lost = cKDTree(points).query(places)[0] - world_of(points, 0.2).clearance(places)
    assert np.median(lost) < 0.05 and np.percentile(lost, 95) < 0.3


@pytest.mark.parametrize("options", [{}, {"spacing": 0.01}, {"solid_below": True}])
@pytest.mark.parametrize("most", [10**6, 300])
def test_every_point_is_inside_an_obstacle_however_they_are_merged(options, most, monkeypatch):
    monkeypatch.setattr(scans, "MOST_BALLS", most)
    monkeypatch.setattr(scans, "MOST_COLUMNS", most)
    points = np.random.default_rng(0).normal(0, (2, 2, 0.1), (4000, 3)).astype(np.float32)
    world = world_of(np.vstack([points, points[:99]]), 0.5, **options)
    assert world.clearance(points).max() < 1e-9
    assert len(world.geometry.layers[1]) < 2 * most


@pytest.mark.parametrize("solid_below", [False, True])
@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_a_few_points_in_a_row_are_a_cloud(count, solid_below):
    points = np.outer(np.arange(count), (1, 0, 0))
    assert 2 < world_of(points, 0.0, solid_below=solid_below).clearance((0, 0, 3)) <= 3


def test_a_stated_spacing_decides_what_is_an_opening():
    points, middle = rectangle_points((0, 0, 0), (0, 8, 8), 1.0), np.array([0, 4.5, 4.5])
    assert through(world_of(points, 0.2, spacing=0.1), middle)
    assert not through(world_of(points, 0.0, spacing=1.01), middle)


def test_under_an_aerial_scan_all_is_solid_even_where_nothing_came_back():
    rng = np.random.default_rng(0)
    points = rectangle_points((0, 0, 0), (40, 40, 0), 0.5, rng)
    points[abs(points[:, :2] - 20).max(axis=1) < 5, 2] = 10
    points = points[np.hypot(*(points[:, :2] - 7).T) > 4]  # a pond
    world = world_of(points, 0.01, solid_below=True)
    assert not world.clearance(rng.uniform((16, 16, -9), (24, 24, 10), (2000, 3))).any()
    assert not world.clearance(rng.uniform((0.5, 0.5, -9), (39.5, 39.5, 0), (2000, 3))).any()
    assert world.clearance([(20, 20, 12), (7, 7, 2), (30, 20, 2)]) == pytest.approx(2)
