"""A whole mission through the nodes, as processes, on the two emulated autopilots.

On the way there is a pause, a pilot's take-over and a link that is cut for 5 s. Each seed has its
own direction of a wind of 3 m/s. The clock waits for each tape, but not for the plan of a leg.
"""

import contextlib
import math
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rclpy

import tgpi
from benchmarks.common import FIRST_SEED, Table, run_parts
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tests.autopilot.link.wires import UdpClient
from tests.autopilot.rig import STEP, Rig
from tests.autopilot.sortie import fly_interrupted, misses
from tests.ros.stack import Stack
from tests.worlds import true_clearance
from tgpi.ros.loopback import stay_on_loopback

FLIGHTS, WIND, CUT = 2, 3.0, 5.0
SITE: dict[str, Any] = {
    "noise": 0.03,
    "vehicle": {"speed": 2.5},
    "world": {
        "bounds": [0, 0, 60, 40],
        "altitude": [0, 15],
        "obstacles": [{"box": [24, 12, 34, 26], "height": 20}],
    },
    "mission": {
        "home": [8, 20],
        "waypoints": [[15, 28, 6], [44, 20, 8], [44, 7, 6], {"position": [38, 6, 6], "hold": 2}],
    },
}
COLUMNS = (
    *("Autopilot", "Seed", "Time (s)", "Worst miss of a waypoint (m)", "Least clearance (m)"),
    *("Stop after the pause (m)", "Touch-down from home (m)", "Its speed (m/s)", "Waits for a leg"),
)


@contextlib.contextmanager
def nodes(vehicle: Any, seed: int) -> Iterator[Rig]:
    stay_on_loopback(os.environ)
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
    context = rclpy.Context()
    context.init(args=[], initialize_logging=False)
    with tempfile.TemporaryDirectory() as folder, Stack(context, Path(folder)) as stack:
        rig = Rig(stack, vehicle, SITE)
        rig.start("autopilot", connection=vehicle.wire.connection, allow_arming=True)
        rig.start("planner", seed=seed)
        rig.start("controller", seed=seed)
        stack.hear("controller", "waiting for")
        stack.hear("autopilot", "waiting for")
        yield rig
    context.shutdown()


def judged(rig: Rig) -> tuple[list[str], bool]:
    """Fly it. Returns the figures, by the true path, and whether they meet their targets."""
    scenario, stop = rig.scenario, fly_interrupted(rig, CUT)
    assert scenario.mission
    path, touch = np.array(rig.path) + scenario.mission.home, rig.vehicle.touch_downs[-1]
    miss = misses(path, scenario.mission.steps).max()
    clearance = min(true_clearance(scenario, point) for point in path[::5])
    offset, speed = math.hypot(*touch[:2]), float(np.linalg.norm(touch[3:6]))
    is_inside = ((path >= (0, 0, -0.1)) & (path <= (60, 40, 15))).all()
    is_met = miss <= scenario.goal.radius and clearance >= scenario.vehicle.safety_distance
    # The speed of the touch-down is the autopilot's own, and PX4's default is 0.7 m/s.
    is_soft = speed < rig.vehicle.land_speed + 0.1
    waits = len(re.findall(r": met\n.*holding: (waypoint|the return)", rig.stack.log("controller")))
    cells = [f"{length:.2f}" for length in (miss, clearance, stop, offset, speed)]
    is_well = is_inside and is_met and offset < 1 and is_soft and not waits
    return [f"{len(path) * STEP:.0f}", *cells, str(waits)], bool(is_well)


def interrupted(share: float) -> None:
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + max(round(share * FLIGHTS), 1)):
        for firmware in (Px4, ArduCopter):
            with contextlib.closing(UdpClient()) as wire:
                vehicle = firmware(wire, tgpi.load_scenario(SITE).vehicle, (0, 0, 0), seed=seed)
                angle = np.random.default_rng(seed).uniform(0, math.tau)
                vehicle.body.wind = WIND * np.array([math.cos(angle), math.sin(angle), 0])
                with nodes(vehicle, seed) as rig:
                    rows.append((firmware.__name__, seed, *judged(rig)))
    table = Table(*COLUMNS)  # after the nodes' logs
    for name, seed, cells, is_met in rows:
        table.row(name, seed, *cells, met=is_met)


if __name__ == "__main__":
    run_parts(__doc__, {"interrupted": interrupted})
