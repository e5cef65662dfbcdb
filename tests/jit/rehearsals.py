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
from tgpi.simulation.rehearsal import rehearse


def plan(name, **keys):
    scenario = tgpi.load_scenario(name, keys)
    tgpi.plan(scenario).routes(scenario.start)


def fly(name, **keys):
    tgpi.simulate(tgpi.load_scenario(name, keys))


def nodes(name, **keys):
    rehearse(tgpi.load_scenario(name, keys))


def among_shapes(then):
    city = tgpi.load_scenario("quadrotor_urban", {"time_limit": 2})
    low = np.array([*city.world.bounds[:2], 0.0])
    corners = low + np.array([[1.0, 1, 0], [3, 1, 0], [1, 3, 30]])
    ground = Terrain(
        np.zeros((2, 2)), tuple(low[:2]), tuple(np.array(city.world.bounds[2:]) - low[:2])
    )
    cloud = Cloud(corners[0] + np.mgrid[4:6:0.2, 0:1, 0:30:0.2].reshape(3, -1).T)
    shapes = Shapes((Mesh(corners, np.array([[0, 1, 2]])),), (cloud,), ground)
    then(replace(city, shapes=shapes))


RUNS = {
    "plan-2d": lambda: plan("drunk_spider"),
    "plan": lambda: plan("quadrotor_urban"),
    "curves": lambda: plan(
        "quadrotor_urban", **{"planner.edges": "kinodynamic", "planner.samples": 600}
    ),
    "fly-2d": lambda: fly("drunk_spider"),
    "fly": lambda: fly("quadrotor_urban"),
    "nodes": lambda: nodes(
        "quadrotor_urban", simulator={"turbulence": True, "wind_velocity": [3, 0, 0]}
    ),
    "shapes": lambda: among_shapes(tgpi.simulate),
    "fast": lambda: fly("quadrotor_urban", **{"controller.routes": "fast", "time_limit": 3}),
    "sensor": lambda: fly("forest", time_limit=3),
    "sensor-nodes": lambda: nodes("traffic"),
    "mission": lambda: nodes("patrol"),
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
