import struct

import numpy as np
import pyproj
import pytest
from scipy.spatial import cKDTree

from tests.maps.models import BOX, UTM, box_points, las, load, pcd, ply, roofs, rows
from tests.maps.samples import LAT, LON
from tgpi import TgpiError

POINTS = box_points()
TEXT = rows(POINTS)
FORMS = {
    "ascii.pcd": pcd(POINTS),
    "binary.pcd": pcd(POINTS, "binary"),
    "padded.pcd": pcd(POINTS, "binary", np.float64) + bytes(3000),
    "compressed.PCD": pcd(POINTS, "binary_compressed"),
    "old.pcd": f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS {len(POINTS)}\nDATA ascii\n{TEXT}",
    "ascii.ply": ply(POINTS),
    "big.ply": ply(POINTS, encoding="binary_big_endian"),
    "survey.las": las(POINTS, version="1.2"),
    "survey.laz": las(POINTS, compress=True),
    "plain.xyz": TEXT,
    "counted.pts": f"{len(POINTS)}\n{TEXT}",
    "compare.asc": "//X,Y,Z,R\n" + rows(POINTS, ",").replace("\n", ",255\n"),
    "sheet.csv": "Site 4\n\nNorthing;Easting;Elevation (m)\n"
    + rows(POINTS[:, [1, 0, 2]], ";").replace(".", ",")
    + ";;\n",
    "tabs.txt": rows(POINTS, "\t").replace(".", ","),
    "named.csv": "name,x,y,z\n" + "".join(f'"p",{r}\n' for r in rows(POINTS, ",").splitlines()),
}


def points_of(found):
    return found.shapes.clouds[0].points


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_points(tmp_path, name):
    found = load(tmp_path / name, FORMS[name])
    assert points_of(found) == pytest.approx(POINTS, abs=1e-6)
    assert not found.shapes.clouds[0].solid_below
    assert (found.origin, found.z_origin, found.bounds) == (None, None, pytest.approx((1, 2, 3, 6)))


def test_what_was_assumed_is_told_with_the_size(tmp_path):
    told = load(tmp_path / "a.xyz", TEXT).assumptions[0]
    assert told.startswith("lengths in m and z up, which makes it 2.00 x 4.00 x 6.00 m")
    found = load(tmp_path / "a.xyz", TEXT, unit="cm", up="-y", scan="aerial", point_spacing=0.5)
    assert found.shapes.box == pytest.approx(np.array([(1, 0, -6), (3, 6, -2)]) / 100)
    cloud = found.shapes.clouds[0]
    assert (found.assumptions, cloud.solid_below, cloud.spacing) == ((), True, 0.5)


@pytest.mark.parametrize("up", ["x", "y", "z", "-x", "-y", "-z"])
def test_turning_an_axis_up_makes_no_mirror_image(tmp_path, up):
    turned = points_of(load(tmp_path / "a.xyz", rows(np.eye(3)), up=up))
    assert np.linalg.det(turned) == pytest.approx(1)
    assert turned["xyz".index(up[-1]), 2] == (-1 if "-" in up else 1)


def test_roofs_with_no_walls_are_solid_below(tmp_path):
    found = load(tmp_path / "a.pcd", pcd(roofs(), "binary"))
    assert found.shapes.clouds[0].solid_below
    assert "since it shows no walls" in found.assumptions[-1]
    hut = np.vstack([roofs()[roofs()[:, 2] == 0], POINTS])
    assert not load(tmp_path / "a.pcd", pcd(hut, "binary")).shapes.clouds[0].solid_below


def test_rays_with_no_return_are_left_out_but_a_corner_at_zero_is_not(tmp_path, caplog):
    empty = [(0, 0, 0)] * 3 + [(np.nan,) * 3] * 2
    assert points_of(load(tmp_path / "a.pcd", pcd([*empty, *POINTS]))) == pytest.approx(POINTS)
    assert "left out 2 that are NaN, for no return; 3 at (0, 0, 0)" in caplog.text
    assert len(points_of(load(tmp_path / "a.xyz", rows(POINTS - BOX[0])))) == len(POINTS)
    skipped = load(tmp_path / "a.xyz", "1 inf 2\n" + TEXT, skip_unreadable=True)
    assert len(points_of(skipped)) == len(POINTS)


