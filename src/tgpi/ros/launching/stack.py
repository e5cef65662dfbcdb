"""The nodes that a launch asks for. All is checked before any of them starts."""

from pathlib import Path
from typing import Any

import yaml

from tgpi.errors import TgpiError
from tgpi.missions.plans import first_in_the_air
from tgpi.ros.launching.arguments import (
    OF_AUTOPILOT,
    OF_CONTROLLER,
    OF_ESTIMATOR,
    OF_SENSOR,
    Arguments,
)
from tgpi.ros.overrides import (
    DEMO,
    NO_DEMO,
    SOURCES,
    names_source,
    no_remarks,
    scenario_from,
    with_origin,
)
from tgpi.ros.parameter_files import ADVICE, MARK, ParameterFile
from tgpi.scenario.fields import Choice, parse_at
from tgpi.scenario.settings import Scenario
from tgpi.simulation.movers import SimulatedMovers
from tgpi.world.world import World

VIEWS = Choice(("overview", "follow"))


class Stack:
    """Making one raises a `TgpiError` that names the argument or the file at fault.

    Args:
        namespace: The nodes', in full.
    """

    def __init__(self, arguments: Arguments, namespace: str) -> None:
        self._arguments, self.namespace = arguments, namespace.rstrip("/")
        self.use_sim_time = arguments.is_on("use_sim_time")
        self.follows = parse_at("argument view", VIEWS, arguments.given["view"]) == "follow"
        """Whether RViz is to open on the view that moves with the vehicle."""
        self.warnings: list[str] = []
        shared = arguments.for_all_nodes() | {"use_sim_time": self.use_sim_time}
        self.nodes = {name: shared | own for name, own in self._own_parameters().items()}
        """By name, the parameters that the arguments give each."""

        path = arguments.given["params_file"]
        self._file = ParameterFile.read(path) if path else None
        if self._file:
            self._check_file(self._file)
        if not names_source(self._parameters("planner_node")):
            self._fall_back_on_demo()
        planner = self._parameters("planner_node")
        self.frame = str(planner.get("frame", "map")).lstrip("/")
        self.scenario = self._load(planner)
        if self.scenario.sensor:  # a simulated one is never covered, but may see only sky
            self._set_for_simulator("trust_empty_scans")
        elif topics := arguments.those_of(OF_SENSOR):
            raise TgpiError(f"argument {next(iter(topics))}: it needs a sensor; set sensor.model")
        if self.scenario.mission:
            self._set_for_simulator("autostart")

    def parameter_file(self, node: str, folder: Path) -> Path:
        """Write one file with all that the node is given.

        Given two, ROS may keep the first one's value where the second has one of another type.
        """
        path = folder / f"{node}.yaml"
        data = {self._full_name(node): {MARK: self._parameters(node)}}
        path.write_text(yaml.dump(data, Dumper=_Dumper), encoding="utf-8")
        return path

    def _own_parameters(self) -> dict[str, dict[str, Any]]:
        arguments = self._arguments
        estimator, sensor = arguments.those_of(OF_ESTIMATOR), arguments.those_of(OF_SENSOR)
        nodes: dict[str, dict[str, Any]] = {
            "planner_node": {"require_route": True, **estimator},
            "controller_node": estimator | sensor | arguments.those_of(OF_CONTROLLER),
        }
        if arguments.is_on("simulator"):
            if real := estimator | sensor:
                raise TgpiError(f"argument {next(iter(real))}: it needs simulator:=false")
            nodes["simulator_node"] = {}
        if arguments.is_on("simulator") and self.use_sim_time:
            nodes["simulator_node"] = arguments.those_of(["real_time_factor"])
        elif arguments.given["real_time_factor"] not in ("0", "1"):
            self.warnings.append("real_time_factor needs use_sim_time:=true and the simulator")
        if autopilot := arguments.those_of(OF_AUTOPILOT):
            if "simulator_node" in nodes or "connection" not in autopilot:
                raise TgpiError("to fly an autopilot, give simulator:=false and connection:=...")
            nodes["autopilot_node"] = autopilot
        return nodes

    def _fall_back_on_demo(self) -> None:
        if "simulator_node" not in self.nodes:
            raise TgpiError(
                f"with simulator:=false, give a scenario, a map or a mission: {NO_DEMO}"
            )
        if demo := self._arguments.given["demo"]:
            for parameters in self.nodes.values():
                parameters["scenario"] = demo

    def _set_for_simulator(self, flag: str) -> None:
        """Turn on a flag of the controller, unless it is given or the vehicle is real."""
        if "simulator_node" in self.nodes:
            self.nodes["controller_node"][flag] = self._parameters("controller_node").get(
                flag, True
            )

    def _check_file(self, file: ParameterFile) -> None:
        file.check_applies([self._full_name(node) for node in self.nodes])
        planner = self._parameters("planner_node")
        for node in self.nodes:
            name, parameters = self._full_name(node), self._parameters(node)
            file.check_source(name, parameters)
            for key in (*SOURCES, "frame"):
                if parameters.get(key) != planner.get(key):
                    raise TgpiError(
                        f"{file.path}: {node} and the planner differ in {key}; {ADVICE}"
                    )
            self.warnings += file.near_misses(name)
        in_file = (file.values_for(self._full_name(node)) for node in self.nodes)
        if not self.use_sim_time and any(values.get("use_sim_time") for values in in_file):
            self.warnings.append(f"{file.path}: use_sim_time is ignored; give it as an argument")

    def _load(self, parameters: dict[str, Any]) -> Scenario:
        origins = self._arguments.origins()
        if self._file:
            origins = {key: f"{self._file.path}: {key}" for key in parameters} | origins
        source = parameters.get("scenario", None if names_source(parameters) else DEMO)
        try:
            with no_remarks():
                scenario = scenario_from(source, parameters)
            if scenario.mission:
                first_in_the_air(scenario, World.of(scenario))
            elif reason := World.of(scenario).why_not_free(scenario.goal.position):
                raise scenario.error("goal.position", reason)
            if scenario.simulator.movers and "simulator_node" in self.nodes:
                SimulatedMovers(scenario)  # which reads the files of tracks
        except TgpiError as error:
            raise with_origin(error, origins) from None
        return scenario

    def _parameters(self, node: str) -> dict[str, Any]:
        in_file = self._file.values_for(self._full_name(node)) if self._file else {}
        return in_file | self.nodes[node]

    def _full_name(self, node: str) -> str:
        return f"{self.namespace}/{node}"


class _Dumper(yaml.SafeDumper):
    """Puts quotes round all text, or ROS would read `n` as a flag and `1e-2` as a number."""


_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)
