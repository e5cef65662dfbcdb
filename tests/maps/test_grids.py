"""Outlines of cells, map_server maps and Moving AI files."""

import math

import numpy as np
import pytest
from PIL import Image
from shapely.geometry import Polygon

import tgpi
from tests.maps.samples import FILES, placing, read, solid, write_all
from tgpi.maps.grid import grid_prisms
from tgpi.maps.map import Map
from tgpi.maps.occupancy import Rule, read_occupancy


@pytest.mark.parametrize("seed", range(30))
def test_outlines_are_valid_and_hold_just_the_blocked_cells(seed):
    rng = np.random.default_rng(seed)
    blocked = rng.random(rng.integers(1, 25, 2)) < seed / 29
    prisms = grid_prisms(blocked, lambda corners: corners, math.inf)
    polygons = [Polygon(prism.rings[0], prism.rings[1:]) for prism in prisms]
    assert all(polygon.is_valid for polygon in polygons)
    assert sum(polygon.area for polygon in polygons) == blocked.sum()
    centres = np.argwhere(np.ones_like(blocked))[:, ::-1] + 0.5
    assert solid(Map(tuple(prisms), (), 1), centres) == blocked.ravel().tolist()


def cells(tmp_path, pixels, mode="trinary", negate=False, free=0.196, dtype=np.uint8):
    Image.fromarray(np.array([pixels], dtype)).save(tmp_path / "a.png")
    return read_occupancy(tmp_path / "a.png", Rule(mode, negate, free, 0.65)).cells[0].tolist()


def test_modes_and_thresholds(tmp_path):
    greys = [0, 89, 90, 100, 101, 205, 206, 255]
    assert cells(tmp_path, greys) == [100, 100, -1, -1, -1, -1, 0, 0]
    assert cells(tmp_path, greys, free=0.25) == [100, 100, -1, -1, -1, -1, 0, 0]
    assert cells(tmp_path, greys, negate=True) == [0, -1, -1, -1, -1, 100, 100, 100]
    assert cells(tmp_path, greys, "scale") == [100, 100, 99, 91, 90, 0, 0, 0]
    assert cells(tmp_path, greys, "raw", negate=True) == [0, 89, 90, 100, -1, -1, -1, -1]
    assert cells(tmp_path, [0, 205 * 257, 65535], dtype=np.uint16) == [100, -1, 0]


def test_colour_and_alpha_are_free_only_if_every_nav2_says_so(tmp_path):
    assert cells(tmp_path, [(0, 255, 0), (255, 255, 0), (250, 240, 230)]) == [100, -1, 0]
    pixels = [(255, 255, 255, 255), (255, 255, 255, 254), (0, 0, 0, 255), (205, 205, 205, 255)]
    assert cells(tmp_path, pixels) == [0, -1, 100, -1]
    assert cells(tmp_path, [(0, 0, 0, 0), (0, 0, 0, 255)], "scale") == [-1, 100]


@pytest.mark.parametrize("yaw", [0, 0.7, math.pi / 2, 3.14, -2])
@pytest.mark.parametrize("unknown", ["obstacle", "free"])
def test_the_origin_is_the_pose_of_the_lower_left_corner(tmp_path, yaw, unknown):
    found = read(write_all(tmp_path) / "floor.yaml", placing(origin=[-1, -2, yaw]), unknown=unknown)
    expected = np.array([[0, 0, 0, 0, unknown == "obstacle"], [0, 1, 1, 0, 0], [0, 0, 1, 0, 0]])
    for (row, column), blocked in np.ndenumerate(expected):
        point = complex(-1, -2) + 0.5 * complex(column + 0.5, 2.5 - row) * np.exp(1j * yaw)
        assert solid(found, [point.real, point.imag]) == blocked
    if yaw == 0.7:  # inside the fence, but off the image
        assert solid(found, np.add(found.bounds[:2], 0.01)) == (unknown == "obstacle")


