"""Start the planner, the controller, the simulated quadrotor or the autopilot bridge, and RViz."""

from pathlib import Path

from ament_index_python import PackageNotFoundError, get_package_prefix
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from tgpi.errors import TgpiError
from tgpi.ros.launching.arguments import Arguments
from tgpi.ros.launching.processes import Exits, end_with_parent, find_program, temporary_folder
from tgpi.ros.launching.rviz import rviz_file, rviz_name
from tgpi.ros.launching.stack import Stack

ARGUMENTS = {
    "scenario": ("", "A file or a built-in name. Only the simulator has one by default, the demo."),
    "demo": (
        "",
        "What the simulator flies if given no scenario or map. If empty, quadrotor_urban.",
    ),
    "map": ("", "A map file. With start and goal, it needs no scenario."),
    "mission": ("", "A QGroundControl .plan or a QGC WPL 110 list, in place of start and goal."),
    "autostart": ("", "Take off with no call of the service takeoff. If empty, as simulator."),
    "noise": ("", "The disturbance, in place of the scenario's."),
    "start": ("", "[x, y, z] or {lat, lon, height}, in place of the scenario's."),
    "goal": ("", "[x, y, z] or {lat, lon, height}, in place of the scenario's."),
    "seed": ("", "The seed of all randomness. If empty, 0."),
    "set": ("", "KEY=VALUE, for any scenario key. It may be repeated. KEY:=VALUE works too."),
    "frame": ("", "The frame that the scenario is in, and RViz's fixed frame. If empty, map."),
    "rviz": ("true", "Start RViz, if it is installed."),
    "view": ("overview", "RViz's first view: overview, or follow to stay with the vehicle."),
    "simulator": ("true", "Start the simulated quadrotor. Without it, bring a vehicle."),
    "odometry_topic": ("", "With simulator:=false, the estimator's Odometry or pose. Else odom."),
    "odometry_origin": ("", "[x, y, z, yaw, pitch, roll] of the estimator's frame, if no TF."),
    "odometry_mount": ("", "[x, y, z, yaw, pitch, roll] of its sensor on the vehicle."),
    "points_topic": ("", "With simulator:=false, the sensor's PointCloud2. Else points."),
    "depth_topic": ("", "With simulator:=false, the camera's depth Image. Else depth."),
    "camera_info_topic": ("", "With simulator:=false, its CameraInfo. Else camera_info."),
    "trust_empty_scans": ("", "Take a scan with no return as free space. If empty, as simulator."),
    "movers_topic": ("", "A tracker's MarkerArray of the things that move. If empty, movers."),
    "peers_topic": ("", "Where vehicles tell each other their routes. If empty, /peers."),
    "connection": ("", "With simulator:=false, the autopilot, such as udpin:127.0.0.1:14540."),
    "system_id": ("", "The MAVLink system to fly, if the link has several."),
    "map_offset": ("", "[x, y, z] of the autopilot's origin in a local map, or below start."),
    "map_yaw": ("", "Where east points in a local map, in radians anticlockwise from x."),
    "allow_arming": ("", "Let the service takeoff arm the autopilot. If empty, false."),
    "namespace": ("", "For all nodes and topics but /clock, /diagnostics and /peers."),
    "use_sim_time": ("false", "Follow /clock, which the simulator then publishes."),
    "real_time_factor": ("1", "With use_sim_time: the clock's speed, or 0 if another node has it."),
    "params_file": ("", "A ROS parameter file. The arguments above override it."),
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_processes)])


def _processes(context: LaunchContext) -> list[Action]:
    """All that can fail happens in here: `launch` loses the nodes it has started if one fails."""
    given, log = context.launch_configurations, get_logger("tgpi")
    arguments = Arguments(given, ARGUMENTS, context.argv)
    for warning in arguments.unknown():
        log.warning(warning)
    namespace = prefix_namespace(given.get("ros_namespace"), given["namespace"])
    stack = Stack(arguments, make_namespace_absolute(namespace) or "/")
    for warning in stack.warnings:
        log.warning(warning)

    folder, exits = temporary_folder(), Exits(stack.nodes)
    shared = {"namespace": given["namespace"]}
    if not given.get("launch-prefix"):
        shared["prefix"] = end_with_parent()

    def node(name: str) -> Node:
        if not (program := _program("tgpi", name)):
            raise TgpiError(f"{name} is not installed; build tgpi again")
        return Node(
            executable=program,
            exec_name=name,
            name=name,
            parameters=[stack.parameter_file(name, folder)],
            output="screen",
            on_exit=lambda event, _: exits.note(name, event.returncode, context.is_shutdown),
            **shared,
        )

    processes = [node(name) for name in stack.nodes]
    if arguments.is_on("rviz"):
        if program := _program("rviz2", "rviz2"):
            installed = Path(get_package_prefix("tgpi"), "share/tgpi/rviz", rviz_name(stack))
            words = ["--display-config", str(rviz_file(installed, stack, folder))]
            words += ["--ros-args", "-p", f"use_sim_time:={stack.use_sim_time}"]
            processes.append(Node(executable=program, exec_name="rviz2", arguments=words, **shared))
        else:
            log.warning("RViz is not installed (the package rviz2), so there is no view")
    return processes


def _program(package: str, name: str) -> str | None:
    try:
        return find_program(get_package_prefix(package), package, name)
    except PackageNotFoundError:
        return None
