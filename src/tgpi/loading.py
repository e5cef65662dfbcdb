"""From a name, a file or a mapping to a scenario in which nothing is left open."""

import logging
import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import as_path, noting_inputs
from tgpi.maps.defaults import default_altitude, default_bounds, scaled_defaults
from tgpi.maps.floor import without_floor
from tgpi.maps.map import Map
from tgpi.maps.positions import check_ends, in_metres
from tgpi.maps.reading import read_world
from tgpi.missions.files.placing import with_mission
from tgpi.scenario.fields import SettingError, parse_at
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.places import height_of
from tgpi.scenario.planner import Side
from tgpi.scenario.settings import Scenario
from tgpi.scenario.shapes import NO_SHAPES, Shapes
from tgpi.scenario.simulator import UnmappedSettings
from tgpi.scenario.sources import find_scenario, given_keys, overridden, read_scenario_file
from tgpi.scenario.world import STANDING

log = logging.getLogger(__name__)


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Load and check a scenario, with its map.

    Args:
        source: A built-in name, the path of a YAML file, or a mapping with the same keys.
        overrides: Values by dotted key, such as `{"goal.radius": 2.0}`.
    """
    if not isinstance(overrides, Mapping | None):
        raise TgpiError("overrides must be a mapping, such as {'goal.radius': 2.0}")
    with noting_inputs() as inputs:
        scenario = _loaded(source, overrides or {})
    tracks = [Path(mover.file) for mover in scenario.simulator.movers if mover.file]
    return replace(scenario, inputs=tuple(dict.fromkeys(inputs + tracks)))


def _loaded(source: Any, overrides: Mapping[str, Any]) -> Scenario:
    if isinstance(source, Mapping):
        data, name, folder = source, "scenario", Path()
    elif isinstance(source, str | os.PathLike):
        path = find_scenario(source)
        data, name, folder = read_scenario_file(path), str(path), path.parent
    else:
        raise TgpiError(f"a scenario is a name, a path or a mapping, not {type(source).__name__}")
    try:
        data = overridden(_without_replaced_flight(data, overrides), overrides)
        data = _with_terrain_as_map(data)
        unmapped = _setting(data, "simulator.unmapped")
        if not (unmapped and unmapped.map):
            return _completed(data, name, folder)
        if _setting(data, "world.map"):
            return _with_unmapped_map(_completed(data, name, folder), unmapped, folder)
        return _on_unmapped_map(data, unmapped, name, folder)
    except SettingError as error:
        raise TgpiError(f"{name}: {error}") from None


def _without_replaced_flight(data: Any, overrides: Mapping[str, Any]) -> Any:
    """A mission that is laid over a scenario takes the place of its flight."""
    keys = {"mission", "mission.file", "mission.waypoints"}
    if not isinstance(data, Mapping) or all(overrides.get(key) is None for key in keys):
        return data
    if isinstance(data.get("mission"), Mapping):
        return overridden(data, {"mission.file": None, "mission.waypoints": None})
    goal = data.get("goal")
    goal = {k: v for k, v in goal.items() if k != "position"} if isinstance(goal, Mapping) else None
    return {**{k: v for k, v in data.items() if k not in ("start", "time_limit")}, "goal": goal}


def _completed(data: Any, name: str, folder: Path) -> Scenario:
    has_mission = isinstance(data, Mapping) and data.get("mission") is not None
    given = given_keys(data) if has_mission else set()
    data = _with_any_ends(data, given) if has_mission else data
    found = _map_of(data, folder)
    scenario = _on_map(data, found, folder) if found else Scenario.from_mapping(data)
    movers = [_located(each, folder) if each.file else each for each in scenario.simulator.movers]
    scenario = replace(
        scenario, source=name, simulator=replace(scenario.simulator, movers=tuple(movers))
    )
    if has_mission:
        return with_mission(_with_sides_in_metres(scenario, found), found, given, folder)
    return _with_fence(_in_metres(scenario, found), found)


def _with_any_ends(data: Any, given: set[str]) -> Any:
    """A start on the ground and a goal, to stand in until the mission is put on the map."""
    if "goal.position" in given:
        raise SettingError("goal.position", "a mission takes its place; give one of the two")
    ends = {"start": (0, 0, 0), "goal.position": (0, 0, 1), "world": data.get("world")}
    data = overridden(data, {key: value for key, value in ends.items() if key not in given})
    if _is_flat(data):
        raise SettingError("start", "needs a height in a mission; on the ground, give mission.home")
    return data


def _on_unmapped_map(data: Any, unmapped: UnmappedSettings, name: str, folder: Path) -> Scenario:
    """Load it as the map, for its origin, fence and defaults, and then hide it from the vehicle."""
    try:
        known = _completed(overridden(data, {"world.map": unmapped.map}), name, folder)
    except SettingError as error:
        key = error.key.replace("world.map", "simulator.unmapped.map")
        raise SettingError(key, error.problem) from None
    follows_terrain = known.world.terrain or known.world.above_ground  # and so must know it
    return replace(
        known,
        world=replace(known.world, map=None),
        simulator=replace(known.simulator, unmapped=replace(unmapped, map=known.world.map)),
        buildings=(),
        shapes=Shapes(terrain=known.shapes.terrain) if follows_terrain else NO_SHAPES,
        unmapped_buildings=known.buildings,
        unmapped_shapes=known.shapes,
    )


def _with_unmapped_map(scenario: Scenario, unmapped: UnmappedSettings, folder: Path) -> Scenario:
    """Read it in the frame of the vehicle's own map."""
    settings: Any = unmapped.map
    frame = {key: getattr(scenario.world.map, key) for key in ("origin", "z_origin")}
    settings = replace(settings, **{k: v for k, v in frame.items() if getattr(settings, k) is None})
    try:
        found = read_world(settings, None, None, folder, scenario.dimensions == 2)
    except TgpiError as error:
        raise SettingError("simulator.unmapped.map.file", str(error)) from None
    prisms, shapes = _obstacles_of(found, scenario)
    unmapped = replace(unmapped, map=_located(settings, folder))
    simulator = replace(scenario.simulator, unmapped=unmapped)
    return replace(scenario, simulator=simulator, unmapped_buildings=prisms, unmapped_shapes=shapes)


