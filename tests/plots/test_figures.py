"""Pictures of worlds that are no prisms, judged by their pixels."""

import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

import tgpi
from tests.landscapes import hall, hill, hillside, slope
from tgpi.maps.map import Map
from tgpi.plots.overview import plot_map
from tgpi.scenario.places import project
from tgpi.scenario.shapes import Shapes
from tgpi.scenario.world import MapSettings

ORIGIN = (46.8, 9.8)


def darkness_from_above(scenario, places):
    figure = tgpi.plot(scenario, tgpi.plan(scenario))
    figure.set_dpi(150)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    darkness = 1 - np.asarray(canvas.buffer_rgba())[::-1, :, :3].mean(axis=2) / 255
    pixels = figure.axes[0].transData.transform(places).astype(int)
    return [darkness[y - 2 : y + 3, x - 2 : x + 3].max() for x, y in pixels]


@pytest.mark.parametrize("scanned", [False, True], ids=["mesh", "cloud"])
def test_a_wall_shows_from_above_and_the_roof_does_not(scanned):
    wall, floor = darkness_from_above(hall(scanned=scanned), [(20, 18), (5, 3)])
    assert wall > 0.5 and 0.02 < floor < 0.15


def test_terrain_is_darker_where_it_is_higher_and_a_building_stands_on_it():
    scenario = slope([{"box": [18, 18, 22, 22], "height": 30}])
    high, low = darkness_from_above(scenario, [(3, 3), (37.5, 3)])
    assert high > low + 0.2


@pytest.mark.parametrize("ending", ["png", "svg"])
def test_a_map_with_no_prism_and_unknown_ground_is_drawn_small(tmp_path, ending):
    terrain = hill()
    terrain.heights[3:6, 3:6] = np.nan
    shapes = Shapes(hall().shapes.meshes[2:], hall(scanned=True).shapes.clouds[:1], terrain)
    plot_map(
        Map((), (0, 0, 40, 40), 1.0, ORIGIN, shapes=shapes), "", file := tmp_path / f"a.{ending}"
    )
    assert file.stat().st_size < 1_000_000
    if ending == "png":
        with Image.open(file) as picture:
            assert (np.asarray(picture.convert("L")) < 200).mean() > 0.2


def exported(scenario, file):
    settings = MapSettings(file="site.tif", origin=ORIGIN, z_origin=1500.0)
    scenario = replace(scenario, world=replace(scenario.world, map=settings))
    tgpi.export_geojson(scenario, tgpi.plan(scenario), file=file)
    return json.loads(file.read_text())["features"]


def test_heights_over_terrain_are_exported_above_it_cell_by_cell(tmp_path):
    route, start, goal = exported(slope(overrides={"goal.position[2]": 3}), tmp_path / "a.json")
    assert [end["geometry"]["coordinates"][2] for end in (start, goal)] == [6, 9]
    assert route["properties"]["altitudeMode"] == "relativeToGround"
    lon, lat, height = np.transpose(route["geometry"]["coordinates"])
    points = np.column_stack(project(lon, lat, ORIGIN))
    steps = np.diff(np.column_stack([points, height + hillside(points)]), axis=0)
    assert np.linalg.norm(steps[:, :2], axis=1).max() < 2.01
    assert np.linalg.norm(steps, axis=1).sum() == pytest.approx(route["properties"]["length"], 1e-3)


def test_heights_in_a_georeferenced_mesh_are_exported_in_its_datum(tmp_path):
    start = exported(hall(), tmp_path / "a.json")[-2]
    assert start["geometry"]["coordinates"][2] == 1506
    assert start["properties"]["altitudeMode"] == "absolute"
