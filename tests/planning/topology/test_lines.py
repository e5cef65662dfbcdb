import numpy as np
import pytest

from tests.planning.topology.test_signatures import angle_integral
from tests.worlds import scenario_3d
from tgpi.planning.topology.lines import cross_lines, make_lines, pass_lines
from tgpi.planning.topology.signatures import cast_rays, signature
from tgpi.planning.topology.ties import are_twins, differ_by_a_corner
from tgpi.world.world import World


@pytest.mark.parametrize("seed", range(5))
def test_the_crossings_of_a_loop_are_its_turns_round_the_line(seed):
    rng = np.random.default_rng(seed)
    points, axes, loop = rng.uniform(-5, 5, (20, 3)), rng.normal(size=(20, 3)), rng.random((40, 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    loop = 18 * np.vstack([loop, loop[0]]) - 9
    lines = make_lines(points, axes, rng.uniform(-5, 5, 3))
    crossings = pass_lines(lines, loop).crossings
    for point, axis, count in zip(points, axes, crossings, strict=True):
        u = np.cross(axis, (1, 0, 0))
        end_on = (loop - point) @ np.column_stack([u, np.cross(axis, u)])
        assert angle_integral(end_on, np.zeros((1, 2))) == pytest.approx([count], abs=1e-9)
    keys = [cross_lines(lines, tuple(loop[i]), tuple(loop[i + 1])) for i in range(40)]
    assert crossings.any() and sum(keys) == crossings @ lines.keys


def test_an_upright_line_counts_as_the_ray_of_a_hole_does():
    rng = np.random.default_rng(0)
    points, path = rng.uniform(-9, 9, (30, 3)), rng.uniform(-9, 9, (40, 3))
    lines = make_lines(points, np.tile((0.0, 0, 1), (30, 1)), path[-1])
    by_rays = signature(cast_rays(points[:, :2], path[-1]), path)
    assert by_rays.any() and (pass_lines(lines, path).crossings == by_rays).all()


def past(y, z):
    return np.array([(4.0, 20, 3), (17, y, z), (23, y, z), (36, 20, 3)])


def test_ways_are_twins_unless_an_obstacle_lies_between():
    world = World.of(scenario_3d([{"box": [18, 15, 22, 25], "height": 6}]))
    assert are_twins(world, past(20, 6.6), past(24, 9))
    assert are_twins(world, past(26, 3), past(38, 11))
    assert not are_twins(world, past(20, 6.6), past(26, 3))
    assert differ_by_a_corner(world, past(20, 6.6), past(26, 3))
    assert not differ_by_a_corner(world, past(14, 3), past(26, 3))


def test_a_tie_does_not_jump_a_wire():
    wire = [{"circle": [20.037, 20, 0.06]}]
    world = World.of(scenario_3d(wire, {"vehicle.safety_distance": 0}))
    assert not are_twins(world, past(10, 3), past(30, 3))
