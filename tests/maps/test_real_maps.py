"""The public maps in TGPI_MAPS. `python -m benchmarks.maps` flies all of them."""

import math

import numpy as np
import pytest

import tgpi
from benchmarks.common import MAPS
from benchmarks.maps import SETTINGS
from benchmarks.movingai import TARGET, solve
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