@pytest.mark.parametrize(
    ("crs", "feet", "vertical"),
    [("EPSG:32618", 1, 1), ("EPSG:2263", 0.3048006, 0.3048006), ("EPSG:2263+5703", 0.3048006, 1)],
)
def test_a_survey_is_in_metres_from_the_ground_at_the_origin(tmp_path, caplog, crs, feet, vertical):
    local = np.vstack([roofs(100), (0, 0, 40), (3, 3, 400)])
    lon, lat = pyproj.Proj(proj="aeqd", lat_0=LAT, lon_0=LON)(*local.T[:2], inverse=True)
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    classes = np.select([local[:, 2] == z for z in (100, 40, 400)], [2, 7, 18], 6)
    data = las(np.column_stack([x, y, local[:, 2] / vertical]), crs, classes, compress=True)
    found = load(tmp_path / "a.laz", data, origin=(LAT, LON))
    assert points_of(found) == pytest.approx(roofs(), abs=0.003)
    assert found.z_origin == pytest.approx(100, abs=0.002)
    assert found.shapes.clouds[0].solid_below
    assert "2 that are classed as noise" in caplog.text
    assert ("heights in" in found.assumptions[0]) == ("+" not in crs)
    assert load(tmp_path / "a.laz", data).origin == pytest.approx((LAT, LON), abs=1e-6)
    own = load(tmp_path / "a.laz", data, crs="local", z_origin=90)
    assert points_of(own)[0] == pytest.approx((x[0] * feet, y[0] * feet, 10), abs=0.01)


def test_single_precision_at_the_size_of_utm_is_a_margin(tmp_path):
    true = roofs() * 1.013 + UTM
    found = load(tmp_path / "a.pcd", pcd(true, "binary"))
    assert 0.2 < cKDTree(points_of(found)).query(true)[0].max() <= found.rounding < 0.26
    assert "steps of 0.5 m" in found.assumptions[1]
    placed = load(tmp_path / "a.pcd", pcd(true, "binary"), crs="EPSG:32618")
    assert placed.origin == pytest.approx((LAT, LON), abs=1e-5)


def counted(data, count):
    return data.replace(b" %d\n" % len(POINTS), b" %d\n" % count)


def las_counted(data, count):
    return data[:247] + struct.pack("<Q", count) + data[255:]


BAD = {
    **{f"cut_{name}": (FORMS[name][:600], "cut off") for name in list(FORMS)[:9]},
    "cut.laz": (FORMS["survey.laz"][:-40], "cut off"),
    **{
        f"{count}_{name}": (counted(FORMS[name], count), f"header is wrong.* {count:,} ")
        for name in ("ascii.pcd", "binary.pcd", "compressed.PCD", "ascii.ply")
        for count in (1000, 9_000_000)
    },
    "few.ply": (counted(FORMS["big.ply"], 1000), "bytes follow all that it counts"),
    "many.ply": (counted(FORMS["big.ply"], 10**12), "limit of 25,000,000 points"),
    "few.las": (las_counted(las(POINTS), 1000), "it states 1,000 points"),
    "many.laz": (las_counted(FORMS["survey.laz"], 9_000_000), "it states 9,000,000 points"),
    "more.laz": (las_counted(FORMS["survey.laz"], 2000), "cut off|damaged"),
    "width.pcd": (FORMS["binary.pcd"].replace(b"HEIGHT 1", b"HEIGHT 2"), "WIDTH times HEIGHT"),
    "count.pts": (f"5\n{TEXT}", "it states 5 points"),
    "cut_row.xyz": (TEXT + "1.000 2.000", "cut off|has 2 values"),
    "cut_number.xyz": (TEXT + "1.000 2.000 3.1", "cut off in its last line"),
    "word.xyz": (TEXT[:180] + "1 two 3\n" + TEXT, "line 11, '1 two 3': a coordinate is not"),
    "first.txt": ("x y z\nn/a 2 3\n" + TEXT, "line 2, .*neither a title nor a whole point"),
    "sheet.csv": (rows(POINTS, ",") + "#REF!,2,3\n", "a coordinate is not a number"),
    "nan.xyz": (TEXT + "nan nan nan\n", "must not be NaN.*skip_unreadable"),
    "nan.pcd": (pcd([(1, np.nan, 2), *POINTS]), r"point 1 is \[1.0, nan, 2.0\]"),
    "all_nan.pcd": (pcd([(np.nan,) * 3] * 4), "the cloud is empty"),
    "zeros.ply": (ply([(0, 0, 0)] * 4), "the cloud is empty"),
    "none.pcd": (counted(FORMS["binary.pcd"], 0).partition(b"DATA")[0] + b"DATA binary\n", "empty"),
    "none.ply": (ply([]), "the cloud is empty"),
    "none.xyz": ("x y z\n", "holds no points"),
    "degrees.xyz": ("8.5001 47.3001 400\n8.5009 47.3007 420\n", "look like degrees"),
    "crs.las": (las(POINTS, "EPSG:32618").replace(b"PROJCRS", b"NOTACRS"), "is not known; set"),
    "grid.asc": ("ncols 3\nnrows 1\n1 2 3\n", "convert it to GeoTIFF"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_named_with_the_cause(tmp_path, name):
    data, words = BAD[name]
    with pytest.raises(TgpiError, match=f"{name}: .*({words})"):
        load(tmp_path / name, data)
