"""From a name, a file or a mapping to a scenario in which nothing is left open."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import as_path, noting_inputs
from tgpi.maps.defaults import default_altitude, default_bounds, scaled_defaults
from tgpi.maps.floor import without_floor
from tgpi.maps.map import Map
from tgpi.maps.positions import check_ends, in_metres
from tgpi.maps.reading import read_beside, read_world
from tgpi.missions.files.placing import with_mission
from tgpi.scenario.drafts import (
    is_flat,
    value_of,
    with_any_ends,
    with_terrain_as_map,
    without_replaced_flight,
)
from tgpi.scenario.fields import SettingError
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.places import height_of
from tgpi.scenario.planner import Side
from tgpi.scenario.settings import Scenario
from tgpi.scenario.shapes import NO_SHAPES, Shapes
from tgpi.scenario.simulator import UnmappedSettings
from tgpi.scenario.sources import find_scenario, given_keys, overridden, read_scenario_file
from tgpi.scenario.world import STANDING, MapSettings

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
        data = overridden(without_replaced_flight(data, overrides), overrides)
        data = with_terrain_as_map(data)
        unmapped = value_of(data, "simulator.unmapped")
        if not (unmapped and unmapped.map):
            return _completed(data, name, folder)
        if value_of(data, "world.map"):
            return _with_unmapped_map(data, unmapped, name, folder)
        return _on_unmapped_map(data, unmapped, name, folder)
    except SettingError as error:
        raise TgpiError(f"{name}: {error}") from None


def _completed(data: Any, name: str, folder: Path) -> Scenario:
    has_mission = isinstance(data, Mapping) and data.get("mission") is not None
    given = given_keys(data) if has_mission else set()
    data = with_any_ends(data, given) if has_mission else data
    found = _map_of(data, folder)
    scenario = _on_map(data, found, folder) if found else Scenario.from_mapping(data)
    movers = [_located(each, folder) if each.file else each for each in scenario.simulator.movers]
    scenario = replace(
        scenario, source=name, simulator=replace(scenario.simulator, movers=tuple(movers))
    )
    if has_mission:
        return with_mission(_with_sides_in_metres(scenario, found), found, given, folder)
    return _with_fence(_in_metres(scenario, found), found)


def _on_unmapped_map(data: Any, unmapped: UnmappedSettings, name: str, folder: Path) -> Scenario:
    """Load it as the map, for its origin, fence and defaults, and then hide it from the vehicle."""
    try:
        known = _completed(overridden(data, {"world.map": unmapped.map}), name, folder)
    except SettingError as error:
        key = error.key.replace("world.map", "simulator.unmapped.map")
        raise SettingError(key, error.problem) from None
    follows_terrain = known.world.above_ground  # and so must know it
    return replace(
        known,
        world=replace(known.world, map=None),
        simulator=replace(known.simulator, unmapped=replace(unmapped, map=known.world.map)),
        buildings=(),
        shapes=Shapes(terrain=known.shapes.terrain) if follows_terrain else NO_SHAPES,
        unmapped_buildings=known.buildings,
        unmapped_shapes=known.shapes,
    )


def _with_unmapped_map(data: Any, unmapped: UnmappedSettings, name: str, folder: Path) -> Scenario:
    """Read it in the frame of the vehicle's own map, and stand it on that map's terrain."""
    scenario = _completed(data, name, folder)
    known: Any = scenario.world.map
    settings = _in_frame(unmapped.map, known.origin, value_of(data, "world.map").z_origin)
    try:
        found = read_beside(settings, known.z_origin, folder, scenario.dimensions == 2)
    except TgpiError as error:
        raise SettingError("simulator.unmapped.map.file", str(error)) from None
    _report_assumptions(found, settings.file)
    if terrain := scenario.shapes.terrain:
        found = found.standing_on(terrain)
    prisms, shapes = _obstacles_of(found, scenario)
    unmapped = replace(unmapped, map=_located(settings, folder, z_origin=found.z_origin))
    simulator = replace(scenario.simulator, unmapped=unmapped)
    return replace(scenario, simulator=simulator, unmapped_buildings=prisms, unmapped_shapes=shapes)


def _in_frame(settings: Any, origin: Any, z_origin: float | None) -> MapSettings:
    """A map's own keys win."""
    z_origin = z_origin if settings.z_origin is None else settings.z_origin
    return replace(settings, origin=settings.origin or origin, z_origin=z_origin)


def _map_of(data: Any, folder: Path) -> Map | None:
    """The map comes first, because the other keys take their defaults from it."""
    if (settings := value_of(data, "world.map")) is None:
        return None
    terrain, bounds = value_of(data, "world.terrain"), value_of(data, "world.bounds")
    try:
        found = read_world(settings, terrain, bounds, folder, is_flat(data))
    except SettingError:
        raise
    except TgpiError as error:
        raise SettingError("world.map.file", str(error)) from None
    _report_assumptions(found, settings.file)
    return found


def _report_assumptions(found: Map, file: str) -> None:
    for assumption in found.assumptions:
        log.warning("%s: assumed %s", file, assumption)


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
