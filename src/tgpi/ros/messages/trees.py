"""The topic `tree`: all that the controller needs from the planner.

Row 0 is the centre of the goal, and the root of the table of `tgpi.planning.table` that follows.
Its `key` is the fingerprint of the world, and its `tier` is 1 if the goal came from `goal_pose`.
"""

from dataclasses import dataclass, replace

import numpy as np
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.planning.table import ROW, ROW_WITH_LINES, fingerprint, from_table, to_table
from tgpi.planning.tree import Tree
from tgpi.ros.messages import check_frame
from tgpi.ros.messages.tables import decode_table, encode_table
from tgpi.scenario.settings import Scenario


@dataclass(frozen=True)
class Plan:
    """A tree, with the scenario whose goal it leads to."""

    scenario: Scenario
    tree: Tree
    requested: bool
    """Whether the goal came from `goal_pose`."""


def redirected(scenario: Scenario, start: Floats | None, goal: Floats) -> Scenario:
    """The scenario with a requested goal, and with a new start if the vehicle's place is known.

    Allowed and blocked sides are left and right of the scenario's own trip, so they lapse.
    """
    return replace(
        scenario,
        mission=None,
        start=scenario.start if start is None else tuple(start),
        goal=replace(scenario.goal, position=tuple(goal)),
        planner=replace(scenario.planner, allowed=(), blocked=()),
    )


def encode_tree(plan: Plan, header: Header) -> PointCloud2:
    nodes = to_table(plan.tree)
    table = np.concatenate([np.zeros(1, nodes.dtype), nodes])
    table["parent"] += 1
    root = table[0]
    root["x"], root["y"], root["z"] = plan.scenario.goal.position
    root["parent"], root["key"], root["tier"] = -1, _key(plan.scenario), plan.requested
    return encode_table(table, header)


def decode_tree(cloud: PointCloud2, scenario: Scenario, frame: str, start: Floats | None) -> Plan:
    """The plan in a message, for a vehicle at `start`.

    Raises:
        TgpiError: The message is no tree, or is not safe in this scenario's world.
    """
    check_frame(cloud, frame)
    has_lines = any(field.name == "lines" for field in cloud.fields)
    table = decode_table(cloud, ROW_WITH_LINES if has_lines else ROW)
    if not len(table) or table[0]["parent"] != -1:
        raise TgpiError("its first row is not a goal")
    root, nodes = table[0], table[1:]
    goal, requested = np.array([root[axis] for axis in "xyz"]), bool(root["tier"])
    if requested:
        scenario = redirected(scenario, start, goal)
    else:
        scenario = replace(scenario, goal=replace(scenario.goal, position=tuple(goal)))
    if root["key"] != _key(scenario):
        raise TgpiError(
            "it is for another world; give the planner and the controller the same obstacles, "
            "fence, vehicle.safety_distance and goal.radius"
        )
    nodes["parent"] -= 1
    return Plan(scenario, from_table(scenario, nodes), requested)


def _key(scenario: Scenario) -> int:
    return int(fingerprint(scenario)[:15], 16)