@pytest.mark.parametrize("negate", ["1", "true", "Yes", "'1'"])
def test_negate_as_yaml_cpp_reads_it(tmp_path, negate):
    found = read(write_all(tmp_path) / "floor.yaml", placing(negate=negate, mode="Trinary"))
    assert solid(found, [(-0.75, -1.75), (0.25, -1.75)]) == [True, False]


def blocked_in(path, image, settings=None, save=None, **keys):
    """Whether each cell of the lowest row of an image is an obstacle."""
    image.save(path, **save or {})
    keys = {"origin": [0, 0, 0], "resolution": 1, "free_thresh": 0.25} | keys
    found = read(path.with_name("a.yaml"), placing(image=path.name, **keys), **settings or {})
    return solid(found, [(x + 0.5, 0.5) for x in range(image.width)])


def row_of(*pixels, dtype=np.uint8):
    return Image.fromarray(np.array([pixels], dtype))


SAVED = row_of(0, 205, 205, 254)


@pytest.mark.parametrize(
    ("name", "image", "keys"),
    [
        ("a.pgm", SAVED, {}),
        ("a.pgm", SAVED, {"mode": "scale"}),
        ("a.png", row_of(255, 50, 50, 1), {"negate": 1}),
        ("a.png", row_of(0, 205 * 257, 205 * 256, 254 * 257, dtype=np.uint16), {}),
        *(("a.png", SAVED.convert(mode), {}) for mode in ("RGB", "RGBA", "LA", "P")),
    ],
)
def test_the_grey_that_map_saver_writes_is_unknown(tmp_path, caplog, name, image, keys):
    assert blocked_in(tmp_path / name, image, **keys) == [True, True, True, False]
    assert "2 unknown cells are taken as obstacles (2 are grey 205" in caplog.text
    assert "set world.map.unknown to free" in caplog.text
    freed = blocked_in(tmp_path / name, image, {"unknown": "free"}, **keys)
    assert freed == [True, False, False, False]


def test_that_grey_is_still_unknown_in_a_jpeg(tmp_path):
    image = row_of(*[0] * 4, *[205] * 16, *[254] * 12)
    blocked = blocked_in(tmp_path / "a.jpg", image, save={"quality": 80})
    assert all(blocked[:19]) and not any(blocked[21:])


def with_palette():
    image = Image.new("P", (3, 1))
    image.putpalette([0, 0, 0, 0, 0, 0, 254, 254, 254])
    image.putdata([0, 1, 2])
    return image


@pytest.mark.parametrize("mode", ["trinary", "scale"])
@pytest.mark.parametrize(
    ("image", "save"),
    [
        (row_of((0, 0, 0, 255), (0, 0, 0, 0), (254, 254, 254, 255)), {}),
        (row_of((0, 0, 0, 200), (255, 255, 255, 0), (254, 254, 254, 255)), {}),
        (row_of((0, 255), (0, 0), (254, 255)), {}),
        (row_of(0, 1, 254), {"transparency": 1}),
        (row_of(0, 65535, 65000, dtype=np.uint16), {"transparency": 65535}),
        (with_palette(), {"transparency": 1}),
    ],
    ids=["RGBA", "translucent wall", "grey and alpha", "keyed grey", "keyed 16 bits", "palette"],
)
def test_transparent_is_unknown(tmp_path, caplog, image, save, mode):
    path = tmp_path / "a.png"
    assert blocked_in(path, image, {"unknown": "free"}, save, mode=mode) == [True, False, False]
    assert "1 are transparent, with an alpha" in caplog.text
    assert blocked_in(path, image, {}, save, mode=mode) == [True, True, False]


