import numpy as np
import pytest

from tests.shapes import box_mesh, box_points, hills, shapes_of
from tests.world.shapes.test_search import HIGH, LOW, case, soup, trimesh, wide_mesh
from tests.worlds import random_scenario
from tgpi.scenario.shapes import Cloud
from tgpi.world.world import World


def rays(rng, count=200):
    directions = rng.normal(size=(count, 3)) * (rng.random((count, 3)) < 0.8)
    directions[~directions.any(axis=1)] = (0, 0, -1)
    return rng.uniform(0, 40, (count, 3)), directions / np.linalg.norm(directions, axis=1)[:, None]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("is_terrain", [False, True])
def test_ranges_match_trimesh(seed, is_terrain):
    pytest.importorskip("rtree")
    rng = np.random.default_rng(seed)
    part = hills(seed, relief=15) if is_terrain else soup(rng, 400)
    mesh, (origins, directions) = wide_mesh(part) if is_terrain else part, rays(rng)
    theirs = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    hits, ray, _ = trimesh.ray.ray_triangle.RayMeshIntersector(theirs).intersects_location(
        origins, directions
    )
    expected = np.full(len(origins), np.inf)
    np.minimum.at(expected, ray, np.linalg.norm(hits - origins[ray], axis=1))
    expected[expected > 70] = np.inf
    if is_terrain:
        expected[origins[:, 2] < part.height_at(origins)] = 0
    ranges = World([], LOW, HIGH, 0.3, shapes_of(part)).cast(origins, 3 * directions, 70)
    assert ranges == pytest.approx(expected, abs=1e-6)
    assert 0.15 < np.isfinite(ranges).mean() < 0.9


@pytest.mark.parametrize("kind", ["prisms", "cloud", "aerial"])
@pytest.mark.parametrize("seed", range(3))
def test_a_ray_is_clear_up_to_its_hit_and_touches_there(kind, seed):
    rng = np.random.default_rng(seed)
    some = World.of(random_scenario(seed, 3)) if kind == "prisms" else case(kind, rng)[0]
    world, (origins, directions) = World(some.prisms, LOW, HIGH, 0, some.shapes), rays(rng, 2000)
    ranges = world.cast(origins, directions, 50)
    hit, out = np.isfinite(ranges), ranges > 0
    ends = origins + np.minimum(ranges - 1e-4, 50)[:, None] * directions
    assert (world.clearance(origins, ends)[out] > 0).all()
    assert world.clearance(origins[hit] + ranges[hit, None] * directions[hit]).max() < 1e-7
    assert (hit & out).sum() > 50


@pytest.mark.parametrize("as_points", [False, True])
def test_no_ray_leaves_a_closed_room(as_points):
    points, rng = box_points((0, 0, 0), (4, 5, 3), 0.25), np.random.default_rng(0)
    room = Cloud(points) if as_points else box_mesh((0, 0, 0), (4, 5, 3))
    centre, between = np.array([2, 2.5, 1.5]), points + 0.125
    directions = np.vstack([points - centre, between - centre, rng.normal(size=(5000, 3))])
    ranges = World([], LOW, HIGH, 0.5, shapes_of(room)).cast(centre, directions)
    assert ranges.min() > 1.25 and ranges.max() < 3.54


def test_the_ground_stops_a_ray_where_it_is_solid():
    directions = [(0, 0, -1), (3, 0, -4), (1, 0, 0), (0, 1, 1)]
    solid, hollow = (World([], (0, 0, floor), (9, 9, 9), 0.3) for floor in (2, -1))
    assert solid.cast((1, 1, 4), directions).tolist() == pytest.approx([4, 5, np.inf, np.inf])
    assert solid.cast((1, 1, 4), directions, 4.5).tolist() == [4, np.inf, np.inf, np.inf]
    assert np.isinf(hollow.cast((1, 1, 4), directions)).all()


@pytest.mark.parametrize(
    ("origin", "direction"),
    [((0, 0, 1), (0, 0, 0)), ((0, 0, 1), (np.nan, 0, 1)), ((np.inf, 0, 1), (1, 0, 0))],
)
def test_a_ray_that_is_none_is_refused(origin, direction):
    with pytest.raises(ValueError, match="a ray needs"):
        World([], LOW, HIGH, 0).cast(origin, direction)
