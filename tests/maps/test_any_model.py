"""Every format of points, triangles and terrain: as people save it, damaged, and from the CLI."""

import json
import sys

import numpy as np
import pytest

import tgpi
from tests.maps import models
from tests.maps.models import CORNERS, QUADS, box_points, load, roofs
from tests.maps.samples import model, world
from tests.maps.test_any_file import SAVED_AS, mutated
from tgpi.cli.main import main

POINTS = box_points(2.0)
TEXTS = {
    "a.pcd": models.pcd(POINTS).decode(),
    "a.xyz": "# Café\n" + models.rows(POINTS),
    "a.ply": models.ply(CORNERS, QUADS).decode(),
    "a.obj": models.obj(),
    "a.stl": models.exported("stl_ascii").decode(),
    "a.dae": models.collada(),
    "a.gltf": models.gltf(),
    "a.json": models.cityjson(),
    "a.osm": models.osm(models.SQUARE, models.HOUSE),
}
BINARIES = {
    "b.pcd": models.pcd(box_points(0.5), "binary_compressed"),
    "b.ply": models.ply(CORNERS, [*QUADS, (0, 1, 2)], "binary_little_endian"),
    "b.las": models.las(POINTS + models.UTM, "EPSG:32618", version="1.2"),
    "b.laz": models.las(POINTS, compress=True),
    "b.stl": models.exported("stl"),
    "b.glb": models.exported("glb"),
    "b.tif": models.geotiff(models.slope(5)),
}


def numbers(found):
    shapes = found.shapes
    parts = [mesh.vertices[mesh.faces] for mesh in shapes.meshes]
    parts += [cloud.points for cloud in shapes.clouds] + [prism.rings[0] for prism in found.prisms]
    return np.concatenate([found.bounds, *(part.ravel() for part in parts)])


@pytest.mark.parametrize("name", TEXTS)
def test_files_as_people_save_them(tmp_path, name):
    clean = numbers(load(tmp_path / name, TEXTS[name])).tolist()
    for form, save in SAVED_AS.items():
        assert numbers(load(tmp_path / f"É {name.upper()}", save(TEXTS[name]))).tolist() == clean, (
            form
        )


@pytest.mark.parametrize("name", [*TEXTS, *BINARIES])
def test_a_mutated_file_gives_a_sound_map_or_a_clear_error(tmp_path, name, seeds=range(40)):
    data, refused = BINARIES.get(name) or TEXTS[name].encode(), 0
    for seed in seeds:
        try:
            found = load(tmp_path / name, mutated(data, np.random.default_rng(seed)))
        except tgpi.TgpiError as error:
            assert str(error).startswith(f"{tmp_path / name}: "), seed
            refused += 1
        else:
            assert np.abs(numbers(found)).max() < 2e8, seed
    assert refused


@pytest.mark.parametrize(
    ("name", "module"),
    [
        *(("b.pcd", "pypcd4"), ("b.las", "laspy"), ("b.laz", "lazrs"), ("b.glb", "trimesh")),
        *(("a.dae", "collada"), ("b.tif", "rasterio"), ("a.osm", "osmium")),
    ],
)
def test_a_missing_extra_gives_the_pip_line(tmp_path, monkeypatch, capsys, name, module):
    (tmp_path / name).write_bytes(BINARIES.get(name) or TEXTS[name].encode())
    monkeypatch.setitem(sys.modules, module, None)
    assert main(["map", str(tmp_path / name)]) == 2
    assert "pip install '.[maps]'" in capsys.readouterr().err
    if name == "a.dae":
        yard = world(model("<mesh><uri>a.dae</uri></mesh>"))
        with pytest.raises(tgpi.TgpiError, match="pip install"):
            load(tmp_path / "a.sdf", yard)
        assert not load(tmp_path / "a.sdf", yard, skip_unreadable=True).shapes


def test_the_map_command_tells_the_size_and_what_was_assumed(tmp_path, capsys):
    (path := tmp_path / "a.obj").write_text(TEXTS["a.obj"])
    assert main(["map", str(path), "--set", "world.map.unit=ft"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "triangles  12",
        "extent     x 0.30 to 0.91 m, y 0.61 to 1.83 m, z 0.00 to 1.83 m",
        "size       0.61 x 1.22 x 1.83 m",
        "assumed    z up, which makes it 0.61 x 1.22 x 1.83 m (world.map.up)",
    ]
    (path := tmp_path / "a.osm").write_text(TEXTS["a.osm"])
    (hill := tmp_path / "b.tif").write_bytes(BINARIES["b.tif"])
    assert main(["map", str(path), "--json", "--set", f"world.terrain.file={hill}"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["z_origin"], summary["tallest"]) == pytest.approx((502, 14), abs=0.2)


def test_a_mesh_is_flown_round_from_the_command_line(tmp_path, capsys):
    (path := tmp_path / "a.obj").write_text(TEXTS["a.obj"])
    assert main(["run", "--map", str(path), "--start", "-2,4,2", "--goal", "6,4,2"]) == 0
    assert "assumed lengths in m and z up, which makes it 2.00 x 4.00" in capsys.readouterr().err


def fence(path, text, start, goal):
    path.write_text(text)
    keys = {"world.map.file": path, "start": start, "goal.position": goal}
    return tgpi.load_scenario({}, keys)


def test_default_fences(tmp_path, caplog):
    room = models.rows(box_points() - (0, 0, 3))
    inside = fence(tmp_path / "a.xyz", room, [2, 3, -1], [2, 5, 1]).world
    assert (inside.bounds, inside.altitude) == ((1, 2, 3, 6), (-3, 3))
    assert "assumed lengths in m and z up" in caplog.text
    round_it = fence(tmp_path / "a.obj", models.obj(), [-3, 4, 2], [7, 4, 2]).world
    assert (np.multiply(round_it.bounds, (-1, -1, 1, 1)) > (3, -1, 7, 7)).all()
    assert round_it.altitude == (0, 7.5)
    hill = fence(tmp_path / "a.xyz", models.rows(roofs(300)), [-9, 0, 305], [18, 0, 305]).world
    assert hill.altitude == (300, 312.5)


def test_from_a_start_on_the_ground_a_mesh_s_floor_is_the_ground(tmp_path):
    floor = models.obj([(-9, -9, 0.03), (9, -9, 0.03), (0, 9, 0.03)], [(0, 1, 2)])
    for height, triangles in ((0.1, 10), (1, 13)):
        scenario = fence(tmp_path / "a.obj", models.obj() + floor, [0, 0, height], [5, 5, 1])
        assert len(scenario.shapes.meshes[0].faces) == triangles
    assert (
        fence(tmp_path / "a.obj", floor + models.obj(), [0, 0, 0], [5, 5, 1]).world.altitude[0] == 0
    )
