from dataclasses import replace

import numpy as np
import pytest

import tgpi
from benchmarks.ways.scenes import MATERIALS, Scene
from tests.worlds import scenario_3d
from tgpi.planning.topology.holes import Holes
from tgpi.scenario.obstacles import Obstacle
from tgpi.scenario.shapes import Shapes, Terrain
from tgpi.world.world import World

TALL = (18, 17, 0, 22, 22, 13), (28, 30, 0, 28.1, 30.1, 13)
NO_HOLES = (10, -1, 0, 11, 6, 13), (10, 30, 0, 12, 32, 9), (28, 8, 4, 30, 10, 13)
YARD = Scene((*TALL, *NO_HOLES), lambda y, _: "left" if y > 20 else "right", ("right", "left"))


@pytest.mark.parametrize("material", MATERIALS)
def test_the_same_obstacles_are_holes_whatever_they_are_made_of(material):
    holes = Holes(World.of(YARD.scenario(material)))
    assert len(holes.points) == 2
    for x0, y0, _, x1, y1, _ in TALL:
        x, y = holes.points[holes.index_at(((x0 + x1) / 2, (y0 + y1) / 2))]
        assert x0 - 0.5 < x < x1 + 0.5 and y0 - 0.5 < y < y1 + 0.5
    assert holes.index_at((11, 31)) is holes.index_at((5, 5)) is holes.index_at((99, 5)) is None


@pytest.mark.parametrize("side", YARD.ways)
def test_a_side_of_a_hollow_mesh_can_be_asked_for(side):
    scenario = YARD.scenario("mesh", {"planner.allowed": [{"at": [20, 20], "side": side}]})
    routes = tgpi.plan(scenario).routes(scenario.start)
    assert {YARD.way_of(route.points) for route in routes} == {side}


def test_a_prism_among_shapes_is_one_hole():
    scenario = YARD.scenario("mesh")
    world = replace(scenario.world, obstacles=(Obstacle(box=(4, 34, 6, 36)),))
    holes = Holes(World.of(replace(scenario, world=world)))
    assert len(holes.points) == 3 and holes.index_at((5, 35)) == 0


@pytest.mark.parametrize(("peak", "count"), [(9, 0), (20, 1)])
def test_a_hill_is_a_hole_if_it_rises_through_the_ceiling(peak, count):
    x, y = np.meshgrid(np.arange(41.0), np.arange(41.0))
    hill = Terrain(peak * np.exp(-((x - 20) ** 2 + (y - 22) ** 2) / 30), (0, 0), (1, 1))
    points = Holes(World.of(replace(scenario_3d([]), shapes=Shapes(terrain=hill)))).points
    assert len(points) == count and (hill.height_at(points) > 11.5).all()
