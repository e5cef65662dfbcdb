import json
import math

import numpy as np
import pyproj
import pytest
from shapely.geometry import Polygon

from tests.maps.samples import LAT, LON, collection, degrees, feature, read, solid, square
from tgpi import TgpiError


@pytest.fixture
def town(tmp_path):
    def town(text, **settings):
        return read(tmp_path / "town.geojson", text, **{"origin": (LAT, LON)} | settings)

    return town


@pytest.mark.parametrize(
    ("properties", "base", "top"),
    [
        ({"height": 12}, 0, 12),
        ({"HEIGHT": "12.5"}, 0, 12.5),
        ({"height": " 12 m "}, 0, 12),
        ({"height": "12,5"}, 0, 12.5),
        ({"height": "1,050 ft"}, 0, 320.04),
        ({"height": "100ft"}, 0, 30.48),
        ({"height": "10'6\""}, 0, 3.2004),
        ({"height": "9;14"}, 0, 14),
        ({"height": "10-12"}, 0, 12),
        ({"tags": {"height": "7"}}, 0, 7),
        ({"tags": '{"height": "7"}'}, 0, 7),
        ({"height": None, "other_tags": '"name"=>"A","height"=>"7"'}, 0, 7),
        ({"height": 30, "min_height": "10"}, 10, 30),
        ({"height": 30, "building:min_level": 2}, 4, 30),
        ({"height": 56, "min_height": 62}, 0, 118),
        ({"height": 40, "building:levels": 20}, 0, 40),
        ({"building:levels": "4", "roof:levels": "1"}, 0, 30),
        ({"roof": {"height": 3}}, 0, math.inf),
        ({"min_height": 5}, 5, math.inf),
        *(({"height": bad}, 0, math.inf) for bad in (0, -3, "-3", "tall", True, [4], math.nan)),
        (None, 0, math.inf),
    ],
)
def test_heights(town, properties, base, top):
    (prism,) = town(collection(feature([square()], properties))).prisms
    assert (prism.base, prism.top) == pytest.approx((base, top))


@pytest.mark.parametrize(
    ("properties", "base", "top", "words"),
    [
        ({"building:levels": "3,14"}, 0, 75, "take the tallest"),
        ({"building:levels": "2,4,9"}, 0, 50, "take the tallest"),
        ({"height": "9,30"}, 0, 30, "take the tallest"),
        ({"height": 9, "building:levels": 20}, 0, 105, "take the tallest"),
        ({"height": 6, "roof:height": 9}, 0, 15, "take the tallest"),
        ({"height": 6, "tags": {"height": "45"}}, 0, 45, "take the tallest"),
        ({"HEIGHT": 45, "height": 6}, 0, 45, "take the tallest"),
        ({"levels": 2, "est_height": 70}, 0, 70, "take the tallest"),
        ({"levels": 2, "height": "80 \u043c"}, 0, 80, ""),
        ({"levels": 2, "other_tags": r'"a"=>"\"b\"","height"=>"100\'6\""'}, 0, 30.6324, ""),
        ({"levels": 2, "roofLevels": 4}, 0, 35, "come from levels"),
        ({"levels": 2, "roofHeight": 11}, 0, 26, "come from levels"),
        ({"levels": 2, "roof": {"height": 11}}, 0, 26, "come from levels"),
        ({"levels": 2, "height": "unknown"}, 0, 15, "come from levels"),
        ({"levels": 2, "height": -9999}, 0, 15, "come from levels"),
        ({"roof:height": 11}, 0, 19, "have none"),
        ({"levels": 4, "building:min_level": 10}, 0, 75, "not above their min_height"),
        ({"height": 30, "min_height": "0;10"}, 0, 30, ""),
        ({"height": 30, "min_height": 0, "building:min_level": 3}, 0, 30, ""),
        ({"height": 30, "min_height": "arch"}, 0, 30, ""),
        *(
            ({"levels": 2, "height": bad}, 0, math.inf, "cannot be read")
            for bad in ("90 (mast)", ">90", "0.1 km", "9;1.2.3", [90], {"m": 90}, 2e6)
        ),
        ({"levels": "G+12"}, 0, math.inf, "cannot be read"),
        ({"levels": 2, "roof:height": "steeple"}, 0, math.inf, "cannot be read"),
    ],
)
def test_a_doubtful_height_is_never_read_low(town, caplog, properties, base, top, words):
    found = town(collection(feature([square()], properties)), default_height=8)
    assert (found.prisms[0].base, found.prisms[0].top) == pytest.approx((base, top))
    assert words in caplog.text
    assert found.assumed == ({0} if words else set())


