import json

import numpy as np
import pytest

from tests.maps.models import AREA, CORNERS, UTM, area, cityjson, load, solid
from tests.maps.samples import LAT, LON
from tgpi import TgpiError


def building(*geometry, kind="Building", **members):
    return {"type": kind, "geometry": geometry, **members}


def surface(*polygons, lod="1"):
    return {"type": "MultiSurface", "lod": lod, "boundaries": polygons}


def test_versions_and_sequences_agree_and_nothing_passes_under_a_building(tmp_path):
    raised = CORNERS + np.array([0, 0, 5])
    new = json.loads(cityjson(vertices=raised))
    old = {"type": "CityJSON", "version": "1.0", "vertices": raised.tolist()}
    old["CityObjects"] = {"a": building(solid(2))}
    head = new | {"CityObjects": {}, "vertices": []}
    lines = [head, {"type": "CityJSONFeature", **{k: new[k] for k in ("CityObjects", "vertices")}}]
    for name, documents in {"a.city.json": [new], "a.cityjson": [old], "a.jsonl": lines}.items():
        found = load(tmp_path / name, "\n".join(map(json.dumps, documents)))
        assert found.shapes.box.tolist() == [[1, 2, 5], [3, 6, 11]]
        (prism,) = found.prisms
        assert (prism.bounds.tolist(), prism.base, prism.top) == ([1, 2, 3, 6], -np.inf, 11)


def test_one_level_of_detail_is_read_and_a_parent_s_outline_is_no_tower(tmp_path):
    objects = {
        "a": building(surface([[0, 2, 6, 4]], lod="0"), children=["b"]),
        "b": building(solid("1.2"), solid("2.2", 8), kind="BuildingPart", parents=["a"]),
    }
    text = cityjson(objects, np.vstack([CORNERS, CORNERS * (1, 1, 1.5)]))
    found = load(tmp_path / "a.json", text)
    assert (found.shapes.box[1, 2], [prism.top for prism in found.prisms]) == (9, [9])
    assert "each object's highest: 2.2" in found.assumptions[-1]
    assert load(tmp_path / "a.json", text, lod=1).shapes.box[1, 2] == 6


@pytest.mark.parametrize(("attributes", "top"), [({}, np.inf), ({"measuredHeight": 14}, 14)])
def test_a_building_that_is_only_an_outline_is_not_flat(tmp_path, attributes, top):
    outline = building(surface([[0, 2, 6, 4]], lod="0"), attributes=attributes)
    found = load(tmp_path / "a.json", cityjson({"a": outline}))
    assert ([prism.top for prism in found.prisms], found.assumed) == ([top], {0})


def test_windows_instances_and_bridges(tmp_path, caplog):
    wall = [(x, 0, z) for r in (3, 1) for x, z in ((-r, -r), (r, -r), (r, r), (-r, r))]
    instance = {"type": "GeometryInstance", "template": 0, "boundaries": [2]}
    instance["transformationMatrix"] = np.diag([2, 2, 2, 1]).ravel().tolist()
    objects = {
        "wall": building(surface([[0, 1, 2, 3], [4, 5, 6, 7]]), kind="Bridge"),
        "tree": building(instance, kind="SolitaryVegetationObject"),
        "mast": building({"type": "MultiPoint", "boundaries": [0]}, kind="CityFurniture"),
    }
    templates = {"templates": [solid()], "vertices-templates": CORNERS.tolist()}
    found = load(tmp_path / "a.json", cityjson(objects, wall, **{"geometry-templates": templates}))
    assert area(found) == pytest.approx(32 + 4 * AREA)
    assert (found.shapes.box[1].tolist(), found.prisms) == ([9, 12, 15], ())
    assert "1 objects are only points or lines, and are NOT avoided (mast)" in caplog.text


@pytest.mark.parametrize(
    "crs", ["https://www.opengis.net/def/crs/EPSG/0/32618", "urn:ogc:def:crs:EPSG::32618"]
)
def test_z_is_zero_on_the_ground_at_the_origin(tmp_path, crs):
    ground = np.array([(-50, -50, 30), (50, -50, 50), (50, 50, 50), (-50, 50, 30)]) + UTM
    objects = {"land": building(surface([[0, 1, 2, 3]]), kind="TINRelief")}
    found = load(tmp_path / "a.json", cityjson(objects, ground, metadata={"referenceSystem": crs}))
    assert found.origin == pytest.approx((LAT, LON), abs=1e-5)
    assert found.z_origin == pytest.approx(40, abs=0.01)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (cityjson()[:-30], "cut off"),
        (cityjson(vertices=CORNERS[:7]), "the object 'Café': .*beyond the 7"),
        (cityjson().replace("6000]", "NaN]"), "must not be NaN"),
        (cityjson(metadata={"referenceSystem": "EPSG:999999"}), "is not known"),
        (cityjson(version="3.0"), "from 1.0 to 2.0"),
        (cityjson({"a": building()}), "holds no surfaces"),
        (cityjson({"a": building({"type": "Blob"})}), "type 'Blob'"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, text, words):
    with pytest.raises(TgpiError, match=f"a.json: .*{words}"):
        load(tmp_path / "a.json", text)
