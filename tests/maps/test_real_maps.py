"""The public maps in TGPI_MAPS. `python -m benchmarks.maps` flies all of them."""

import math

import numpy as np
import pytest

import tgpi
from benchmarks.common import MAPS
from benchmarks.judges import judge_of
from benchmarks.maps import SETTINGS
from benchmarks.movingai import TARGET, solve
from benchmarks.real_worlds import along, scenario_of
from tests.maps.samples import read
from tgpi.maps.occupancy import Rule, read_occupancy

pytestmark = pytest.mark.skipif(
    not MAPS.is_dir(), reason=f"the real maps are not in {MAPS}; set TGPI_MAPS to their folder"
)


@pytest.mark.parametrize(
    ("name", "obstacles", "unlimited", "size"),
    [
        ("geojson/nyc_midtown_opendata.geojson", 643, 643, (783, 798)),
        ("geojson/nyc_upper_east_side_overpass.geojson", 1239, 9, (1054, 908)),
        ("geojson/nyc_financial_district_min_height.json", 531, 38, (613, 580)),
        ("geojson/edinburgh_nested_tags.geojson", 5047, 3816, (2133, 2090)),
        ("colliders/colliders.csv", 3845, 0, (920, 920)),
        ("sdf/walls.sdf", 4, 0, (29.5, 20.5)),
        ("sdf/kthspacelab.sdf", 7, 0, (4.2, 3.98)),
        ("barn/world_0.world", 209, 0, (4.5, 9.6)),
    ],
)
def test_counts_and_extents(name, obstacles, unlimited, size):
    found = read(MAPS / name)
    assert len(found.prisms) == obstacles
    assert sum(math.isinf(prism.top) for prism in found.prisms) == unlimited
    assert np.subtract(found.bounds[2:], found.bounds[:2]) == pytest.approx(size, rel=0.002)


@pytest.mark.parametrize(
    ("name", "count", "size"),
    [
        ("pointcloud/fuel_pillar.pcd", 144_640, (14.5, 27.4, 3.9)),
        ("pointcloud/pcl_room_scan1.pcd", 112_586, (29.25, 14.47, 3.06)),
        ("pointcloud/isprs_samp11_utm.pcd", 38_010, (134, 302.5, 108.83)),
        ("pointcloud/small_gicp_target.ply", 69_088 - 5032, (42.3, 83.6, 13.76)),
        ("pointcloud/autzen_trim.laz", 110_000, (358.9, 171.5, 34.8)),
        ("pointcloud/nebraska_usft.las", 25_408 - 25, (18.3, 12.2, 15.3)),  # 15.6 with its noise
        ("mesh/aws_warehouse/worlds/small_warehouse.world", 1612, (13.98, 20.9, 10.21)),
        ("mesh/rotors_powerplant/worlds/powerplant.world", 4693, (99.15, 70.1, 48.03)),
        ("mesh/cpr_obstacle_world.stl", 680, (12.3, 8.3, 2.59)),
        ("mesh/recast_dungeon.obj", 10_133, (74.3, 98.9, 40.2)),
        ("mesh/rpg_multistory_arena.obj", 8884, (20, 20, 5.65)),
        ("terrain/davosdorf.tif", 0, (5590, 4950, 1307.2)),
        ("terrain/gz_dem_squared.tif", 0, (3150, 3980, 253)),
        ("terrain/winding_valley_heightmap/model.sdf", 0, (1000, 1000, 25 * 249 / 255)),
        ("cityjson/delft.city.json", 36_271, (524, 328, 17.3)),
        ("cityjson/3dbag_multi_lod.city.json", 348, (475, 525, 9.78)),
        ("osm/helsinki.osm.pbf", 0, (1010, 1663)),
    ],
)
def test_sizes_of_clouds_meshes_terrain_and_cities(name, count, size):
    found = read(MAPS / name, **({"state": "apply"} if "powerplant" in name else {}))
    shapes = found.shapes
    assert (
        sum(len(c.points) for c in shapes.clouds) + sum(len(m.faces) for m in shapes.meshes)
        == count
    )
    plan = found.own_size or np.subtract(found.bounds[2:], found.bounds[:2])
    height = [np.ptp(shapes.box[:, 2])] if shapes else []
    assert [*plan, *height] == pytest.approx(size, rel=0.003)
    assert [c.solid_below for c in shapes.clouds] in ([], [size[-1] > 15])


@pytest.mark.parametrize(
    ("name", "trunks"),
    [
        *(("sando_easy", 41), ("sando_medium", 81), ("sando_hard", 162)),
        *(("mighty_easy", 166), ("mighty_medium", 316), ("mighty_hard", 569)),
    ],
)
def test_the_trunks_of_a_forest(name, trunks):
    prisms = read(MAPS / f"forest/{name}_forest.world").prisms
    assert sum(0.2 <= prism.radius <= 1.501 for prism in prisms) == len(prisms) == trunks


def test_from_one_storey_of_the_arena_to_the_other():
    scenario = scenario_of(name := "mesh/rpg_multistory_arena.obj")
    flight = tgpi.simulate(scenario, tgpi.plan(scenario))
    assert flight.success
    clearance = judge_of(MAPS / name, scenario)(along(flight.positions, 0.1))
    assert clearance.min() >= scenario.vehicle.safety_distance


def test_a_projected_map_is_where_its_town_is():
    found = read(MAPS / "geojson/nantes_epsg2154.geojson")
    assert (len(found.prisms), len(found.assumed)) == (1543, 35)
    assert found.origin == pytest.approx((47.21, -1.55), abs=0.01)


@pytest.mark.parametrize(
    ("name", "free_thresh", "counts"),
    [
        ("tb3_sandbox.pgm", 0.196, [870, 7903, 138683]),
        ("depot.pgm", 0.25, [5947, 170587, 8894]),
        ("stata_basement.png", 0.196, [18384, 310278, 1920338]),
    ],
)
def test_occupied_free_and_unknown_pixels(name, free_thresh, counts):
    rule = Rule("trinary", False, free_thresh, 0.65)
    cells = read_occupancy(MAPS / "rosmap" / name, rule).cells
    assert [(cells == value).sum() for value in (100, 0, -1)] == counts


def fly(name):
    path = MAPS / name
    scenario = tgpi.load_scenario({"world": {"map": {"file": path}}}, SETTINGS[path.name])
    flight = tgpi.simulate(scenario, tgpi.plan(scenario))
    assert flight.success
    return flight.positions


def test_the_quadrotor_flies_through_the_window():
    positions = fly("sdf/window.world")
    _, y, z = positions[np.abs(positions[:, 0] - 5).argmin()]
    assert abs(y - 0.45) < 0.575 - 0.25
    assert abs(z - 3) < 0.875 - 0.25


def test_a_barn_field_is_crossed_between_its_walls():
    x, y = fly("barn/world_0.world").T
    assert (np.abs(x[y < 9.5] + 2.25) < 2.1).all()


def test_long_moving_ai_problems():
    ratios, cuts = solve(MAPS / "movingai/Boston_0_256.map.scen", count=3, seed=0)
    assert (len(ratios), cuts) == (3, 0)
    assert max(ratios) <= TARGET
