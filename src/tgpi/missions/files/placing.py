"""A scenario's mission, put on its map."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from tgpi.errors import TgpiError
from tgpi.files import as_path
from tgpi.maps.checks import within
from tgpi.maps.map import Map
from tgpi.missions.files.checks import check_above_ground, check_in_fence
from tgpi.missions.files.fence import with_areas
from tgpi.missions.files.itinerary import Itinerary, listed, with_end
from tgpi.missions.files.reading import read_mission
from tgpi.missions.files.scale import mission_altitude, mission_bounds, mission_speed, mission_time
from tgpi.missions.files.site import Site
from tgpi.missions.files.steps import Course
from tgpi.scenario.fields import SettingError
from tgpi.scenario.mission import MissionSettings
from tgpi.scenario.settings import Goal, Scenario
from tgpi.scenario.world import STANDING
from tgpi.world.pads import unfenced

log = logging.getLogger(__name__)


def with_mission(scenario: Scenario, found: Map | None, given: set[str], folder: Path) -> Scenario:
    """Fill in the steps, and the start, goal, fence and defaults that follow from them.

    Args:
        given: The dotted keys that the user set.
    """
    settings: Any = scenario.mission
    try:
        if settings.file is None:
            itinerary = with_end(listed(settings), settings.end or "return")
            return _placed(scenario, itinerary, found, given)
        path = folder / as_path(settings.file)
        itinerary = with_end(read_mission(path, settings.heights), settings.end)
        scenario = replace(scenario, mission=replace(settings, file=str(path.absolute())))
        with within(path):
            return _placed(scenario, itinerary, found, given)
    except TgpiError as error:
        raise SettingError("mission.file" if settings.file else "mission", str(error)) from None


def _placed(
    scenario: Scenario, itinerary: Itinerary, found: Map | None, given: set[str]
) -> Scenario:
    settings: Any = scenario.mission
    start = scenario.start if "start" in given else None
    if settings.file and not (itinerary.home or settings.home):
        itinerary = _with_home_assumed(itinerary, settings.file)
    home = settings.home or (None if itinerary.home else start)
    site = Site.of(unfenced(scenario), found, itinerary, home)
    if settings.file and itinerary.has_heights("terrain") and not scenario.shapes.terrain:
        log.warning("%s: with no world.terrain, its terrain is taken as level", settings.file)
    start, is_flying = _start(site, start)
    course = Course(site, start, is_flying, settings.radius or scenario.goal.radius)
    for item in itinerary.items:
        course.follow(item, None if course.steps else settings.takeoff)
    check_above_ground(course.steps, site.world, _hint(itinerary, site))

    mission: MissionSettings = replace(
        settings,
        steps=tuple(course.steps),
        home=site.home,
        origin=site.origin,
        sea_level=site.sea_level,
        firmware=itinerary.firmware,
    )
    last = next((step for step in mission.steps[::-1] if step.kind != "land"), None)
    goal = Goal(last.position, last.radius) if last else replace(scenario.goal, position=start)
    world = with_areas(scenario.world, itinerary.areas, site)
    scenario = replace(scenario, mission=mission, start=start, goal=goal, world=world)
    scenario = _with_defaults(scenario, found, given, itinerary.speed)
    check_in_fence(scenario)
    return scenario


def _with_home_assumed(itinerary: Itinerary, name: str) -> Itinerary:
    first = next((item for item in itinerary.items if item.place), None)
    if first is None:
        return itinerary
    log.warning("%s: it has no home, so that is taken to be under %s", name, first.label)
    return replace(itinerary, home=first.place)


def _hint(itinerary: Itinerary, site: Site) -> str:
    """The usual cause of a waypoint under the ground."""
    if site.sea_level is None or not itinerary.has_heights("sea"):
        return ""
    altitude = site.home[2] - site.sea_level
    return (
        f"; the file has heights above the sea, and home is at {altitude:g} m; "
        "if heights above home were meant, set mission.heights=home"
    )


def _start(site: Site, given: Any) -> tuple[tuple[float, ...], bool]:
    """Where the vehicle begins, and whether that is in the air."""
    if given is None:
        return site.home, False
    with within("start"):
        x, y, z = site.point(given)
        ground = site.on_the_ground((x, y, z + STANDING))
    return ((x, y, z), True) if z > ground[2] + STANDING else (ground, False)


def _with_defaults(
    scenario: Scenario, found: Map | None, given: set[str], speed: float | None
) -> Scenario:
    if "vehicle.speed" not in given:
        vehicle = replace(scenario.vehicle, speed=mission_speed(scenario, found, speed))
        scenario = replace(scenario, vehicle=vehicle)
    if "time_limit" not in given:
        scenario = replace(scenario, time_limit=mission_time(scenario))
    for key, default in (("bounds", mission_bounds), ("altitude", mission_altitude)):
        if getattr(scenario.world, key) is None:
            value: Any = default(scenario, found)
            scenario = replace(scenario, world=replace(scenario.world, **{key: value}))
    return scenario