def _setting(data: Any, key: str) -> Any:
    """One key of a section, checked. It is None if it is not given."""
    heading, name = key.split(".")
    section = data.get(heading) if isinstance(data, Mapping) else None
    value = section.get(name) if isinstance(section, Mapping) else getattr(section, name, None)
    if value is None:
        return None
    keys = Scenario.keys()[heading].metadata["kind"].settings.keys()
    return parse_at(key, keys[name].metadata["kind"], value)


def _with_terrain_as_map(data: Any) -> Any:
    """A terrain with no map on it is the map, and so gives the origin."""
    if (terrain := _setting(data, "world.terrain")) is None or _setting(data, "world.map"):
        return data
    return overridden(data, {"world.terrain": None, "world.map": asdict(terrain)})


def _map_of(data: Any, folder: Path) -> Map | None:
    """The map comes first, because the other keys take their defaults from it."""
    if (settings := _setting(data, "world.map")) is None:
        return None
    terrain, bounds = _setting(data, "world.terrain"), _setting(data, "world.bounds")
    try:
        found = read_world(settings, terrain, bounds, folder, _is_flat(data))
    except SettingError:
        raise
    except TgpiError as error:
        raise SettingError("world.map.file", str(error)) from None
    for assumption in found.assumptions:
        log.warning("%s: assumed %s", settings.file, assumption)
    return found


def _is_flat(data: Any) -> bool:
    """Whether the start has no height. A start that is wrong is reported later."""
    try:
        start = parse_at("start", Scenario.keys()["start"].metadata["kind"], data.get("start"))
    except SettingError:
        return False
    return height_of(start) is None


def _on_map(data: Any, found: Map, folder: Path) -> Scenario:
    given = given_keys(data)
    if found.ends:
        ends = dict(zip(("start", "goal.position"), found.ends, strict=True))
        data = overridden(data, {key: end for key, end in ends.items() if key not in given})
    defaults = scaled_defaults(found, Scenario.from_mapping(data), given)
    scenario = Scenario.from_mapping(overridden(data, defaults))
    if defaults:
        listed = ", ".join(f"{key}={value:g}" for key, value in defaults.items())
        log.info("defaults for this map's scale: %s", listed)

    prisms, shapes = _obstacles_of(found, scenario)
    if (fence := scenario.world.bounds) and not found.is_whole_world:
        beyond = np.subtract(fence, found.bounds) * (-1, -1, 1, 1)
        if beyond.max() > found.grain:
            log.warning("world.bounds reaches beyond the map, where all is taken as free")

    world = replace(
        scenario.world,
        map=_located(scenario.world.map, folder, origin=found.origin, z_origin=found.z_origin),
        terrain=scenario.world.terrain and _located(scenario.world.terrain, folder),
    )
    return replace(scenario, world=world, buildings=prisms, shapes=shapes)


def _located(settings: Any, folder: Path, **changes: Any) -> Any:
    return replace(settings, file=str((folder / as_path(settings.file)).absolute()), **changes)


def _obstacles_of(found: Map, scenario: Scenario) -> tuple[tuple[Prism, ...], Shapes]:
    return without_floor(found) if _is_on_the_floor(scenario) else (found.prisms, found.shapes)


def _is_on_the_floor(scenario: Scenario) -> bool:
    """Whether the flight is in 2D, or starts on solid ground."""
    if (height := height_of(scenario.start)) is None:
        return True
    return 0 <= height <= STANDING and (scenario.world.altitude or (0,))[0] >= 0


def _with_sides_in_metres(scenario: Scenario, found: Map | None) -> Scenario:
    def sides(key: str) -> tuple[Side, ...]:
        return tuple(
            replace(side, at=in_metres(side.at, found, f"planner.{key}[{i}].at"))
            for i, side in enumerate(getattr(scenario.planner, key))
        )

    planner = replace(scenario.planner, allowed=sides("allowed"), blocked=sides("blocked"))
    return replace(scenario, planner=planner)


def _in_metres(scenario: Scenario, found: Map | None) -> Scenario:
    start = in_metres(scenario.start, found, "start")
    goal = in_metres(scenario.goal.position, found, "goal.position")
    if start == scenario.start:
        check_ends(start, goal, found)
    scenario = replace(scenario, start=start, goal=replace(scenario.goal, position=goal))
    return _with_sides_in_metres(scenario, found)


def _with_fence(scenario: Scenario, found: Map | None) -> Scenario:
    """Fix the fence now, so that it stays where it is when the goal moves."""
    world = scenario.world
    if world.bounds is None:
        world = replace(world, bounds=default_bounds(found, scenario.as_it_is()))
        if found and found.shapes.clouds and world.bounds != found.bounds:
            log.warning("the start or the goal is beyond the scan, where all is taken as free")
    if world.altitude is None and scenario.dimensions == 3:
        world = replace(world, altitude=default_altitude(found, replace(scenario, world=world)))
    return replace(scenario, world=world)
