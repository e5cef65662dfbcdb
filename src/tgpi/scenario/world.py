"""The keys under `world`."""

from dataclasses import dataclass

from tgpi.scenario.fields import (
    COORDINATE,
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
from tgpi.scenario.obstacles import Obstacle, Zone
from tgpi.scenario.places import lat_lon

MAX_OBSTACLES = 100_000
OBSTACLES = ListOf(
    Section(Obstacle), 0, MAX_OBSTACLES, f"a list of up to {MAX_OBSTACLES} obstacles"
)
MAX_ZONES = 1000
ZONES = ListOf(
    Section(Zone), 0, MAX_ZONES, f"a list of up to {MAX_ZONES} boxes, circles or polygons"
)
STANDING = 0.2
"""A vehicle whose centre is no higher than this stands on the ground, m."""
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048, "us-ft": 1200 / 3937}
"""The length of each unit that a file may be in."""


@dataclass(frozen=True)
class MapSettings(Settings):
    """A map file. With one, speed, safety distance, goal radius and noise default to its scale."""

    file: str = setting(
        Text(),
        "Buildings, a point cloud, a mesh, an elevation model, an SDF world or a grid, in any "
        "format of maps.md; relative to the scenario file.",
    )
    origin: tuple[float, ...] | None = setting(
        vector("lat", "lon"),
        "Where x = y = 0. x is east, y north.",
        otherwise="the file's own origin, or the middle of a georeferenced map",
    )
    z_origin: float | None = setting(
        COORDINATE,
        "The file's height that becomes z = 0, m.",
        otherwise="the ground at the origin for a georeferenced file, else 0",
    )
    crs: str | None = setting(
        Text(),
        "The coordinate system of the file, such as EPSG:2154, or local for plain metres.",
        otherwise="the file's own; in GeoJSON, longitude and latitude",
    )
    unit: str | None = setting(
        Choice(tuple(METRES)),
        "The unit of a point cloud, a mesh or a CityJSON file. With a coordinate system, and in "
        "an elevation model, that of the heights alone.",
        otherwise="the file's own, or m",
    )
    up: str | None = setting(
        Choice(("x", "y", "z", "-x", "-y", "-z")),
        "The axis of a point cloud or a mesh that points up.",
        otherwise="the file's own, or z; y for a mesh that stands on y = 0 and not on z = 0",
    )
    scan: str | None = setting(
        Choice(("aerial", "surface")),
        "Whether all that lies under a point is solid, or only the surface that the points sample.",
        otherwise="aerial, if the cloud is a survey or has roofs and no walls",
    )
    point_spacing: float | None = setting(
        Number(0.001, 100),
        "How far apart the points of one surface may be, m. No route passes through such a gap.",
        otherwise="measured round each point",
    )
    lod: float | None = setting(
        Number(0, 5),
        "The level of detail of a CityJSON file. An object that lacks it takes its nearest.",
        otherwise="each object's highest",
    )
    height_property: str = setting(Text(), "The property or tag that holds the height.", "height")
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
        Choice(("obstacle", "free")),
        "What the unknown cells of a map_server map are. In an elevation model, free fills each "
        "gap to the height of its rim.",
        "obstacle",
    )
    skip_unreadable: bool = setting(
        Flag(),
        "Fly as if the parts of an SDF world that cannot be read, or the points of a cloud that "
        "are not finite, were not there.",
        False,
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
class TerrainSettings(Settings):
    """An elevation model under the map. Buildings stand on it, and heights are above it."""

    file: str = setting(Text(), "A GeoTIFF; relative to the scenario file.")
    crs: str | None = setting(Text(), "Its coordinate system.", otherwise="the file's own")
    unit: str | None = setting(
        Choice(tuple(METRES)), "The unit of its heights.", otherwise="the file's own, or m"
    )
    unknown: str = setting(
        Choice(("obstacle", "free")),
        "Where it has no data: blocked at every height, or filled to the height of the gap's rim.",
        "obstacle",
    )


@dataclass(frozen=True)
class WorldSettings(Settings):
    """The fence and the obstacles. But for its zones, the fence has no safety distance."""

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
        OBSTACLES,
        "Boxes, circles and polygons, beside those of the map.",
        otherwise="none",
    )
    map: MapSettings | None = setting(Section(MapSettings), "A map file.", otherwise="none")
    terrain: TerrainSettings | None = setting(
        Section(TerrainSettings), "The ground under the map.", otherwise="the map's own, or flat"
    )
    above_ground: tuple[float, ...] | None = setting(
        vector("least", "most"),
        "A fence that follows the ground: heights above it, m. Ignored in 2D.",
        otherwise="none",
    )
    keep_in: tuple[Zone, ...] = setting(
        ZONES,
        "Inclusion zones: the vehicle stays inside all of them, by its safety distance.",
        otherwise="those of mission.file, which are added to any here",
    )
    keep_out: tuple[Zone, ...] = setting(
        ZONES,
        "Exclusion zones: obstacles at every height, which no sensor sees.",
        otherwise="those of mission.file, which are added to any here",
    )

    def _complete(self) -> None:
        for key in ("obstacles", "keep_in", "keep_out"):
            self._default(key, ())
        if (b := self.bounds) and not (b[0] < b[2] and b[1] < b[3]):
            raise SettingError("bounds", f"needs xmin < xmax and ymin < ymax, not {list(b)}")
        if (band := self.altitude) and not band[0] < band[1]:
            raise SettingError("altitude", f"needs floor < ceiling, not {list(band)}")
        if (span := self.above_ground) and not 0 <= span[0] < span[1]:
            raise SettingError("above_ground", f"needs 0 <= least < most, not {list(span)}")
