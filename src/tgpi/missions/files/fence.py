"""The fence of a mission file, as zones of the world."""

from dataclasses import replace

from tgpi.errors import TgpiError
from tgpi.maps.checks import within
from tgpi.missions.files.itinerary import Area
from tgpi.missions.files.site import Site
from tgpi.scenario.fields import SettingError
from tgpi.scenario.obstacles import Zone
from tgpi.scenario.world import WorldSettings


def with_areas(world: WorldSettings, areas: tuple[Area, ...], site: Site) -> WorldSettings:
    """Like PX4 and ArduPilot, the vehicle stays inside every inclusion, not just one."""
    zones = [(area.is_inclusion, _zone(area, site)) for area in areas]
    return replace(
        world,
        keep_in=(*world.keep_in, *(zone for is_inclusion, zone in zones if is_inclusion)),
        keep_out=(*world.keep_out, *(zone for is_inclusion, zone in zones if not is_inclusion)),
    )


def _zone(area: Area, site: Site) -> Zone:
    with within(area.label):
        corners = tuple(site.place(place) for place in area.places)
        try:
            if area.radius is None:
                return Zone(polygon=corners, label=area.label)
            return Zone(circle=(*corners[0], area.radius), label=area.label)
        except SettingError as error:
            raise TgpiError(error.problem) from None
