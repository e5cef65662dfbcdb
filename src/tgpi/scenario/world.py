"""The keys under `world`."""

from dataclasses import dataclass

from tgpi.scenario.fields import (
    Choice,
    Flag,
    ListOf,
    Number,
    Section,
    SettingError,
    Settings,
    Text,
    setting,
    vector,
)
from tgpi.scenario.obstacles import Obstacle
from tgpi.scenario.places import lat_lon

MAX_OBSTACLES = 100_000
STANDING = 0.2
"""A vehicle whose centre is no higher than this stands on the ground, m."""


@dataclass(frozen=True)
class MapSettings(Settings):
    """A map file. With one, speed, safety distance, goal radius and noise default to its scale."""

    file: str = setting(
        Text(),
        "GeoJSON, a map_server YAML, an SDF world, a Moving AI .map or .scen, or a colliders CSV; "
        "relative to the scenario file.",
    )
    origin: tuple[float, ...] | None = setting(
        vector("lat", "lon"),
        "Where x = y = 0. x is east, y north.",
        otherwise="the file's own origin, or the middle of a GeoJSON map",
    )
    crs: str | None = setting(
        Text(),
        "The coordinate system of a GeoJSON file, such as EPSG:2154, or local for plain metres.",
        otherwise="the file's crs, or longitude and latitude",
    )
    height_property: str = setting(Text(), "The GeoJSON property that holds the height.", "height")
    height_unit: str = setting(Choice(("m", "ft")), "The unit of a height that states none.", "m")
    level_height: float = setting(
        Number(1, 100), "The height of a storey, for a building that states only levels, m.", 5.0
    )
    default_height: float | None = setting(
        Number(0.001, 10_000),
        "For a building that states none, and for the blocked cells of a grid, m.",
        otherwise="unlimited",
    )
    resolution: float = setting(Number(1e-4, 10_000), "The cell size of a Moving AI map, m.", 1.0)
    problem: int | None = setting(
        Number(1, 1_000_000, whole=True),
        "Which problem of a .scen file gives the start and the goal, counting from 1.",
        otherwise="the longest",
    )
    unknown: str = setting(
        Choice(("obstacle", "free")), "What the unknown cells of a map_server map are.", "obstacle"
    )
    skip_unreadable: bool = setting(
        Flag(), "Fly as if the meshes and missing includes of an SDF world were not there.", False
    )
    state: str = setting(
        Choice(("both", "apply", "ignore")),
        "Where an SDF world's `<state>` differs from its models: block both places, apply it as "
        "Gazebo Classic does, or ignore it as gz-sim does.",
        "both",
    )

    def _complete(self) -> None:
        if self.origin:
            try:
                lat_lon(*self.origin)
            except SettingError as error:
                raise SettingError(f"origin[{int(error.key == 'lon')}]", error.problem) from None


@dataclass(frozen=True)
class WorldSettings(Settings):
    """The fence and the obstacles. The fence bounds the centre, with no safety distance."""

    bounds: tuple[float, ...] = setting(
        vector("xmin", "ymin", "xmax", "ymax"),
        "The fence seen from above, m.",
        otherwise="the map's extent; in SDF or with no map, room round obstacles, start and goal",
    )
    altitude: tuple[float, ...] = setting(
        vector("floor", "ceiling"),
        "The fence in height, m. The ground, z = 0, is solid unless the floor is below it. "
        "Ignored in 2D.",
        otherwise="from half the lower of start and goal to 1.5 times the higher; "
        "on a map, from the goal alone if the start is well inside that",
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
