import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tgpi
from tests.seeing import CAMERA, LEVEL, LIDAR, NOTHING, blind_to, scans_of
from tgpi.sensing.index import RECENT
from tgpi.sensing.memory import Memory
from tgpi.sensing.scan import MOST_POINTS, CheckedScan
from tgpi.sensing.sight import Sight
from tgpi.sensing.view import View, angle_of, is_clear_to
from tgpi.world.world import World

PILLAR = {"circle": [5, 0, 0.5], "height": 8}
TRUNKS = [{"circle": [x, y, 0.8], "height": 8} for x, y in ((5, 1), (2, -5), (-1, 6), (8, -3))]
FULL = LIDAR | {"rays": [350, 58]}


def sight_of(scenario):
    sight = Sight(scenario.sensor, scenario.vehicle)
    return sight, sight.join(World.of(scenario))


def show(sight, scenario, times, *pose):
    scan = scans_of(scenario, round(10 * times[0]))
    for time in times:
        sight.see(CheckedScan.of(*scan(time, *pose)))
        reason = sight.why_blind(time)
    return reason


def seen_towards(sight, end, start=(0, 0, 2)):
    return sight.seen_length(np.array([start, end], float))


@pytest.mark.parametrize("sensor", [LIDAR, CAMERA], ids=["lidar", "camera"])
def test_what_is_remembered_lies_on_the_true_surfaces_and_leaves_no_gap(sensor):
    scenario = blind_to(TRUNKS, sensor=sensor)
    (sight, world), truth = sight_of(scenario), World.of(scenario.as_it_is())
    show(sight, scenario, np.arange(10) / 10)
    assert np.percentile(truth.clearance(sight.memory.points(10**6)), 99.9) < 0.15
    through = np.random.default_rng(0).uniform([5, 0.4, 1], [5, 1.6, 3], (300, 3))
    assert not world.is_free([0, 0, 2], through).any()
    assert world.is_free([0, 0, 2], [6, -1, 2])


def test_the_world_finds_the_nearest_box_as_a_search_of_all_would():
    """While blocks come, go and are sorted anew, several times over."""
    wall, rng = {"box": [-25, 3, 60, 4], "height": 8}, np.random.default_rng(1)
    sight, world = sight_of(blind_to([]))
    scans = [scans_of(blind_to([wall, *more])) for more in ([PILLAR], [])]
    for x in range(40):
        sight.see(CheckedScan.of(*scans[x > 2](x / 10, (max(x - 14, 0) * 2, 0, 2))))
        blocks = sight.memory._blocks
        solid = np.flatnonzero(blocks.counts)
        boxes = blocks.boxes[solid][np.arange(27) < blocks.counts[solid, None]]
        probes = rng.uniform([-10, -2, 1], [60, 2.9, 5], (20, 1, 3))
        gaps = np.linalg.norm(probes - probes.clip(boxes[:, 1:4], boxes[:, 4:7]), axis=2)
        assert world.clearance(probes[:, 0]) == pytest.approx(gaps.min(axis=1))
    assert len(solid) > 2 * RECENT


def test_angles_and_axes_are_those_of_the_libraries():
    rng = np.random.default_rng(0)
    for y, x in [*rng.normal(size=(500, 2)), *np.mgrid[-1.0:2, -1.0:2].reshape(2, -1).T]:
        assert angle_of(y, x) == pytest.approx(math.atan2(y, x), abs=1e-7)
    turn = Rotation.from_rotvec([0.3, -1.1, 2.0])
    pose = CheckedScan.of(NOTHING, (1, 2, 3), 1.05 * turn.as_quat(), 0.0).pose
    assert pose == pytest.approx(np.vstack([turn.apply(np.eye(3)), (1, 2, 3)]))


