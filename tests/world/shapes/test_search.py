"""Each query against brute force, which knows no index and finds nearest points by trimesh."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

from tests.shapes import box_mesh, hills, shapes_of
from tgpi.scenario.obstacles import Obstacle
from tgpi.scenario.shapes import Cloud, Mesh, Terrain
from tgpi.world.queries import nearest_obstacle, room_and_way_out, segment_room
from tgpi.world.shapes.band import SHARE
from tgpi.world.shapes.layer import NODES
from tgpi.world.shapes.pieces import BALL
from tgpi.world.world import World

trimesh = pytest.importorskip("trimesh")
LOW, HIGH = (-20, -20, -20), (60, 60, 60)


def soup(rng, count=60):
    """Loose triangles of all sizes, with slivers among them."""
    sizes = rng.choice([0.1, 1, 6], (count, 1, 1))
    corners = rng.uniform(0, 40, (count, 1, 3)) + sizes * rng.normal(size=(count, 3, 3))
    corners[:5, 2] = corners[:5, :2].mean(axis=1) + 1e-3
    return Mesh(corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3))


def to_triangles(mesh):
    triangles = mesh.vertices[mesh.faces]

    def distances(points):
        return np.linalg.norm(trimesh.triangles.closest_point(triangles, points) - points, axis=1)

    return distances, len(triangles)


def to_pieces(world):
    """The balls or boxes that the world made of a cloud."""
    layer = world.geometry.layers[1]
    pieces = layer[int(layer[0, NODES]) :]
    a, b = pieces[:, 1:4], pieces[:, 4:7]

    def distances(points):
        if pieces[0, 0] == BALL:
            return np.maximum(np.linalg.norm(points - a, axis=1) - b[:, 0], 0)
        return np.linalg.norm(points - np.clip(points, a, b), axis=1)

    return distances, len(pieces)


def least_along(distances, count, p, q):
    """The distance to a convex piece is convex, so a search on each piece finds its least."""
    low, high = np.zeros((count, 1)), np.ones((count, 1))
    for _ in range(1 if p is q else 28):
        t = (low + high) / 2
        here, on = (distances(p + (t + step) * (q - p)) for step in (0, 1e-9))
        low, high = np.where((on < here)[:, None], [t, high], [low, t])
    return here.min()


def wide_mesh(terrain):
    """The terrain, with level ground round it."""
    heights, (dx, dy) = np.pad(terrain.heights, 1, mode="edge"), terrain.cell
    mesh = Terrain(heights, (terrain.corner[0] - dx, terrain.corner[1] - dy), terrain.cell).mesh()
    flat = mesh.vertices[:, :2]
    flat += 100 * ((flat == flat.max(axis=0)) * 1.0 - (flat == flat.min(axis=0)))
    return mesh


def case(kind, rng):
    if kind == "terrain":
        terrain = hills(rng.integers(99), 5, 7, (6.0, 9.0), 15)
        return World([], LOW, HIGH, 0.3, shapes_of(terrain)), *to_triangles(wide_mesh(terrain))
    if kind == "mesh":
        mesh = soup(rng)
        return World([], LOW, HIGH, 0.3, shapes_of(mesh)), *to_triangles(mesh)
    cloud = Cloud(rng.uniform(0, (40, 40, 20), (300, 3)), solid_below=kind == "aerial", spacing=2)
    world = World([], LOW, HIGH, 0.3, shapes_of(cloud))
    return world, *to_pieces(world)


@pytest.mark.parametrize("kind", ["mesh", "cloud", "aerial", "terrain"])
@pytest.mark.parametrize("seed", range(2))
def test_clearance_matches_brute_force(kind, seed):
    rng = np.random.default_rng(seed)
    world, distances, count = case(kind, rng)
    for i in range(45):
        p = rng.uniform(-5, 45, 3)
        q = p if i % 3 else p + rng.normal(0, rng.choice([0.3, 10]), 3) * (rng.random(3) < 0.8)
        expected = least_along(distances, count, p, q)
        if kind == "terrain" and p[2] < world.shapes.terrain.height_at(p):
            expected = 0.0
        assert world.clearance(p, q) == pytest.approx(expected, abs=1e-5)
        assert world.clearance(p, q, limit=2) == pytest.approx(min(expected, 2), abs=1e-5)
        assert world.is_free(p, q) == (expected > 0.3 and world.in_fence(q))
        gap, foot = nearest_obstacle(world.geometry, tuple(p), 1e3)
        assert np.linalg.norm(p - foot) == pytest.approx(gap, abs=1e-9)
        assert world.clearance(foot) < 1e-9


@pytest.mark.parametrize("shift", [(0, 0, 0), (512700, 5403547, 300)])
@pytest.mark.parametrize("count", [1, 2, 5, 333])
def test_triangles_with_no_area_are_segments_and_points_even_far_from_the_origin(count, shift):
    rng = np.random.default_rng(count)
    a, b = rng.uniform(0, 40, (2, count, 3))
    b[::2] = a[::2]
    vertices = np.stack([a, b, a + 0.3 * (b - a)], axis=1).reshape(-1, 3) + shift
    mesh = Mesh(vertices, np.arange(3 * count).reshape(-1, 3))
    points = rng.uniform(0, 40, (200, 1, 3))
    t = ((points - a) * (b - a)).sum(axis=2) / np.maximum(((b - a) ** 2).sum(axis=1), 1e-30)
    expected = np.linalg.norm(a + t.clip(0, 1)[..., None] * (b - a) - points, axis=2).min(axis=1)
    world = World([], LOW, HIGH, 0, shapes_of(mesh))
    assert world.clearance(points[:, 0] + shift) == pytest.approx(expected, abs=1e-6)


def test_no_segment_slips_through_a_seam_or_a_corner_of_a_mesh():
    mesh, rng = box_mesh((10, 10, 10), (20, 23, 27)), np.random.default_rng(0)
    world, centre = World([], LOW, HIGH, 0, shapes_of(mesh)), np.array([14.0, 15, 16])
    ends = mesh.vertices[mesh.faces[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)]
    t = np.r_[0, rng.random(30)][:, None, None]
    seams = (ends[:, 0] + t * (ends[:, 1] - ends[:, 0])).reshape(-1, 3)
    assert world.is_free(centre, centre + 0.99 * (seams - centre)).all()
    assert not world.is_free(centre, centre + 1.5 * (seams - centre)).any()


def test_all_kinds_together_give_the_least_of_each_alone():
    rng = np.random.default_rng(0)
    parts = [soup(rng), soup(rng), hills(0), Cloud(rng.uniform(0, 40, (99, 3)), spacing=1)]
    added = shapes_of(Cloud(rng.uniform(0, 40, (99, 3)), spacing=0.5))
    prisms = [Obstacle(box=(5, 5, 9, 12), height=30).prism()]
    alone = [World([], LOW, HIGH, 0.3, shapes_of(part)) for part in parts]
    alone += [World(prisms, LOW, HIGH, 0.3), World([], LOW, HIGH, 0.3).with_added(added)]
    before = World(prisms, LOW, HIGH, 0.3, shapes_of(*parts))
    world, (p, q) = before.with_added(added), rng.uniform(0.1, 40, (2, 500, 3))
    for ends in (p, q):
        expected = np.min([each.clearance(p, ends) for each in alone], axis=0)
        assert world.clearance(p, ends) == pytest.approx(expected, abs=1e-6)
    assert (before.clearance(p) > world.clearance(p)).any()
    assert world.geometry.layers[1] is before.geometry.layers[1]


def test_unknown_terrain_is_blocked_at_every_height():
    heights = np.zeros((5, 5))
    heights[2, 2] = np.nan
    world = World([], LOW, HIGH, 0.3, shapes_of(Terrain(heights, (0, 0), (10, 10))))
    assert world.clearance([[20, 20, 50], [11, 29, 50], [7, 20, 50]]) == pytest.approx([0, 0, 3])
    assert not world.is_free([5, 20, 50], [35, 20, 50])
    assert world.is_free([5, 5, 50], [35, 5, 50])


@pytest.mark.parametrize("seed", range(2))
def test_the_fence_follows_the_terrain(seed):
    terrain, rng = hills(seed, 5, 7, (6.0, 9.0), 15), np.random.default_rng(seed)
    world = World([], LOW, HIGH, 0.0, shapes_of(terrain), above_ground=(3, 14))
    distances, count = to_triangles(wide_mesh(terrain))
    for _ in range(8):
        p = rng.uniform(0, 40, 3)
        p[2] = terrain.height_at(p) + rng.uniform(1, 16)
        q, inside = p + rng.normal(0, 2, 3), 3 < p[2] - terrain.height_at(p) < 14
        lowered = [(p - (0, 0, rise), q - (0, 0, rise)) for rise in (3, 14)]
        gap = min(least_along(distances, count, a, a) for a, _ in lowered)
        room, away = room_and_way_out(world.geometry, tuple(p), 10.0)
        assert room == pytest.approx(SHARE * gap if inside else -gap, abs=1e-4)
        assert room_and_way_out(world.geometry, tuple(p + 1e-3 * np.array(away)), 10.0)[0] > room
        assert world.in_fence(p) == inside
        least = inside * min(least_along(distances, count, a, b) for a, b in lowered)
        found = segment_room(world.geometry, tuple(p), tuple(q), 10.0)
        assert found == pytest.approx(SHARE * least, abs=1e-4) if least > 1e-4 else found < 0
    on_fence = [(x, 7, terrain.height_at((x, 7)) + rise) for x in range(30) for rise in (3, 14)]
    assert world.is_free(on_fence).all() and world.in_fence(on_fence).all()


def test_with_no_terrain_the_fence_follows_the_plane():
    world = World([], LOW, HIGH, 0.3, above_ground=(3, 14))
    assert world.is_free([(0, 0, z) for z in (2.9, 3, 14, 14.1)]).tolist() == [0, 1, 1, 0]


def test_a_world_works_in_another_process():
    world = World([], LOW, HIGH, 0.3, shapes_of(box_mesh((0, 0, 0), (1, 1, 1))))
    assert world.clearance([3, 0, 0]) == 2
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).clearance([4, 0, 0]))"
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, input=pickle.dumps(world), capture_output=True, check=True)
    assert float(done.stdout) == 3
