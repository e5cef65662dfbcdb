"""The bridge's heights where the ground is not the plane z = 0."""

from dataclasses import replace

import numpy as np
import pytest

import tgpi
from tests.autopilot.firmware.px4 import Px4
from tests.landscapes import hall, hill, slab, slope
from tgpi.autopilot.checks import place_objection, stray_fault
from tgpi.autopilot.ground import ground_at_home
from tgpi.scenario.places import unproject
from tgpi.scenario.shapes import Shapes
from tgpi.scenario.world import MapSettings
from tgpi.world.world import World

ORIGIN = (46.8, 9.8)


@pytest.mark.parametrize(
    ("scenario", "height", "within"),
    [(slope, 6, 0.03), (hall, 9, 0.03), (lambda: hall(scanned=True), 9, 0.4)],
    ids=["terrain", "mesh", "cloud"],
)
def test_the_origin_of_a_local_map_is_on_the_surface_below_the_start(
    make_bench, scenario, height, within
):
    bench = make_bench(Px4, scenario=scenario(), position=(0, 0, height))
    assert bench.run(0.2).states[-1].position == pytest.approx(bench.scenario.start, abs=within)


def test_with_no_surface_below_the_start_the_offset_must_be_given(make_bench):
    scenario = replace(hall(), shapes=Shapes((slab(14),)))
    with pytest.raises(tgpi.TgpiError, match="map_offset: the map has no ground below"):
        make_bench(Px4, scenario=scenario)
    bench = make_bench(Px4, scenario=scenario, map_offset=(4, 20, -1))
    assert bench.run(0.2).states[-1].position == pytest.approx((4, 20, 4), abs=0.03)


def on_a_geographic_slope(make_bench, firmware, home):
    scenario = slope()
    settings = MapSettings(file="site.tif", origin=ORIGIN)
    scenario = replace(scenario, world=replace(scenario.world, map=settings))
    bench = make_bench(firmware, scenario=scenario, position=(0, 0, 5))
    bench.vehicle.origin = (*unproject(*home, ORIGIN)[::-1], 1234.0)
    return bench


def test_heights_on_a_geographic_map_count_from_the_ground_at_home(make_bench, firmware):
    bench = on_a_geographic_slope(make_bench, firmware, (10, 8))
    bench.vehicle.withheld = {"home_position"}
    assert "has sent no home" in bench.run(1).bridge.engage()
    assert not bench.states
    bench.vehicle.withheld = set()
    assert bench.ready().states[-1].position == pytest.approx((10, 8, 7 + 5), abs=0.05)


def test_a_home_off_the_map_is_refused(make_bench):
    bench = on_a_geographic_slope(make_bench, Px4, (-50, 8))
    assert "no ground at home" in bench.run(2).bridge.engage()
    assert not bench.states


def test_home_is_on_a_roof_only_well_inside_its_edge():
    world = World.of(replace(slope(), shapes=Shapes((slab(20, 10, 30),), terrain=hill())))
    heights = [ground_at_home(world, np.array([x, 20.0])) for x in (20, 11, 4)]
    assert heights == pytest.approx([20, 7.25, 10], abs=1e-3)


def test_the_fence_above_the_ground_is_checked():
    world = World.of(slope())

    def at(height):
        return np.array([20, 20, 2.0 + height])

    assert place_objection(at(5), world) is None
    assert "world.above_ground, 2 to 10 m: climb" in place_objection(at(1), world)
    assert "descend" in place_objection(at(11), world)
    assert [bool(stray_fault(at(height), world)) for height in (12, 14)] == [False, True]


def test_a_mission_on_the_globe_places_a_vehicle_that_does_not_stand_at_its_home(make_bench):
    lat, lon = 47.4 - 30 / 111_178, 8.5  # 30 m south of the emulator's origin
    waypoint = {"lat": 47.4005, "lon": lon, "height": 10}
    mission = {"home": {"lat": lat, "lon": lon}, "waypoints": [waypoint]}
    bench = make_bench(Px4, scenario=tgpi.load_scenario({"mission": mission}), position=(2, 0, 0))
    assert bench.run(0.2).states[-1].position == pytest.approx((2, 30, 0), abs=0.05)
