"""The keys under `world`."""

from dataclasses import dataclass

from tgpi.scenario.fields import (
    Choice,
    ListOf,
    Number,
    Section,
    SettingError,
    Settings,
    Text,
    parse_at,
    setting,
    vector,
)
from tgpi.scenario.obstacles import Obstacle
from tgpi.scenario.places import LATITUDE, LONGITUDE

MAX_OBSTACLES = 100_000


@dataclass(frozen=True)
class MapSettings(Settings):
    """A file of buildings."""

    file: str = setting(Text(), "A GeoJSON file, relative to the scenario file.")
    origin: tuple[float, ...] | None = setting(
        vector("lat", "lon"), "Where x = y = 0. x is east, y north.", otherwise="the map's middle"
    )
    height_property: str = setting(Text(), "The property that holds the height.", "height")
    height_unit: str = setting(Choice(("m", "ft")), "The unit of that property.", "m")
    default_height: float | None = setting(
        Number(0.001, 10_000), "For a building that states none, m.", otherwise="unlimited"
    )
    resolution: float = setting(
        Number(1e-4, 10_000), "Cell size of a grid map that states none, m. Not for GeoJSON.", 1.0
    )

    def _complete(self) -> None:
        if self.origin:
            parse_at("origin[0]", LATITUDE, self.origin[0])
            parse_at("origin[1]", LONGITUDE, self.origin[1])


@dataclass(frozen=True)
class WorldSettings(Settings):
    """The fence and the obstacles. The fence bounds the centre, with no safety distance."""

    bounds: tuple[float, ...] = setting(
        vector("xmin", "ymin", "xmax", "ymax"),
        "The fence seen from above, m.",
        otherwise="the map's extent; with no map, room round the obstacles, start and goal",
    )
    altitude: tuple[float, ...] = setting(
        vector("floor", "ceiling"),
        "The fence in height, m. Ignored in 2D.",
        otherwise="from half the lower of start and goal to 1.5 times the higher",
    )
    obstacles: tuple[Obstacle, ...] = setting(
        ListOf(Section(Obstacle), 0, MAX_OBSTACLES, f"a list of up to {MAX_OBSTACLES} obstacles"),
        "Boxes, circles and polygons, beside those of the map.",
        otherwise="none",
    )
    map: MapSettings | None = setting(Section(MapSettings), "A map file.", otherwise="none")

    def _complete(self) -> None:
        self._default("obstacles", ())
        if (b := self.bounds) and not (b[0] < b[2] and b[1] < b[3]):
            raise SettingError("bounds", f"needs xmin < xmax and ymin < ymax, not {list(b)}")
        if (band := self.altitude) and not band[0] < band[1]:
            raise SettingError("altitude", f"needs floor < ceiling, not {list(band)}")