def test_a_building_without_the_chosen_property_is_as_tall_as_its_height(town):
    both = [{"roof": 30, "height": 2}, {"height": 90, "levels": 2}]
    found = town(collection(*(feature([square()], tags) for tags in both)), height_property="roof")
    assert [prism.top for prism in found.prisms] == [30, 90]


def test_a_mast_and_a_part_that_are_left_out_are_named(town, caplog):
    mast = feature(degrees([50, 50]), {"height": 120}, "Point")
    parts = [feature([square()]), feature(degrees([(0, 50), (20, 50)]), kind="LineString")]
    mixed = {"type": "GeometryCollection", "geometries": [part["geometry"] for part in parts]}
    assert len(town(collection(mast, {"geometry": mixed})).prisms) == 1
    assert "1 points that have a height but have no outline, so are NOT avoided" in caplog.text
    assert "left out 1 open lines (features[1])" in caplog.text


def test_a_chosen_property_in_feet_gives_way_to_a_stated_unit(town):
    text = collection(*(feature([square()], {"a": {"Roof": h}}) for h in ("100", "100 m", None)))
    found = town(text, height_property="a.roof", height_unit="ft", default_height=50)
    assert [prism.top for prism in found.prisms] == pytest.approx([30.48, 100, 50])
    assert found.assumed == {2}


def test_a_likely_property_is_suggested_but_not_trusted(town, caplog):
    text = collection(feature([square()], {"height_roof": "90"}))
    assert town(text).prisms[0].top == math.inf
    assert "'height_roof' holds the heights" in caplog.text
    with pytest.raises(TgpiError, match=r"no building has the property 'roof'.*height_roof"):
        town(text, height_property="roof", default_height=5)


def test_all_that_is_assumed_or_left_out_is_counted(town, caplog):
    line = degrees([(0, 50), (20, 50)])
    found = town(
        collection(
            feature([[square()], [square(30)]], {"height": 5}, "MultiPolygon"),
            feature([square(60)], {"levels": 2}),
            feature(square(90), {}, "LineString"),
            feature(line, {"building": "yes", "height": 3}, "LineString"),
            feature(line, {"highway": "path"}, "LineString"),
            feature(line[0], {"building": "yes"}, "Point"),
            {"type": "Feature", "geometry": None},
        )
    )
    assert all(solid(found, [(10, 10), (40, 10), (70, 10), (100, 10), (10, 50)]))
    for words in (
        "2 of 4 heights were assumed",
        "left out 1 open lines (features[4])",
        "left out 1 points that are tagged as buildings",
        "left out 1 features with no geometry (features[6])",
    ):
        assert words in caplog.text


def test_holes_stay_open_and_overlaps_stay_solid(town):
    found = town(collection(feature([square(0, 0, 40), square(10, 10)]), feature([square(25, 25)])))
    assert solid(found, [(5, 5), (15, 15), (27, 27), (35, 35)]) == [True, False, True, True]


