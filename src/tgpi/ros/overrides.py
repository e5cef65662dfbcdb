"""From the parameters that a node was given to its scenario. The launch shares this."""

import contextlib
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import Field
from typing import Any

from tgpi.errors import TgpiError
from tgpi.loading import load_scenario
from tgpi.scenario.fields import Kind, Section, Settings, Text
from tgpi.scenario.settings import Scenario
from tgpi.scenario.yaml_text import parse_yaml

DEMO = "quadrotor_urban"
SOURCES = (
    "scenario",
    "world.map.file",
    "simulator.unmapped.map.file",
    "mission.file",
    "mission.waypoints",
)
"""The parameters that say where the flight is. With none, it is the demo."""
NO_DEMO = f"a real vehicle never falls back on the demo (to fly that, write scenario:={DEMO})"


def scenario_keys(
    settings: type[Settings] = Scenario, prefix: str = ""
) -> Iterator[tuple[str, Field]]:
    """Each dotted key that is a parameter, with its field."""
    for key, field in settings.keys().items():
        if isinstance(kind := field.metadata["kind"], Section):
            yield from scenario_keys(kind.settings, f"{prefix}{key}.")
        elif prefix + key not in (
            "world.obstacles",
            "world.keep_in",
            "world.keep_out",
            "simulator.unmapped.obstacles",
            "simulator.movers",
        ):
            yield prefix + key, field


def is_key(name: str) -> bool:
    """Whether a parameter belongs to the scenario. It may still be misspelt further in."""
    return re.split(r"[.\[]", name)[0] in Scenario.keys()  # noqa: SIM118


def names_source(parameters: Mapping[str, Any]) -> bool:
    """Whether these parameters give a scenario, a map or a mission."""
    sections = "world.map", "simulator.unmapped.map", "mission"
    return any(name in parameters for name in (*SOURCES, *sections))


def read_value(name: str, kind: Kind | None, value: Any) -> Any:
    """A string is YAML, for what ROS cannot hold: mappings, and lists of mixed types."""
    if isinstance(value, str):
        return value if isinstance(kind, Text) else parse_yaml(value, name)
    return value.tolist() if hasattr(value, "tolist") else value


def scenario_from(source: str | None, parameters: Mapping[str, Any]) -> Scenario:
    """The scenario `source`, if any, with each parameter that is one of its keys laid over it."""
    kinds = {name: field.metadata["kind"] for name, field in scenario_keys()}
    overrides: dict[str, Any] = {}
    for name in sorted(filter(is_key, parameters)):
        place, _, last = name.rpartition(".")
        if last in ("lat", "lon", "height") and f"{place}.lat" in parameters:
            overrides.setdefault(place, {})  # in place of a position in metres
        overrides[name] = read_value(name, kinds.get(name), parameters[name])
    if isinstance(overrides.get("mission"), str):  # as the launch takes it
        overrides["mission.file"] = parameters["mission"]
        del overrides["mission"]
    return load_scenario(source or {}, overrides)


def with_origin(error: TgpiError, origins: Mapping[str, str]) -> TgpiError:
    """If the error is about a key that did not come from the scenario file, say where it did.

    Args:
        origins: By key, the words that are to stand in place of the file and the key.
    """
    for key in sorted(origins, key=len, reverse=True):
        if found := re.match(rf"(?:[^:]*: )?{re.escape(key)}(?=([.\[]\S*)?: )", str(error)):
            return TgpiError(origins[key] + str(error)[found.end() :])
    return error


@contextlib.contextmanager
def no_remarks() -> Iterator[None]:
    """Hold back the warnings about a map, which the planner gives once for all."""
    log = logging.getLogger("tgpi")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)
