"""Which ways are offered, and which is flown: python -m benchmarks.ways [PART]..."""

import collections
import itertools
import logging
import time

import numpy as np

import tgpi
from benchmarks.common import MAPS, Table, run_parts
from benchmarks.real_worlds import CROSSINGS, along, scenario_of
from benchmarks.ways.scenes import CALM, GUSTS, MATERIALS, SCENES
from tgpi.planning.topology.ties import are_twins
from tgpi.world.world import World

FIRST_SEED = 1000


def seeds(count: float) -> range:
    return range(FIRST_SEED, FIRST_SEED + max(round(count), 1))


def offers(share: float) -> None:
    """A tree is right if it offers each way of its scene once, and nothing else."""
    table, tried = Table("Scene", "Ways", *MATERIALS), seeds(10 * share)
    for name, scene in SCENES.items():
        right = collections.Counter[str]()
        for material in MATERIALS:
            scenario = scene.scenario(material)
            for seed in tried:
                routes = tgpi.plan(scenario, seed).routes(scenario.start)
                found = sorted(scene.way_of(route.points) for route in routes)
                right[material] += found == sorted(scene.ways)
        cells = [f"{right[material]} of {len(tried)}" for material in MATERIALS]
        met = sum(right.values()) == len(MATERIALS) * len(tried)
        table.row(name, ", ".join(scene.ways), *cells, met=met)


def flights(share: float) -> None:
    """Each tree is planned for calm air. The controller must learn of the gusts by itself."""
    table = Table("Scene", "Made of", "Calm: arrive by the tight way", "Gusts: by a roomy one")
    tried = seeds(5 * share)
    for (name, scene), material in itertools.product(SCENES.items(), MATERIALS):
        airs, right = [scene.scenario(material, air) for air in (CALM, GUSTS)], [0, 0]
        for seed in tried:
            tree = tgpi.plan(airs[0], seed)
            for is_gusty, scenario in enumerate(airs):
                flight = tgpi.simulate(scenario, tree, seed)
                if flight.success and scene.clearance(along(flight.positions, 0.05)) > 0.49:
                    right[is_gusty] += (scene.way_of(flight.positions) != scene.ways[0]) == is_gusty
        cells = [f"{count} of {len(tried)}" for count in right]
        table.row(name, material, *cells, met=min(right) == len(tried))


def real(_: float) -> None:
    table = Table("Map", "Holes", "Level", "Classes", "Lengths (m)", "Pairs of twins", "Plan (s)")
    for name in CROSSINGS if MAPS.is_dir() else ():
        scenario = scenario_of(name)
        world = World.of(scenario)
        world.is_free(scenario.start)  # builds the index
        begun = time.process_time()
        tree = tgpi.plan(scenario, FIRST_SEED)
        seconds, routes = time.process_time() - begun, tree.routes(scenario.start)
        pairs = itertools.combinations([route.points for route in routes], 2)
        table.row(
            *(name.split("/")[1], len(tree.holes), np.sum(tree.hole_lines[:, 1, 2] == 0)),
            *(len(routes), f"{routes[0].length:.1f} to {routes[-1].length:.1f}"),
            *(sum(are_twins(world, a, b) for a, b in pairs), f"{seconds:.1f}"),
        )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    run_parts(__doc__, {"offers": offers, "flights": flights, "real": real})