def test_a_transparent_raw_cell_is_not_free(tmp_path):
    image = row_of((100, 255), (0, 0), (0, 255))
    assert blocked_in(tmp_path / "a.png", image, mode="raw") == [True, True, False]


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"Mode": "raw"}, "keys that map_server lacks: Mode"), ({"mode": "raw"}, "no cell is occup")],
)
def test_a_likely_mistake_in_the_keys_gets_a_warning(tmp_path, caplog, keys, words):
    blocked_in(tmp_path / "a.pgm", SAVED, **keys)
    assert words in caplog.text


def test_a_problem_says_when_it_takes_another_map_than_it_names(tmp_path, caplog):
    text = FILES["grid.map.scen"].replace("grid.map", "maze.map")
    assert read(write_all(tmp_path) / "grid.map.scen", text).bounds == (0, 0, 6, 4)
    assert "there is no maze.map, so grid.map is read" in caplog.text


def test_a_raw_cell_is_free_below_the_free_threshold(tmp_path):
    (tmp_path / "floor.pgm").write_bytes(b"P5 4 1 255\n" + bytes([0, 19, 20, 255]))
    found = read(tmp_path / "floor.yaml", placing(mode="raw", origin=[0, 0, 0], resolution=1))
    assert solid(found, [(x + 0.5, 0.5) for x in range(4)]) == [False, False, True, True]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"free_thresh": None}, "free_thresh: is missing"),
        ({"free_thresh": 25}, "free_thresh: must be a number from 0 to 1"),
        ({"origin": [0, 0]}, r"origin: must be \[x, y, yaw\]"),
        ({"resolution": "0,05"}, "resolution: .*decimals with a point"),
        ({"mode": "binary"}, "mode: .*trinary, scale, raw"),
        ({"image": "gone.pgm"}, "gone.pgm: cannot read"),
        ({"image": "boxes.csv"}, "boxes.csv: this is not a PGM"),
    ],
)
def test_bad_keys_are_named(tmp_path, changes, words):
    with pytest.raises(tgpi.TgpiError, match=f"floor.yaml: .*{words}"):
        read(write_all(tmp_path) / "floor.yaml", placing(**changes))


def test_moving_ai_cells_and_problems(tmp_path):
    scen = write_all(tmp_path) / "grid.map.scen"
    found = read(scen, resolution=2)
    for r, row in enumerate(FILES["grid.map"].split()[7:]):
        centres = [(2 * c + 1, 2 * (4 - r) - 1) for c in range(6)]
        assert solid(found, centres) == [cell in "@T" for cell in row]
    assert found.bounds == (0, 0, 12, 8)
    assert found.ends == ((1, 5), (11, 3))
    assert read(scen, problem=1).ends == ((0.5, 3.5), (1.5, 3.5))
    with pytest.raises(tgpi.TgpiError, match="no problem 3; it has 1 to 2"):
        read(scen, problem=3)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("grid.map", "height 4", "height 5", "has 4 rows"),
        ("grid.map", "..@...", "..@..", "line 7: has 5 cells"),
        ("grid.map", "T", "#", "line 6: '#' is no terrain"),
        ("grid.map", "width", "wide", "begins with"),
        ("grid.map.scen", "6\t4", "7\t4", "for a map of 7 by 4"),
        ("grid.map.scen", "5\t2", "6\t2", "line 3: .*off the map"),
    ],
)
def test_bad_moving_ai_files_are_named(tmp_path, name, old, new, words):
    with pytest.raises(tgpi.TgpiError, match=f"{name}: .*{words}"):
        read(write_all(tmp_path) / name, FILES[name].replace(old, new))


def test_no_route_slips_between_cells_that_meet_at_a_corner(tmp_path):
    (tmp_path / "a.map").write_text("type octile\nheight 3\nwidth 3\nmap\n@..\n.@.\n..@\n")
    ends = {"start": [0.5, 0.5], "goal.position": [2.5, 2.5], "vehicle.safety_distance": 0}
    with pytest.raises(tgpi.NoRouteError, match="sealed off"):
        tgpi.plan(tgpi.load_scenario({"world": {"map": {"file": tmp_path / "a.map"}}}, ends))
