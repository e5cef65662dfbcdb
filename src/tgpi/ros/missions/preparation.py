"""A mission's pilot, made ready beside the loop."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from tgpi.control.warm_up import warm_up
from tgpi.missions.pilot import MissionPilot
from tgpi.missions.warm_up import warm_up_mission
from tgpi.planning.tree import Tree
from tgpi.ros.main import WORKER_THREAD
from tgpi.scenario.settings import Scenario


def prepared_pilot(scenario: Scenario, tree: Tree | None, seed: int) -> MissionPilot:
    """One that loads no kernel in flight, and plans its legs on a thread of their own."""
    scenario = replace(scenario, planner=replace(scenario.planner, allowed=(), blocked=()))
    legs = ThreadPoolExecutor(1, initializer=_name_thread)
    pilot = MissionPilot(scenario, tree, seed, submit=legs.submit)
    if not scenario.controller.has_fast_routes:  # else the node has done so at its start
        warm_up(replace(scenario, controller=replace(scenario.controller, routes="fast")))
        warm_up_mission(scenario)
    return pilot


def _name_thread() -> None:
    """So that the process does not wait for it at the end."""
    threading.current_thread().name = WORKER_THREAD
