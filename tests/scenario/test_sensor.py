import json

import pytest

import tgpi
from tests.seeing import blind_to
from tests.worlds import scenario_2d, scenario_3d
from tgpi.world.world import World


def test_a_model_fills_in_the_keys_and_a_sensor_makes_the_loop_fast():
    scenario = scenario_3d([], {"sensor": {"model": "d435", "range": [0.3, 6]}})
    assert scenario.sensor.range == (0.3, 6) and scenario.sensor.pattern == "image"
    assert scenario.controller.period == 0.05 and scenario.controller.routes == "fast"
    assert scenario_3d([]).controller.period == 0.4 and scenario_3d([]).controller.routes == "short"


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"sensor": {"range": [0.1, 9]}}, "sensor.azimuth: is missing"),
        ({"sensor.model": "mid-360"}, "did you mean 'mid360'"),
        ({"sensor.range": [12, 1]}, "sensor.range: must rise"),
        ({"sensor.elevation": [-7, 52]}, r"sensor.elevation\[0\]"),
        ({"sensor.mount": [0, 0, 0, 0, 30, 0]}, r"sensor.mount\[4\]"),
        ({"sensor.pattern": "image"}, "sensor.pattern"),
        ({"vehicle.safety_distance": 0}, "safety_distance: must be at least 0.1"),
        ({"controller.routes": "short"}, "controller.routes: must be fast"),
        ({"controller.method": "paper"}, "sensor: needs controller.method tgpi"),
        ({"simulator.unmapped.map.file": "none.obj"}, "simulator.unmapped.map.file"),
    ],
)
def test_a_bad_key_is_named(overrides, cause):
    with pytest.raises(tgpi.TgpiError, match=cause):
        blind_to([], overrides)


def test_a_sensor_needs_a_quadrotor():
    with pytest.raises(tgpi.TgpiError, match="sensor: needs a quadrotor"):
        scenario_2d([], {"sensor.model": "mid360"})


def block(path, west):
    ring = [
        [west, 48.0],
        [west + 1e-4, 48.0],
        [west + 1e-4, 48.0001],
        [west, 48.0001],
        [west, 48.0],
    ]
    feature = {"type": "Feature", "properties": {"height": 9}}
    feature["geometry"] = {"type": "Polygon", "coordinates": [ring]}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return path


def test_an_unmapped_map_is_in_the_true_world_alone_and_in_the_maps_frame(tmp_path):
    mapped, other = block(tmp_path / "a.geojson", 11.0), block(tmp_path / "b.geojson", 11.0004)
    ends = {"start": [-15, 0, 3], "goal.position": [50, 0, 3], "world.bounds": [-20, -20, 60, 20]}
    alone = tgpi.load_scenario({}, ends | {"simulator.unmapped.map.file": other})
    assert World.of(alone).is_free([0, 0, 3]) and not World.of(alone.as_it_is()).is_free([0, 0, 3])
    both = tgpi.load_scenario(
        {}, ends | {"world.map.file": mapped, "simulator.unmapped.map.file": other}
    )
    assert World.of(both).is_free([[0, 0, 3], [30, 0, 3]]).tolist() == [False, True]
    assert not World.of(both.as_it_is()).is_free([[0, 0, 3], [30, 0, 3]]).any()
