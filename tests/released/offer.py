"""What this version offers to programs, as plain data.

To pin a new release, run this file at its commit: python -m tests.released.offer > data/NAME.json
"""

import argparse
import ast
import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import json
import os
import tempfile
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path

import tgpi
from tgpi.cli.main import _parser, main
from tgpi.scenario.fields import ListOf, Section

DATA = Path(__file__).with_name("data")
LAUNCH_FILE = Path(__file__).parents[2] / "launch" / "quadrotor_urban.launch.py"
NODES = ("planner", "controller", "simulator", "autopilot")


def plain(value):
    return json.loads(json.dumps(value, default=str))


def parameters(function):
    """A position is given only where a caller can rely on one."""
    described = {}
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        described[p.name] = {"required": p.default is p.empty}
        if p.default is not p.empty:
            described[p.name]["default"] = plain(p.default)
        if p.kind is not p.KEYWORD_ONLY:
            described[p.name]["position"] = place
    return {"parameters": described}


def member(thing):
    if isinstance(thing, Mapping):
        return {key: parameters(value) for key, value in thing.items()}
    if not inspect.isclass(thing):
        return parameters(thing) if callable(thing) else {}
    if issubclass(thing, enum.Enum):
        return {item.name: item.value for item in thing}
    if issubclass(thing, Exception):
        return {"bases": {base.__name__: {} for base in thing.__mro__}}
    names = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
    members = {n: getattr(thing, n, None) for n in sorted(names) if not n.startswith("_")}
    described = {n: parameters(m) if inspect.isroutine(m) else {} for n, m in members.items()}
    # A Tree comes only from plan or load_tree.
    return described | ({} if thing is tgpi.Tree else {"()": parameters(thing)})


def exports(package):
    module = importlib.import_module(package)
    return {name: member(getattr(module, name)) for name in module.__all__}


def flags():
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: {
            flag: {"default": plain(a.default), "values": a.nargs, "required": a.required}
            for a in command._actions
            for flag in a.option_strings or [a.dest]
        }
        for name, command in commands.choices.items()
    }


def _shape(value):
    if isinstance(value, dict):
        return {key: _shape(item) for key, item in value.items()}
    return _shape(value[0]) if value and isinstance(value, list) else {}


def json_keys():
    yard, tree, printed = str(DATA / "yard.yaml"), str(DATA / "yard.tree"), {}
    with tempfile.TemporaryDirectory() as folder:
        grid = Path(folder, "grid.map")
        grid.write_text("type octile\nheight 2\nwidth 2\nmap\n.@\n..\n")
        for words in (["plan", yard], ["run", yard, "--tree", tree], ["map", str(grid)]):
            with contextlib.redirect_stdout(io.StringIO()) as output:
                assert main([*words, "--json"]) == 0
            printed[words[0]] = _shape(json.loads(output.getvalue()))
    return printed


def scenario_keys(settings=tgpi.Scenario):
    described = {}
    for key, field in settings.keys().items():
        kind, required = field.metadata["kind"], field.default is dataclasses.MISSING
        described[key] = {"required": required, "default": None if required else field.default}
        inner = kind.item if isinstance(kind, ListOf) else kind
        if isinstance(inner, Section):
            described[key]["keys"] = scenario_keys(inner.settings)
        elif hasattr(inner, "words"):
            described[key]["words"] = {word: {} for word in inner.words}
        elif hasattr(inner, "low"):
            described[key] |= {"least": inner.low, "most": inner.high}
    return plain(described)


def filled_in_defaults():
    """The values of the keys whose defaults depend on others."""

    def loaded(start, goal):
        world = {"obstacles": [{"box": [4, -1, 6, 1]}]}
        scenario = tgpi.load_scenario({"start": start, "goal": {"position": goal}, "world": world})
        return {key: dataclasses.asdict(scenario)[key] for key in scenario.keys()}  # noqa: SIM118

    built_in = {name: tgpi.load_scenario(name) for name in ("quadrotor_urban", "drunk_spider")}
    filled = {"2D": loaded([0, 0], [10, 0]), "3D": loaded([0, 0, 4], [10, 0, 6])}
    return plain(filled | {name: [s.start, s.goal.position] for name, s in built_in.items()})


def executables():
    return {entry.name: {} for entry in distribution("tgpi").entry_points}


def launch_arguments():
    """Read from the source, since only a ROS install can import it."""
    body = ast.parse(LAUNCH_FILE.read_text("utf-8")).body
    (table,) = (s.value for s in body if ast.unparse(s).startswith("ARGUMENTS = "))
    return {name: default for name, (default, _) in ast.literal_eval(table).items()}


def node(name, context=None):
    """The topics, services and parameters of a node, once it has warmed up."""
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.parameter import Parameter

    given = {"scenario": str(DATA / "yard.yaml")}
    if name == "autopilot":
        given["connection"] = "udpout:127.0.0.1:9"
    module = importlib.import_module(f"tgpi.ros.nodes.{name}_node")
    live = getattr(module, f"{name.title()}Node")(
        context=context,
        namespace="/released",
        parameter_overrides=[Parameter(key, value=value) for key, value in given.items()],
    )
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(live)
    while live.status.message.startswith(("warming up", "planning")):
        executor.spin_once()

    def topics(ends):
        return {
            end.topic_name: {
                "type": end.msg_type.__name__,
                "latched": end.qos_profile.durability.name == "TRANSIENT_LOCAL",
            }
            for end in ends
        }

    values = {key: p.value for key, p in live.get_parameters_by_prefix("").items()}
    services = {service.srv_name: service.srv_type for service in live.services}
    described = {
        "publishes": topics(live.publishers),
        "subscribes": topics(live.subscriptions),
        "services": {name: kind.__name__ for name, kind in services.items() if "/" not in name},
        "parameters": {
            key: {} if key in given else value.tolist() if hasattr(value, "tolist") else value
            for key, value in values.items()
            if key != "start_type_description_service"
        },
    }
    executor.shutdown()
    live.destroy_node()
    return plain(described)


WITHOUT_ROS = {
    **{name: lambda name=name: exports(name) for name in ("tgpi", "tgpi.lsoc", "tgpi.baselines")},
    "flags": flags,
    "JSON keys": json_keys,
    "scenario keys": scenario_keys,
    "filled-in defaults": filled_in_defaults,
    "executables": executables,
    "launch arguments": launch_arguments,
}

if __name__ == "__main__":
    import rclpy

    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    rclpy.init()
    offer = {name: describe() for name, describe in WITHOUT_ROS.items()}
    offer |= {"tgpi.ros": exports("tgpi.ros")} | {name: node(name) for name in NODES}
    print("{\n" + ",\n".join(
        f" {json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n }"
        for part, entries in offer.items()
    ) + "\n}")  # fmt: skip
