import numpy as np
import pyproj
import pytest

import tgpi
from tests.maps.models import UTM, geotiff, las, load, roofs, rows, slope
from tests.maps.samples import LAT, LON, collection, degrees, feature, square
from tgpi import TgpiError

HERE = (LAT, LON)


def centres(shape, crs, cell, middle, origin):
    """Those of the pixels, in local metres."""
    row, column = np.indices(shape).reshape(2, -1) + 0.5
    x, y = middle[0] + cell * (column - shape[1] / 2), middle[1] - cell * (row - shape[0] / 2)
    local = pyproj.CRS(proj="aeqd", lat_0=origin[0], lon_0=origin[1], datum="WGS84")
    return np.column_stack(pyproj.Transformer.from_crs(crs, local, always_xy=True).transform(x, y))


@pytest.mark.parametrize(
    ("crs", "cell", "middle"),
    [("EPSG:32618", 10, UTM), ("EPSG:4326", 1 / 3600, (LON, LAT)), ("EPSG:3413", 5, (9e5, -9e5))],
)
def test_no_pixel_is_read_lower_than_it_is_and_none_much_higher(tmp_path, crs, cell, middle):
    heights = 500 + np.random.default_rng(0).uniform(0, 30, (40, 50)).astype("f4")
    found = load(tmp_path / "a.tif", geotiff(heights, crs, cell, middle))
    terrain, places = found.shapes.terrain, centres(heights.shape, crs, cell, middle, found.origin)
    excess = terrain.height_at(places) + found.z_origin - heights.ravel()
    assert excess.min() > -1e-3
    assert excess.mean() < (0.1 if crs == "EPSG:4326" else 3)
    assert np.nanmax(terrain.heights) + found.z_origin == pytest.approx(heights.max(), abs=1e-3)
    assert terrain.height_at((0, 0)) == pytest.approx(0, abs=1e-3)


def test_a_plane_stays_a_plane_in_any_unit(tmp_path):
    found = load(tmp_path / "a.tif", geotiff(slope()))
    assert found.shapes.terrain.height_at([(50, 0), (-80, 0)]) == pytest.approx((10, -16), abs=0.01)
    assert (found.z_origin, found.own_size) == (500, pytest.approx((210, 210), abs=0.1))
    assert "heights in m, which makes it 210 x 210 m" in found.assumptions[0]
    feet = geotiff(slope(), "EPSG:2263", middle=(990_000, 210_000))
    assert load(tmp_path / "a.tif", feet).z_origin == pytest.approx(152.4, abs=0.01)
    assert load(tmp_path / "a.tif", feet, unit="m", z_origin=0).shapes.box[1, 2] == pytest.approx(
        520
    )
    plain = load(tmp_path / "a.tif", geotiff(slope(), None, middle=(1000, 0)))
    assert (plain.origin, plain.shapes.terrain.height_at((1050, 0))) == (None, 510)


@pytest.mark.parametrize(
    ("value", "nodata"), [(-9999, -9999), (7, 7), (np.nan, None), (-32768, None), (0, None)]
)
def test_no_data_is_not_low_ground(tmp_path, caplog, value, nodata):
    heights = slope()
    heights[9:12, 14:17] = value
    data = geotiff(heights, nodata=nodata)
    gap = load(tmp_path / "a.tif", data).shapes.terrain.height_at([(36, 0), (64, 14), (0, 0)])
    assert np.isnan(gap).tolist() == [True, True, False]
    assert "9 of 441 cells have no data, and are blocked" in caplog.text
    filled = load(tmp_path / "a.tif", data, unknown="free").shapes.terrain
    assert filled.height_at((50, 0)) == pytest.approx(14, abs=0.05)


def scenario(folder, start=(-50, 0), unmapped=None, **world):
    (folder / "hill.tif").write_bytes(geotiff(slope(41)))
    ends = [{"lon": lon, "lat": lat, "height": 10} for lon, lat in degrees([start, (55, 15)])]
    world = {"terrain": {"file": str(folder / "hill.tif")}} | world
    data = {"start": ends[0], "goal": {"position": ends[1]}, "world": world}
    return tgpi.load_scenario(data, unmapped and {"simulator.unmapped.map": unmapped})


