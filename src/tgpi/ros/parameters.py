"""A node's parameters: one for each scenario key, and its own options."""

from collections.abc import Iterator
from dataclasses import Field
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from tgpi.errors import TgpiError
from tgpi.loading import load_scenario
from tgpi.scenario.fields import Kind, Section, SettingError, Settings, Text, parse_at, suggest
from tgpi.scenario.settings import Scenario
from tgpi.scenario.yaml_text import parse_yaml

OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")


class Parameters:
    """Reads what the user gave, and declares each parameter with the value that is in force.

    The node must declare its overrides automatically, since nothing else shows a misspelt name.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._given = {
            name: parameter.value
            for name, parameter in node.get_parameters_by_prefix("").items()
            if name.split(".")[0] not in OF_ROS and parameter.value is not None
        }
        self._declared: list[str] = []

    def option(self, name: str, kind: Kind, default: Any, meaning: str) -> Any:
        """The checked value of a parameter that is no scenario key."""
        value = default
        if name in self._given:
            try:
                value = parse_at(name, kind, _read(name, kind, self._given.pop(name)))
            except SettingError as error:
                raise TgpiError(f"parameter {error}") from None
        self._declare(name, kind, value, meaning)
        return value

    def scenario(self, loaded: Scenario | None = None) -> Scenario:
        """The scenario that the parameters describe, unless one is `loaded` already."""
        default = None if "world.map.file" in self._given else "quadrotor_urban"
        source = self.option(
            "scenario",
            Text(),
            loaded.source if loaded else default,
            "A scenario file, or the name of a built-in one. Not needed with world.map.file.",
        )
        keys = dict(scenario_keys())
        overrides: dict[str, Any] = {}
        for name in sorted(n for n in self._given if n.split(".")[0] in Scenario.keys()):  # noqa: SIM118
            place, _, last = name.rpartition(".")
            if last in ("lat", "lon", "height") and f"{place}.lat" in self._given:
                overrides.setdefault(place, {})  # in place of a position in metres
            kind = keys[name].metadata["kind"] if name in keys else None
            overrides[name] = _read(name, kind, self._given[name])
        scenario = loaded or load_scenario(source or {}, overrides)

        for name, field in keys.items():
            meaning, otherwise = field.metadata["meaning"], field.metadata["otherwise"]
            value = _plain(_look_up(scenario, name), otherwise=self._given.get(name))
            meaning += f" If unset: {otherwise}." if otherwise else ""
            self._declare(name, field.metadata["kind"], value, meaning)
        self._given = {name: v for name, v in self._given.items() if name not in overrides}
        return scenario

    def unused(self) -> list[str]:
        """A warning for each parameter that was given and never read."""
        known = {name.split(".")[0] for name in self._declared}
        return [
            f"ignored the parameter '{name}'; {suggest(name, sorted(known))}"
            for name in self._given
        ]

    def _declare(self, name: str, kind: Kind, value: Any, meaning: str) -> None:
        if self._node.has_parameter(name):
            self._node.undeclare_parameter(name)
        # Dynamic typing lets 0 stand for 0.0. Read only, since a change would have no effect.
        descriptor = ParameterDescriptor(
            description=meaning,
            additional_constraints=str(kind),
            dynamic_typing=True,
            read_only=True,
        )
        self._node.declare_parameter(name, _plain(value), descriptor, ignore_override=True)
        self._declared.append(name)


def scenario_keys(
    settings: type[Settings] = Scenario, prefix: str = ""
) -> Iterator[tuple[str, Field]]:
    """Each dotted key that is a parameter, with its field."""
    for key, field in settings.keys().items():
        if isinstance(kind := field.metadata["kind"], Section):
            yield from scenario_keys(kind.settings, f"{prefix}{key}.")
        elif prefix + key != "world.obstacles":
            yield prefix + key, field


def _read(name: str, kind: Kind | None, value: Any) -> Any:
    """A string is YAML, for what ROS cannot hold: mappings, and lists of mixed types."""
    if isinstance(value, str):
        return value if isinstance(kind, Text) else parse_yaml(value, f"parameter {name}")
    return value.tolist() if hasattr(value, "tolist") else value


def _look_up(scenario: Scenario, name: str) -> Any:
    value: Any = scenario
    for key in name.split("."):
        value = getattr(value, key, None)
    return value


def _plain(value: Any, otherwise: Any = None) -> Any:
    """`value` in a form that a ROS parameter can hold, if there is one."""
    if isinstance(value, tuple):
        numbers = value and all(isinstance(item, float | int) for item in value)
        return [float(item) for item in value] if numbers else otherwise
    return otherwise if isinstance(value, Settings) else value
