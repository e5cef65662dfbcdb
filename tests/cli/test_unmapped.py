"""`--unmapped` and `--sensor`, and the pictures and exports of what is not on the map."""

import json
from argparse import ArgumentParser

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from shapely.geometry import Point, shape

import tgpi
from tgpi.cli.main import main
from tgpi.cli.options import add_scenario_options, scenario_of
from tgpi.scenario.places import unproject

TRIP = (
    "--map shed.geojson --start [-12,0,3] --goal [12,0,3] "
    "--set world.map.origin=[47,8] --set world.bounds=[-30,-8,30,8]"
)


@pytest.fixture(autouse=True)
def shed(tmp_path, monkeypatch):
    """4 m square, round the origin."""
    monkeypatch.chdir(tmp_path)
    ring = np.transpose(unproject([-2, 2, 2, -2, -2], [-2, -2, 2, 2, -2], (47, 8))).tolist()
    geometry = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"roof": 9}, "geometry": geometry}
    collection = {"type": "FeatureCollection", "features": [feature]}
    (tmp_path / "shed.geojson").write_text(json.dumps(collection))


def scenario(line):
    add_scenario_options(parser := ArgumentParser())
    return scenario_of(parser.parse_args(line.split()))


def test_the_file_is_the_truth_and_the_keys_of_the_map_apply_to_it():
    hidden = scenario(f"{TRIP} --unmapped --sensor d435 --set world.map.height_property=roof")
    assert hidden.world.map is None and hidden.buildings == ()
    assert [prism.top for prism in hidden.as_it_is().buildings] == [9]
    assert hidden.sensor.pattern == "image"


def test_a_scenario_keeps_what_it_maps():
    both = scenario("quadrotor_urban --map shed.geojson --unmapped --sensor mid360")
    assert both.world.obstacles == tgpi.load_scenario("quadrotor_urban").world.obstacles
    assert both.buildings == () and len(both.unmapped_buildings) == 1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run quadrotor_urban --unmapped", "--unmapped needs --map FILE"),
        ("run quadrotor_urban --sensor mid36", "--sensor: "),
        ("run drunk_spider --sensor mid360", "needs a quadrotor"),
        ("run quadrotor_urban --sensor mid360 --method paper", "needs controller.method tgpi"),
        ("run quadrotor_urban --sensor mid360 --method mppi", "mppi cannot see"),
        ("run --map shed.geojson --unmapped", "needs --start and --goal"),
        ("run --map no.pcd --unmapped --start 0,0,1 --goal 9,0,1", "tgpi: no.pcd: "),
        (f"plan {TRIP} --unmapped --sensor os1 --save shed.geojson", "one of the inputs"),
        (f"plan {TRIP} --unmapped --sensor os1 --geojson shed.geojson", "one of the inputs"),
    ],
)
def test_bad_input_is_named(capsys, line, words):
    assert main(line.split()) == 2
    assert words in capsys.readouterr().err


def test_with_no_sensor_it_warns_hits_the_shed_and_exports_that(capsys, tmp_path):
    assert main(f"run {TRIP} --unmapped --geojson out.json".split()) == 1
    out, err = capsys.readouterr()
    assert "Collided" in out and "with no --sensor" in err
    *_, shed = json.loads((tmp_path / "out.json").read_text())["features"]
    assert shed["properties"]["kind"] == "unmapped"
    assert shape(shed["geometry"]).contains(Point(8, 47))


def test_a_picture_tells_the_unmapped_from_the_mapped():
    both = scenario(TRIP + " --unmapped --set world.obstacles=[{box:[6,3,9,6]}]")
    canvas = FigureCanvasAgg(figure := tgpi.plot(both, tgpi.plan(both)))
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba()).astype(int)[::-1]
    places = figure.axes[0].transData.transform([(0, 1.2), (7.5, 4.5), (-20, 5)]).astype(int)
    shed, tower, ground = (pixels[y, x, :3] for x, y in places)
    assert shed[0] > shed[2] + 30 and tower[0] < tower[2] < ground[2] == 255
    assert "not on the map" in [text.get_text() for text in figure.legends[0].texts]