@pytest.mark.parametrize(
    ("rings", "inside", "outside"),
    [
        ([[(0, 0), (20, 20), (20, 0), (0, 20), (0, 0)]], [(2, 10), (18, 10)], [(10, 2)]),
        ([[(0, 0), (20, 0), (20, 20), (0, 20)] * 2], [(10, 10)], [(21, 10)]),
        ([[(0, 0), (9, 0), (9, 9), (30, 9), (9, 9), (0, 9)]], [(5, 5), (25, 9)], [(25, 5)]),
        ([[(0, 0), (20, 0), (0, 0)]], [(10, 0)], [(10, 1)]),
        ([[(3, 3)]], [(3, 3)], [(4, 3)]),
        ([[(0, 0), (9, 0), (0, 9)], [(20, 0), (29, 0), (20, 9)]], [(2, 2), (22, 2)], [(15, 2)]),
        ([[(0, 0), (9, 0), (0, 9)]] * 2, [(2, 2)], [(8, 8)]),
        ([np.random.default_rng(0).uniform(0, 50, (5000, 2))], [(25, 25)], [(60, 25)]),
    ],
    ids=["bow tie", "twice round", "spike", "flat", "dot", "hole outside", "copy", "scribble"],
)
def test_invalid_rings_lose_nothing(town, caplog, rings, inside, outside):
    found = town(collection(feature([degrees(ring) for ring in rings])))
    assert all(solid(found, inside))
    assert not any(solid(found, outside))
    assert all(Polygon(p.rings[0], p.rings[1:]).is_valid for p in found.prisms)
    assert "repaired 1 invalid" in caplog.text


def test_every_kind_of_container(town):
    one = feature([[[*corner, -1000] for corner in square()]])
    nested = {"geometry": {"type": "GeometryCollection", "geometries": [one["geometry"]]}}
    texts = [json.dumps(document) for document in ([one], one, one["geometry"], nested)]
    for text in [*texts, f"\x1e{texts[1]}\n\x1e{texts[1]}\n"]:
        assert town(text).bounds == pytest.approx((0, 0, 20, 20), abs=0.01)


@pytest.mark.parametrize("code", [32618, 2263, 3857])
def test_projected_coordinates_land_where_degrees_do(town, code):
    to = pyproj.Transformer.from_crs(4326, code, always_xy=True)
    one = feature([[to.transform(*corner) for corner in square(100, 200)]])
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    for found in (town(collection(one, crs=crs)), town(collection(one), crs=f"EPSG:{code}")):
        assert found.bounds == pytest.approx((100, 200, 120, 220), abs=0.02)


def test_local_metres_and_the_date_line(town):
    ring = [(0, 0), (30, 0), (30, 10)]
    assert town(collection(feature([ring])), crs="local", origin=None).bounds == (0, 0, 30, 10)
    ring = [(179.9999, 0), (-179.9999, 0), (-179.9999, 0.0001)]
    assert town(collection(feature([ring])), origin=None).bounds[2] == pytest.approx(11.13, 0.001)


@pytest.mark.parametrize(
    ("ring", "settings", "words"),
    [
        ([(37.79, -122.4), (37.791, -122.4), (37.79, -122.401)], {}, "lat and lon are swapped"),
        ([corner[::-1] for corner in square()], {}, "lat and lon look swapped"),
        ([corner[::-1] for corner in square()], {"origin": (LAT, LON)}, "swapped"),
        (square(), {"origin": (LON, LAT)}, "swapped"),
        ([(586e3, 451e4), (586e3, 452e4), (587e3, 451e4)], {}, "metres given as degrees"),
        ([(0, 0), (30, 0), (30, 10)], {}, "metres given as degrees"),
        (square(), {"crs": "EPSG:2154"}, "look like degrees"),
        (square(), {"crs": "EPSG:0"}, "is not known"),
        ([(0, 0), (1, None), (1, 1)], {}, r"features\[0\]: not a valid geometry"),
    ],
)
def test_mistakes_in_coordinates_are_named(town, ring, settings, words):
    with pytest.raises(TgpiError, match=f"town.geojson: .*{words}"):
        town(collection(feature([ring])), **{"origin": None} | settings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"elements": []}', "raw OpenStreetMap JSON"),
        ('{"features": [', "not valid JSON"),
        (collection(), "no buildings"),
        (collection(feature([], kind="Circle")), "type 'Circle'"),
    ],
)
def test_other_json_is_refused(town, text, words):
    with pytest.raises(TgpiError, match=words):
        town(text)


def test_a_code_page_that_breaks_the_json_is_named(tmp_path):
    (tmp_path / "a.json").write_bytes(collection(feature([], {"name": "表示"})).encode("cp932"))
    with pytest.raises(TgpiError, match="saved as UTF-8"):
        read(tmp_path / "a.json")