def test_buildings_and_heights_stand_on_the_terrain(tmp_path):
    houses = [
        feature([square(-60, -20)], {"height": 8}),
        feature([square(40, 0)], {"height": 8, "min_height": 3}),
    ]
    (tmp_path / "a.json").write_text(collection(*houses))
    found = scenario(tmp_path, map={"file": str(tmp_path / "a.json"), "origin": HERE})
    spans = [(prism.base, prism.top) for prism in found.buildings]
    assert spans == [pytest.approx(span, abs=0.2) for span in ((-np.inf, 0), (11, 20))]
    assert (found.start[2], found.goal.position[2]) == pytest.approx((0, 21), abs=0.2)
    assert found.world.map.z_origin == pytest.approx(500, abs=0.2)
    floor, ceiling = found.world.altitude
    assert (floor < -11.9, ceiling > 26) == (True, True)


@pytest.mark.parametrize(("origin", "west", "top"), [(None, 40, 20), (degrees([50, 0]), -10, 10)])
def test_an_unmapped_building_stands_on_the_terrain(tmp_path, caplog, origin, west, top):
    (file := tmp_path / "a.json").write_text(collection(feature([square(40, 0)], {"height": 8})))
    found = scenario(tmp_path, unmapped={"file": file, "origin": origin and origin[::-1]})
    (house,) = found.unmapped_buildings
    assert (house.bounds[0], house.top) == pytest.approx((west, top), abs=0.5)  # UTM is whole
    assert "no effect" not in caplog.text


def test_an_unmapped_survey_shares_the_datum_and_a_model_stands_at_the_origin(tmp_path, caplog):
    (tmp_path / "a.las").write_bytes(las(roofs(503) + UTM, "EPSG:32618"))
    (tmp_path / "a.xyz").write_text(rows(roofs()))
    for name, heights in (("a.las", (3, 13)), ("a.xyz", (0, 10))):
        shapes = scenario(tmp_path, unmapped={"file": tmp_path / name}).unmapped_shapes
        assert shapes.box[:, 2] == pytest.approx(heights, abs=0.01)
    assert "a.xyz: assumed lengths in m" in caplog.text


def test_a_terrain_alone_is_the_map_and_the_band_sets_the_fence(tmp_path):
    found = scenario(tmp_path, above_ground=[5, 30])
    assert found.world.map.origin == pytest.approx(HERE, abs=1e-5)
    assert found.world.altitude == pytest.approx((-35, 70), abs=0.1)


def test_a_survey_and_its_terrain_share_their_heights(tmp_path):
    (tmp_path / "a.las").write_bytes(las(roofs(503) + UTM, "EPSG:32618"))
    shapes = scenario(tmp_path, map={"file": str(tmp_path / "a.las")}).shapes
    assert shapes.terrain.height_at((0, 0)) == pytest.approx(-3, abs=0.01)


def test_a_terrain_must_lie_under_the_map(tmp_path, caplog):
    def town(east, **keys):
        houses = (feature([square(x, 0)]) for x in (east, east + 400))
        (tmp_path / "a.json").write_text(collection(*houses))
        return {"file": str(tmp_path / "a.json"), **keys}

    partly = scenario(tmp_path, (30, 10), map=town(0, origin=HERE))
    assert np.isnan(partly.shapes.terrain.height_at((410, 10)))
    assert "has no heights under 4" in caplog.text
    with pytest.raises(TgpiError, match=r"world.terrain.file: .*hill.tif: .*lies somewhere else"):
        scenario(tmp_path, map=town(5000))
    with pytest.raises(TgpiError, match="is on the globe, and the map is not"):
        scenario(tmp_path, map=town(0, crs="local"))
    with pytest.raises(TgpiError, match="start: is where the terrain has no data"):
        scenario(tmp_path, (300, 10), map=town(0))


@pytest.mark.parametrize(
    ("data", "settings", "words"),
    [
        (geotiff(slope(200))[:90_000], {}, "cut off"),
        (geotiff(slope())[:100], {}, "cut off"),
        (b"<VRTDataset/>", {}, "not a GeoTIFF"),
        (geotiff(slope() * np.nan), {}, "every cell is NaN"),
        (geotiff(slope() * 100), {}, "over 9000 m; set world.map.unit"),
        (geotiff(slope()), {"crs": "EPSG:999999"}, "is not known"),
        (geotiff(slope(), 'LOCAL_CS["site"]'), {}, "its crs is not known"),
        (geotiff(slope(), None, 1 / 3600, (LON, LAT)), {}, "look like degrees"),
        (geotiff(np.zeros((4097, 4096), "u1"), cell=1, compress="packbits"), {}, "the limit of"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, data, settings, words):
    with pytest.raises(TgpiError, match=f"a.tif: .*{words}"):
        load(tmp_path / "a.tif", data, **settings)
