"""A quadrotor with a sensor, for the tests that share it."""

import numpy as np

import tgpi
from benchmarks.sensing.forests import MID360, VEHICLE
from tgpi.simulation.flight import make_scanner
from tgpi.world.world import World

LIDAR = MID360 | {"rays": [240, 40]}
CAMERA = {"model": "d435", "rays": [90, 60]}
LEVEL = (0, 0, 0, 1)
NOTHING = np.empty((0, 3))


def blind_to(obstacles, overrides=None, sensor=LIDAR):
    """From (0, 0, 2) to (20, 0, 2) at 5 m/s, with none of the obstacles on its map."""
    data = {
        "start": [0, 0, 2],
        "goal": {"position": [20, 0, 2], "radius": 0.5},
        "time_limit": 40,
        "vehicle": VEHICLE | {"speed": 5},
        "sensor": sensor,
        "world": {"bounds": [-25, -15, 60, 15], "altitude": [0.5, 6]},
        "simulator": {"unmapped": {"obstacles": obstacles}},
    }
    return tgpi.load_scenario(data, overrides)


def flown(scenario, seed=0, controller=None):
    return tgpi.simulate(scenario, tgpi.plan(scenario, seed), seed, controller=controller)


def scans_of(scenario, seed=0):
    """A function from a time, a position and a yaw to the scan of a level vehicle."""
    scanner = make_scanner(scenario, World.of(scenario.as_it_is()), seed)
    return lambda time, position=(0, 0, 2), yaw=0.0: scanner.scan(
        np.r_[position, 0, 0, 0, 0, 0, yaw, 0, 0, 0], time
    )
