import numpy as np
import pytest

from tests.worlds import scenario_2d, scenario_3d
from tgpi.planning.topology.holes import Holes
from tgpi.planning.topology.signatures import cast_rays, locate, signature, winding
from tgpi.world.world import World


def angle_integral(points, holes):
    """The paper's H: the sum of the smallest change of argument along each edge, over 2 pi."""
    z = (points[:, 0] + 1j * points[:, 1])[:, None] - (holes[:, 0] + 1j * holes[:, 1])
    return np.angle(z[1:] / z[:-1]).sum(axis=0) / (2 * np.pi)


def check(path, holes):
    rays = cast_rays(holes, tuple(path[-1]))
    crossings, start = signature(rays, path), locate(rays, (*path[0], 0.0))
    ours = [winding(rays, ray, start, crossings[hole]) for ray, hole in enumerate(rays.holes)]
    assert ours == pytest.approx(angle_integral(path, holes)[rays.holes], abs=1e-9)
    return crossings


@pytest.mark.parametrize("seed", range(10))
def test_signatures_equal_the_angle_integral(seed):
    rng = np.random.default_rng(seed)
    assert check(rng.uniform(-9, 9, (40, 2)), rng.uniform(-9, 9, (30, 2))).any()


@pytest.mark.parametrize("turn", [0, np.pi / 4, np.pi / 2, np.pi, 1.0])
@pytest.mark.parametrize("side", [-1, 1])
def test_paths_that_start_on_a_ray_and_run_along_it(turn, side):
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]).round(15)
    path = np.array([(-9, 0), (-8, 0), (-7, 0), (-5, side), (-2, 0), (1, 0), (0, 0.0)])
    check(path @ rotation, np.array([(-5.0, 0), (4, 0)]) @ rotation)


def holes_of(scenario):
    return Holes(World.of(scenario)).points


def test_footprints_that_touch_once_inflated_are_one_hole():
    boxes = [{"box": [4, 2, 6, 4]}, {"box": [4, 4.5, 6, 7]}]
    assert len(holes_of(scenario_2d(boxes, {"vehicle.safety_distance": 0.2}))) == 2
    assert len(holes_of(scenario_2d(boxes, {"vehicle.safety_distance": 0.3}))) == 1


def test_what_is_joined_to_the_fence_or_can_be_flown_over_or_under_is_no_hole():
    obstacles = [
        {"box": [10, 0.3, 12, 9]},
        {"box": [16, 16, 18, 18], "height": 11},
        {"box": [22, 22, 24, 24], "base": 3},
        {"circle": [28, 28, 1], "height": 11.8},
    ]
    assert holes_of(scenario_3d(obstacles)) == pytest.approx(np.array([[28, 28]]), abs=0.5)


def test_the_representative_point_of_a_horseshoe_is_inside_it():
    horseshoe = [[3, 3], [7, 3], [7, 7], [6.5, 7], [6.5, 3.5], [3.5, 3.5], [3.5, 7], [3, 7]]
    scenario = scenario_2d([{"polygon": horseshoe}])
    assert World.of(scenario).clearance(holes_of(scenario)) == [0]