def test_a_window_that_is_wider_than_a_round_image_stays_inside_it():
    view = View.of(blind_to([]).sensor)
    images = np.zeros((2, view.rows, view.columns), np.float32)
    images[1] = np.inf
    assert is_clear_to(view, images[1], (3.0, 0.5), 3.0 * view.columns, 0.1, 5.0)
    images[1, 0, 3 + view.columns // 2] = 4.0
    assert not is_clear_to(view, images[1], (3.0, 0.5), 3.0 * view.columns, 0.1, 5.0)


def test_a_place_that_is_avoided_is_an_obstacle_until_it_is_seen_free():
    scenario = blind_to([], sensor=FULL)
    sight, world = sight_of(scenario)
    sight.avoid(np.array([3.0, 0, 2.5]))
    assert world.clearance([3, 0, 2]) == pytest.approx(0.5)
    show(sight, scenario, np.arange(10) / 10)
    assert world.is_free([0, 0, 2.5], [6, 0, 2.5])


def test_dust_and_the_vehicles_own_legs_are_not_remembered():
    scenario = blind_to([], sensor=FULL)
    (sight, _), scan = sight_of(scenario), scans_of(scenario)
    legs = np.random.default_rng(0).normal([0.15, 0.1, -0.25], 0.01, (500, 3))
    for time in np.arange(60) / 10:
        points, *rest = scan(time)
        sight.see(CheckedScan.of(np.vstack([points, legs]), *rest))
        assert not sight.why_blind(time)
        assert (np.linalg.norm(sight.memory.points(1000) - [0, 0, 2], axis=1) > 2.5).all()
    assert len(sight.memory.points(1000)) < 5


def test_what_has_gone_is_cleared_and_a_wire_is_not():
    wire = {"box": [6, -4, 6.04, 4], "base": 3, "height": 3.04}
    before, after = blind_to([PILLAR, wire], sensor=FULL), blind_to([wire], sensor=FULL)
    sight, world = sight_of(before)
    show(sight, before, np.arange(10) / 10)
    assert not world.is_free([0, 0, 2], [8, 0, 2])
    assert not show(sight, after, np.arange(10, 60) / 10)
    assert world.is_free([0, 0, 2], [8, 0, 2])
    ys = np.linspace(-3.5, 3.5, 50)[:, None] * [0, 1, 0]
    assert not world.is_free(ys + np.array([5, 0, 3.02]), ys + np.array([7, 0, 3.02])).any()


def test_a_scan_that_is_sparser_than_stated_clears_no_wall():
    scenario = blind_to([{"box": [2, -15, 3, 15]}], sensor=FULL)
    (sight, world), scan = sight_of(scenario), scans_of(scenario)
    for time in np.arange(40) / 10:
        points, *rest = scan(time)
        sight.see(CheckedScan.of(points[::23], *rest))
    behind = np.random.default_rng(0).uniform([3, -2, 1.5], [3, 2, 3], (300, 3))
    assert not world.is_free([0, 0, 2], behind).any()


def test_what_is_hidden_or_out_of_view_stays():
    first = blind_to([PILLAR], sensor=CAMERA)
    screened = blind_to([{"box": [2, -3, 2.2, 3], "height": 8}], sensor=CAMERA)
    sight, world = sight_of(first)
    show(sight, first, [0.0, 0.1, 0.2])
    show(sight, screened, np.arange(3, 25) / 10)
    show(sight, first, np.arange(25, 45) / 10, (0, 0, 2), math.pi)
    assert world.clearance([4.5, 0, 2]) < 0.1


def test_what_the_map_explains_is_not_remembered():
    scenario = blind_to([PILLAR], {"world.obstacles": [TRUNKS[1]]})
    sight, _ = sight_of(scenario)
    show(sight, scenario, np.arange(5) / 10)
    points = sight.memory.points(10**6)
    assert len(points) > 100 and np.mean(np.hypot(points[:, 0] - 5, points[:, 1]) < 0.7) > 0.99


def test_a_full_memory_forgets_the_farthest():
    scenario = blind_to([{"box": [-25, 3, 60, 4], "height": 8}])
    sight = Sight(scenario.sensor, scenario.vehicle)
    sight.memory = Memory(0.2, capacity=512)
    world, size = sight.join(World.of(scenario)), sight.memory.layer.nbytes
    for x in range(50):
        show(sight, scenario, [x / 5, x / 5 + 0.1], (x, 0, 2))
    assert sight.memory.layer.nbytes == size
    assert world.clearance([50, 3, 2]) < 0.1 < 10 < world.clearance([0, 3, 2])


def test_space_is_seen_up_to_a_surface_the_range_and_the_edge_of_the_view():
    scenario = blind_to([PILLAR], {"sensor.strays": 0}, CAMERA)
    sight, _ = sight_of(scenario)
    assert seen_towards(sight, (20, 8, 2)) == sight.near
    show(sight, scenario, [0.0])
    assert 4.3 < seen_towards(sight, (20, 0, 2)) < 4.8
    assert 9.6 < seen_towards(sight, (20, 8, 2)) < 10.1
    assert seen_towards(sight, (6, 2, 2)) == math.inf
    for unseen in ((-5, 0, 2), (1, 5, 2), (1, 0, 5.5)):
        assert seen_towards(sight, unseen) == sight.near
    show(sight, scenario, [0.1, 0.2], (0, 0, 2), math.pi)
    assert seen_towards(sight, (-5, 0, 2)) == seen_towards(sight, (6, 2, 2)) == math.inf


def test_no_point_that_counts_as_seen_is_in_an_obstacle():
    scenario, rng = blind_to(TRUNKS), np.random.default_rng(2)
    (sight, _), truth = sight_of(scenario), World.of(scenario.as_it_is())
    show(sight, scenario, np.arange(3) / 10)
    for end in rng.uniform([-10, -10, 1], [10, 10, 5], (200, 3)):
        offset = end - [0, 0, 2]
        share = min((seen_towards(sight, end) - 0.3) / np.linalg.norm(offset), 1)
        assert truth.clearance([0, 0, 2], np.array([0, 0, 2]) + share * offset) > 0


@pytest.mark.parametrize(
    "points",
    [NOTHING, np.full((9600, 3), np.nan), np.full((9600, 3), 0.03)],
    ids=["empty", "nan", "near"],
)
def test_a_covered_sensor_shows_no_free_space_and_clears_nothing(points):
    scenario = blind_to(TRUNKS)
    sight, world = sight_of(scenario)
    show(sight, scenario, [0.0, 0.1, 0.2])
    _, position, attitude, _ = scans_of(scenario)(0)
    for time in np.arange(3, 50) / 10:
        sight.see(CheckedScan.of(points, position, attitude, time))
        assert "covered" in sight.why_blind(time)
    assert world.clearance([4.2, 1, 2]) < 0.1 and seen_towards(sight, (10, 2, 2)) < 5
    assert not show(sight, scenario, [5.0])


def test_one_thing_may_leave_an_empty_view():
    scenario = blind_to([], sensor=CAMERA)
    sight, world = sight_of(scenario)
    door = np.mgrid[3:4, -2:2:0.05, -1:1.5:0.05].reshape(3, -1).T
    for cycle in range(20):
        sight.see(CheckedScan.of(door if cycle < 3 else NOTHING, (0, 0, 2), LEVEL, cycle / 10))
        assert not sight.why_blind(cycle / 10)
    assert world.is_free([0, 0, 2], [6, 0, 2])


def test_scans_out_of_their_time_show_no_free_space():
    sight, _ = sight_of(blind_to([], sensor=CAMERA))
    assert sight.why_blind(10.0) == "no scan has come yet"
    sight.see(CheckedScan.of(NOTHING, (0, 0, 2), LEVEL, 100.0))
    assert "in the future: by 89.9 s" in sight.why_blind(10.1)
    assert seen_towards(sight, (5, 0, 2)) == sight.near
    sight.see(CheckedScan.of(NOTHING, (0, 0, 2), LEVEL, 10.2))
    assert not sight.why_blind(10.2)
    with pytest.raises(tgpi.TgpiError, match="out of order"):
        sight.see(CheckedScan.of(NOTHING, (0, 0, 2), (0, 0, 1, 0), 10.0))
    assert seen_towards(sight, (-5, 0, 2)) == sight.near
    assert "silent or late" in sight.why_blind(10.7)
    sight.see(CheckedScan.of(NOTHING, (0, 0, 2), LEVEL, 20.0))  # after a pause of both
    assert not sight.why_blind(20.0)


def test_a_jump_of_the_estimate_empties_the_memory():
    scenario = blind_to([PILLAR])
    sight, _ = sight_of(scenario)
    show(sight, scenario, [0.0, 0.1])
    for time, x, remembers in ((0.1, 0.0, True), (0.2, 0.5, True), (0.3, 2.0, False)):
        sight.follow(np.array([x, 0, 2]), np.array([5.0, 0, 0]), time)
        assert bool(len(sight.memory.points(10))) is remembers


def test_a_huge_scan_is_thinned_evenly():
    rings = np.tile(np.arange(64.0), 20_000)[:, None] * [0, 0, 1]
    scan = CheckedScan.of(rings, (0, 0, 0), LEVEL, 0.0)
    counts = np.bincount(scan.points[:, 2].astype(int), minlength=64)
    assert len(scan.points) <= MOST_POINTS and counts.min() > 0.7 * counts.max()


@pytest.mark.parametrize(
    ("scan", "cause"),
    [
        ((np.zeros((5, 4)), (0, 0, 0), LEVEL), r"points must be \(n, 3\)"),
        (([["a", "b", "c"]], (0, 0, 0), LEVEL), r"points must be \(n, 3\)"),
        ((None, (0, 0, 0), LEVEL), r"points must be \(n, 3\)"),
        ((NOTHING, (0, np.nan, 0), LEVEL), "position must be finite"),
        ((NOTHING, (0, 0, 0), (0, 0, 0)), "attitude must be 4 numbers"),
        ((NOTHING, (0, 0, 0), (0, 0, 0, 0)), "unit quaternion"),
    ],
)
def test_a_bad_scan_is_refused_by_name(scan, cause):
    with pytest.raises(tgpi.TgpiError, match=cause):
        CheckedScan.of(*scan, 0.0)
