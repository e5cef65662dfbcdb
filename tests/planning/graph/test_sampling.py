import numpy as np

from tgpi.maps.grid import grid_prisms
from tgpi.planning.graph.sampling import sample_counts
from tgpi.scenario.planner import PlannerSettings
from tgpi.world.world import World


def first_count(blocked):
    world = World(grid_prisms(blocked, lambda corners: corners, np.inf), [0, 0], [200, 200], 0)
    return len(world.prisms), sample_counts(world, PlannerSettings())[0]


def test_one_obstacle_with_many_walls_gets_the_samples_of_many():
    rooms = np.ones((201, 201), bool)
    assert first_count(rooms) == (1, 4010)
    rooms[1::2, 1::2] = False  # 10,000 rooms of four walls
    assert first_count(rooms) == (1, 4000 + 10 * 2500)
