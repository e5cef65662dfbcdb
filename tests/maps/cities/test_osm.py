import osmium
import pytest
from shapely.geometry import Point, Polygon, box

from tests.maps.models import HOUSE, SQUARE, load, osm, tagged, way
from tests.maps.samples import LAT, LON, degrees, read
from tgpi import TgpiError

HERE = (LAT, LON)


def footprint(found):
    (prism,) = found.prisms
    return Polygon(prism.rings[0], prism.rings[1:])


def relation(*members, **tags):
    listed = "".join(f'<member type="way" ref="{n}" role="{role}"/>' for n, role in members)
    return f'<relation id="1">{listed}{tagged({"type": "multipolygon"} | tags)}</relation>'


def test_xml_and_pbf_agree_and_only_buildings_count(tmp_path, caplog):
    mast = f'<node id="9" lat="{LAT}" lon="{LON}">{tagged({"man_made": "mast"})}</node>'
    others = way(2, [1, 3], highway="path") + way(3, [1, 2, 3, 1], building="no") + mast
    found = load(tmp_path / "a.osm", osm(SQUARE, HOUSE, others))
    with osmium.SimpleWriter(str(tmp_path / "a.osm.pbf")) as writer:
        for element in osmium.FileProcessor(str(tmp_path / "a.osm")):
            writer.add(element)
    for each in (found, read(tmp_path / "a.osm.pbf")):
        assert (footprint(each).area, each.prisms[0].top) == (pytest.approx(400, abs=1), 12)
    assert "only a node, so are NOT avoided (node 9)" in caplog.text
    with pytest.raises(TgpiError, match=r"a\.osm\.pbf: cut off"):
        load(tmp_path / "a.osm.pbf", (tmp_path / "a.osm.pbf").read_bytes()[:-20])


def test_a_relation_s_ways_are_joined_and_a_broken_courtyard_stays_solid(tmp_path):
    corners = [*SQUARE, (5, 5), (15, 5), (15, 15), (5, 15)]
    halves = way(1, [1, 2, 3]) + way(2, [1, 4, 3])
    block = relation((1, "outer"), (2, "outer"), (3, "inner"), building="yes")
    for yard, size in (([5, 6, 7, 8, 5], 300), ([5, 6, 99, 8, 5], 400)):
        found = load(tmp_path / "a.osm", osm(corners, block, halves, way(3, yard)))
        assert footprint(found).area == pytest.approx(size, abs=1)


@pytest.mark.parametrize("nodes", [[1, 2, 99, 4, 1], [99, 2, 3, 4, 99], [1, 2, 98, 99, 1]])
def test_a_way_with_missing_nodes_is_no_smaller_than_it_was(tmp_path, caplog, nodes):
    found = load(tmp_path / "a.osm", osm(SQUARE, way(1, nodes, building="yes")), origin=HERE)
    assert footprint(found).contains(box(0.1, 0.1, 19.9, 19.9))
    assert (
        "1 outlines lack nodes or ways, and are grown to where those may be (way 1)" in caplog.text
    )


def test_a_building_that_the_extract_cuts_reaches_its_edge(tmp_path):
    (west, south), (east, north) = degrees([(-200, -200), (200, 10)])
    edge = f'<bounds minlat="{south}" minlon="{west}" maxlat="{north}" maxlon="{east}"/>'
    found = load(tmp_path / "a.osm", osm(SQUARE[:2], edge, HOUSE), origin=HERE)
    assert found.bounds == pytest.approx((-200, -200, 200, 10), abs=0.1)
    assert footprint(found).contains(box(0.1, 0.1, 19.9, 9.9))
    assert not footprint(found).contains(Point(10, -1))


def test_overpass_may_put_the_places_in_the_way(tmp_path):
    places = "".join(
        f'<nd ref="{i % 4 + 1}" lat="{y:.7f}" lon="{x:.7f}"/>'
        for i, (x, y) in enumerate(degrees([*SQUARE, SQUARE[0]]))
    )
    text = f'<osm version="0.6"><way id="1">{places}{tagged({"building": "yes"})}</way></osm>'
    assert footprint(load(tmp_path / "a.osm", text)).area == pytest.approx(400, abs=1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (osm(SQUARE, HOUSE)[:-40], "cut off"),
        (osm(SQUARE), "holds no outlines"),
        (osm(SQUARE, way(1, [7, 8, 9, 7], building="yes")), "their nodes are missing"),
        (osm(SQUARE, HOUSE).replace('lat="40.75', 'lat="NaN', 1), "damaged"),
        (osm(SQUARE, HOUSE, "<remark> runtime error: Query timed out </remark>"), "timed out"),
    ],
    ids=range(5),
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, text, words):
    with pytest.raises(TgpiError, match=f"a.osm: .*{words}"):
        load(tmp_path / "a.osm", text)
