"""A node's parameters: one for each scenario key, and its own options."""

from collections.abc import Sequence
from dataclasses import Field
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from tgpi.errors import TgpiError
from tgpi.ros.overrides import (
    DEMO,
    is_key,
    names_source,
    read_value,
    scenario_from,
    scenario_keys,
    with_origin,
)
from tgpi.ros.parameter_files import beside, files_in
from tgpi.scenario.fields import Kind, Settings, Text, parse_at, suggest
from tgpi.scenario.settings import Scenario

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
        self.names_source = names_source(self._given)
        """Whether a scenario or a map was given."""
        self.origins = {name: f"parameter {name}" for name in self._given if is_key(name)}
        """The scenario keys that were given, as errors are to name them."""

    def option(self, name: str, kind: Kind, default: Any, meaning: str) -> Any:
        """The checked value of a parameter that is no scenario key."""
        value = default
        if name in self._given:
            try:
                value = parse_at(name, kind, read_value(name, kind, self._given.pop(name)))
            except TgpiError as error:
                raise TgpiError(f"parameter {error}") from None
        self._declare(name, kind, value, meaning)
        return value

    def check_files(self, arguments: Sequence[str]) -> None:
        """Refuse a parameter file of this command line that was meant for other nodes."""
        name = self._node.get_fully_qualified_name()
        for file in files_in(arguments):
            file.check_applies(beside(name))
            file.check_source(name, self._given)
            for warning in file.near_misses(name):
                self._node.get_logger().warning(warning)

    def scenario(self, loaded: Scenario | None = None) -> Scenario:
        """The scenario that the parameters describe, unless one is `loaded` already."""
        source = self.option(
            "scenario",
            Text(),
            loaded.source if loaded else None if self.names_source else DEMO,
            "A scenario file, or the name of a built-in one. Not needed with world.map.file.",
        )
        try:
            scenario = loaded or scenario_from(source, self._given)
        except TgpiError as error:
            raise with_origin(error, self.origins) from None

        for name, field in scenario_keys():
            value = _plain(_look_up(scenario, name), otherwise=self._given.get(name))
            self._declare(name, field.metadata["kind"], value, meaning_of(field))
        self._given = {name: v for name, v in self._given.items() if not is_key(name)}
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


def meaning_of(setting: Field) -> str:
    """As `ros2 param describe` is to give it."""
    meaning, otherwise = setting.metadata["meaning"], setting.metadata["otherwise"]
    return f"{meaning} If unset: {otherwise}." if otherwise else meaning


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
