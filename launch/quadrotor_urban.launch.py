"""Start the planner, the controller, the simulated quadrotor or the autopilot bridge, and RViz."""

import tempfile
from pathlib import Path

import yaml
from ament_index_python import get_package_prefix
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

ARGUMENTS = {
    "scenario": ("", "A scenario file or a built-in name. If empty, quadrotor_urban."),
    "map": ("", "A map file. With start and goal, it needs no scenario."),
    "noise": ("", "The disturbance, in place of the scenario's."),
    "start": ("", "[x, y, z] or {lat, lon, height}, in place of the scenario's."),
    "goal": ("", "[x, y, z] or {lat, lon, height}, in place of the scenario's."),
    "seed": ("", "The seed of all randomness. If empty, 0."),
    "rviz": ("true", "Start RViz."),
    "simulator": ("true", "Start the simulated quadrotor. Without it, bring a vehicle."),
    "connection": ("", "With simulator:=false, the autopilot, such as udpin:127.0.0.1:14540."),
    "system_id": ("", "The MAVLink system to fly, if the link has several."),
    "map_offset": ("", "[x, y, z] of the autopilot's origin in a local map, or below start."),
    "map_yaw": ("", "Where east points in a local map, in radians anticlockwise from x."),
    "namespace": ("", "For all nodes and topics but /clock and /diagnostics."),
    "use_sim_time": ("false", "Follow /clock, which the simulator then publishes."),
    "real_time_factor": ("1", "With use_sim_time: the clock's speed, or 0 if another node has it."),
    "params_file": ("", "A ROS parameter file. The arguments above override it."),
}
PARAMETER_OF = {
    "scenario": "scenario",
    "map": "world.map.file",
    "noise": "noise",
    "start": "start",
    "goal": "goal.position",
    "seed": "seed",
}
OF_AUTOPILOT = ("connection", "system_id", "map_offset", "map_yaw")
BAD_INPUT = 2


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    if given["map"]:  # relative to here, not to the scenario file
        given["map"] = str(Path(given["map"]).expanduser().absolute())
    values = {key: given[name] for name, key in PARAMETER_OF.items() if given[name]}
    files = [Path(given["params_file"]).expanduser()] if given["params_file"] else []
    if files and not files[0].is_file():  # launch would only warn, and fly without it
        raise FileNotFoundError(f"params_file: {files[0]} is not a file")

    def is_on(name: str) -> bool:
        return IfCondition(LaunchConfiguration(name)).evaluate(context)

    clock = {"use_sim_time": is_on("use_sim_time")}

    def node(name: str, **own: str) -> Node:
        # As text, so that it is the node that reads each value, and that explains a bad one.
        texts = {key: ParameterValue(text, value_type=str) for key, text in (values | own).items()}
        return Node(
            executable=_executable(name),
            exec_name=name,
            name=name,
            namespace=given["namespace"],
            parameters=[*files, texts | clock],
            output="screen",
            on_exit=_end_all_on_bad_input,
        )

    nodes = [node("planner_node"), node("controller_node")]
    if is_on("simulator"):
        own = {"real_time_factor": given["real_time_factor"]} if clock["use_sim_time"] else {}
        nodes.append(node("simulator_node", **own))
    if autopilot := {name: given[name] for name in OF_AUTOPILOT if given[name]}:
        if is_on("simulator") or "connection" not in autopilot:
            raise ValueError("to fly an autopilot, give both simulator:=false and connection:=...")
        nodes.append(node("autopilot_node", **autopilot))
    if is_on("rviz"):
        nodes.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=given["namespace"],
                arguments=["--display-config", _rviz_config(values)],
                parameters=[clock],
            )
        )
    return nodes


def _executable(name: str) -> str:
    """colcon installs it in lib/tgpi, and pip in bin."""
    prefix = Path(get_package_prefix("tgpi"))
    path = prefix / "lib" / "tgpi" / name
    return str(path if path.exists() else prefix / "bin" / name)


def _end_all_on_bad_input(event: ProcessExited, _: LaunchContext) -> Action | None:
    """Any other exit leaves the rest running, since the vehicle may be in the air."""
    return Shutdown(reason="bad input") if event.returncode == BAD_INPUT else None


def _rviz_config(values: dict[str, str]) -> str:
    """The RViz file, or a copy with its camera moved to another scenario's world."""
    path = Path(get_package_prefix("tgpi"), "share", "tgpi", "rviz", "quadrotor_urban.rviz")
    if not values.keys() & {"scenario", "world.map.file"}:
        return str(path)
    from tgpi import TgpiError
    from tgpi.ros.view.camera import camera_for

    config = yaml.safe_load(path.read_text(encoding="utf-8"))
    try:
        config["Visualization Manager"]["Views"]["Current"].update(camera_for(values))
    except TgpiError:  # the nodes will say what is wrong
        return str(path)
    with tempfile.NamedTemporaryFile("w", prefix="tgpi_", suffix=".rviz", delete=False) as copy:
        yaml.safe_dump(config, copy)
    return copy.name
