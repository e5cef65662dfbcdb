"""One route from nothing, by the search that replans in flight, against OMPL's FMT*.

Both get the same world, start and goal, and want the shortest route, with no margin. OMPL draws
20,000 free samples, and uses its heuristic and a radius, which is its quickest. The lattice's cell
is such that as many points fit into the free space. Our time includes indexing the obstacles,
setting up the search, and every test for collision. OMPL's includes none of its tests.
"""

import functools
import sys
from collections.abc import Iterator

import numpy as np

import tgpi
from benchmarks.common import FIRST_SEED, Table
from benchmarks.sensing.forests import trunks
from benchmarks.speed import peers
from benchmarks.speed.timing import in_turn, seconds, spread
from tgpi.arrays import Floats, in_3d, path_length
from tgpi.planning.detours.lattice import NO_CURTAIN, Lattice, Query
from tgpi.planning.detours.wishes import Wishes
from tgpi.planning.graph.sampling import sample_free
from tgpi.world.queries import FAR
from tgpi.world.world import World

SAMPLES, LONGER = 20_000, 1.01


def scenes() -> Iterator[tuple[str, tgpi.Scenario]]:
    yield "`drunk_spider`", tgpi.load_scenario("drunk_spider")
    yield "The same, too wide for the slit", _with_girth("drunk_spider", 0.2)
    forest = {"bounds": [-5, -20, 110, 20], "obstacles": trunks("sando_hard", FIRST_SEED)}
    trip = {"start": [0, 0], "goal": {"position": [105, 0]}, "world": forest}
    yield "A hard forest, in 2D", _with_girth(trip, 0.2)
    yield "`quadrotor_urban`, too wide for the alley", _with_girth("quadrotor_urban", 1.5)


def _with_girth(source: str | dict, safety_distance: float) -> tgpi.Scenario:
    return tgpi.load_scenario(source, {"vehicle.safety_distance": safety_distance})


def cell_for(scenario: tgpi.Scenario) -> float:
    """The mean spacing of the samples."""
    world = World.of(scenario)
    free_share = sample_free(world, SAMPLES, np.random.default_rng(0))[1]
    return float(free_share * np.prod(world.high - world.low) / SAMPLES) ** (1 / world.dimensions)


def query(scenario: tgpi.Scenario, cell: float) -> Floats:
    """The (n, 3) route."""
    price = 1.0 if scenario.dimensions == 3 else FAR
    wishes = Wishes(0.0, 0.0, 1e-9, 0.0, cell, FAR, 1.0, 1.0, price, price, (FAR, FAR))
    start, goal = (tuple(in_3d(end)) for end in (scenario.start, scenario.goal.position))
    lattice = Lattice(World.of(scenario).geometry)
    lattice.begin(wishes, Query(start, goal, 0.0, cell, NO_CURTAIN))
    if (node := lattice.advance(sys.maxsize)) < 0:
        raise tgpi.NoRouteError("the lattice holds no route")
    return lattice.path(node)


def against_ompl(share: float) -> None:
    header = "OMPL (ms)", "tgpi (ms)", "Ratio", "Target", "OMPL's route (m)", "tgpi's (m)"
    table = Table("Scene", *header)
    for name, scenario in scenes():
        cell, lengths = cell_for(scenario), []

        def ompl(scenario: tgpi.Scenario = scenario, lengths: list = lengths) -> float:
            spent, length, _ = peers.fmt_star(scenario, SAMPLES, nearest_k=False, heuristic=True)
            lengths.append(length)
            return spent

        ours = functools.partial(seconds, functools.partial(query, scenario, cell))
        theirs, mine = 1e3 * in_turn(max(round(11 * share), 1), ompl, ours)
        path = query(scenario, cell)[:, : scenario.dimensions]
        is_good = World.of(scenario).is_free(path[:-1], path[1:]).all()
        is_good &= path_length(path) <= LONGER * np.median(lengths)
        times = spread(theirs, 1), spread(mine, 1), spread(mine / theirs), 1
        routes = f"{np.median(lengths):.2f}", f"{path_length(path):.2f}"
        table.row(name, *times, *routes, met=is_good and np.median(mine / theirs) <= 1)
