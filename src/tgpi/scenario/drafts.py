"""What loading asks of a scenario's keys, and changes in them, before all of them are checked."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from tgpi.scenario.fields import SettingError, parse_at
from tgpi.scenario.places import height_of
from tgpi.scenario.settings import Scenario
from tgpi.scenario.sources import overridden


def value_of(data: Any, key: str) -> Any:
    """One key of a section, checked. It is None if it is not given."""
    heading, name = key.split(".")
    section = data.get(heading) if isinstance(data, Mapping) else None
    value = section.get(name) if isinstance(section, Mapping) else getattr(section, name, None)
    if value is None:
        return None
    keys = Scenario.keys()[heading].metadata["kind"].settings.keys()
    return parse_at(key, keys[name].metadata["kind"], value)


def is_flat(data: Any) -> bool:
    """Whether the start has no height. A start that is wrong is reported later."""
    try:
        start = parse_at("start", Scenario.keys()["start"].metadata["kind"], data.get("start"))
    except SettingError:
        return False
    return height_of(start) is None


def without_replaced_flight(data: Any, overrides: Mapping[str, Any]) -> Any:
    """A mission that is laid over a scenario takes the place of its flight."""
    keys = {"mission", "mission.file", "mission.waypoints"}
    if not isinstance(data, Mapping) or all(overrides.get(key) is None for key in keys):
        return data
    if isinstance(data.get("mission"), Mapping):
        return overridden(data, {"mission.file": None, "mission.waypoints": None})
    goal = data.get("goal")
    goal = {k: v for k, v in goal.items() if k != "position"} if isinstance(goal, Mapping) else None
    return {**{k: v for k, v in data.items() if k not in ("start", "time_limit")}, "goal": goal}


def with_terrain_as_map(data: Any) -> Any:
    """A terrain with no map on it is the map, and so gives the origin."""
    if (terrain := value_of(data, "world.terrain")) is None or value_of(data, "world.map"):
        return data
    keys, unmapped = asdict(terrain), value_of(data, "simulator.unmapped")
    if unmapped and unmapped.map:  # the two share one frame
        keys |= {"origin": unmapped.map.origin, "z_origin": unmapped.map.z_origin}
    return overridden(data, {"world.terrain": None, "world.map": keys})


def with_any_ends(data: Any, given: set[str]) -> Any:
    """A start on the ground and a goal, to stand in until the mission is put on the map."""
    if "goal.position" in given:
        raise SettingError("goal.position", "a mission takes its place; give one of the two")
    ends = {"start": (0, 0, 0), "goal.position": (0, 0, 1), "world": data.get("world")}
    data = overridden(data, {key: value for key, value in ends.items() if key not in given})
    if is_flat(data):
        raise SettingError("start", "needs a height in a mission; on the ground, give mission.home")
    return data
