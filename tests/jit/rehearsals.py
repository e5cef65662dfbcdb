"""The runs behind `catalogue.json`. `python -m tests.jit.rehearsals` writes it anew.

A missing entry brings along those that all its runs share. So two runs that differ in one feature
keep that feature's entries from being compiled for those who do not use it.
"""

import collections
import json
import multiprocessing
import sys
from dataclasses import replace

import numpy as np

import tgpi
from tgpi.jit import catalogue
from tgpi.jit.dispatcher import Kernel
from tgpi.scenario.shapes import Cloud, Mesh, Shapes, Terrain
from tgpi.simulation.campaign import run_campaign
from tgpi.simulation.rehearsal import rehearse


def city(keys=None):
    return tgpi.load_scenario("quadrotor_urban", keys)


def plan(scenario):
    tgpi.plan(scenario).routes(scenario.start)


def crowded_city():
    """Posts on the ground, and a bar above them."""
    posts = [
        {"box": [6 * x, 6 * y, 6 * x + 2, 6 * y + 2], "height": 9} for x, y in np.ndindex(6, 6)
    ]
    bar = {"box": [40, 0, 41, 36], "base": 5, "height": 9}
    world = {"bounds": [-9, -9, 50, 45], "altitude": [1, 12], "obstacles": [*posts, bar]}
    trip = {"start": [-5, -5, 3], "goal": {"position": [46, 40, 3]}}
    return tgpi.load_scenario({"world": world, "planner": {"samples": 500}, **trip})


def city_with_shapes():
    scenario = city({"time_limit": 2})
    low, high = np.reshape(scenario.world.bounds, (2, 2))
    corners = np.add([[1.0, 1, 0], [3, 1, 0], [1, 3, 30]], [*low, 0])
    cloud = Cloud(corners[0] + np.mgrid[4:6:0.2, 0:1, 0:30:0.2].reshape(3, -1).T)
    ground = Terrain(np.zeros((2, 2)), tuple(low), tuple(high - low))
    return replace(
        scenario, shapes=Shapes((Mesh(corners, np.array([[0, 1, 2]])),), (cloud,), ground)
    )


def among_given_movers():
    mover = {"position": np.add(city().start, [4, 0, 0]).tolist(), "velocity": [-1, 0, 0]}
    return city({"simulator.movers": [mover], "time_limit": 3})


RUNS = {
    "plan-2d": lambda: plan(tgpi.load_scenario("drunk_spider")),
    "plan": lambda: plan(city()),
    "crowded": lambda: plan(crowded_city()),
    "curves": lambda: plan(city({"planner": {"edges": "kinodynamic", "samples": 600}})),
    "fly-2d": lambda: tgpi.simulate(tgpi.load_scenario("drunk_spider")),
    "fly": lambda: run_campaign(city(), tgpi.plan(city()), 0, 1).summary,
    "nodes": lambda: rehearse(
        city({"simulator": {"turbulence": True, "wind_velocity": [3, 0, 0]}})
    ),
    "shapes": lambda: tgpi.simulate(city_with_shapes()),
    "fast": lambda: tgpi.simulate(city({"controller.routes": "fast", "time_limit": 3})),
    "movers": lambda: tgpi.simulate(among_given_movers()),
    "sensor": lambda: tgpi.simulate(tgpi.load_scenario("forest", {"time_limit": 5})),
    "sensor-nodes": lambda: rehearse(tgpi.load_scenario("traffic")),
    "mission": lambda: rehearse(tgpi.load_scenario("patrol")),
}


def called():
    """The entries that this process has loaded, each as a line of JSON."""
    modules = [module for name, module in sys.modules.items() if name.startswith("tgpi.")]
    kernels = {k for module in modules for k in vars(module).values() if isinstance(k, Kernel)}
    return {
        json.dumps([kernel.name, [*map(catalogue.written, arguments)]])
        for kernel in kernels
        for arguments in kernel.overloads
    }


def called_by(run):
    RUNS[run]()
    return called()


if __name__ == "__main__":
    runs = collections.defaultdict(set)
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for run, entries in zip(RUNS, pool.imap(called_by, RUNS), strict=True):
            for entry in entries:
                runs[entry].add(run)
    rows = (catalogue.Listed(*json.loads(entry), frozenset(by)) for entry, by in runs.items())
    catalogue.FILE.write_text(catalogue.text_of(rows), encoding="utf-8")
