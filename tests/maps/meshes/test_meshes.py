import json

import numpy as np
import pytest

from tests.maps.models import (
    AREA,
    BOX,
    CORNERS,
    QUADS,
    TRIANGLES,
    area,
    collada,
    exported,
    gltf,
    load,
    obj,
    ply,
)
from tgpi import TgpiError

MIXED = [*QUADS[:3], *TRIANGLES[6:]]
FORMS = {
    "quads.obj": obj(),
    "trimesh.OBJ": exported("obj"),
    "binary.stl": exported("stl"),
    "solid.stl": b"solid" + exported("stl")[5:],
    "text.stl": exported("stl_ascii").replace(b"solid ", b"solid normal vertex").upper(),
    "quads.DAE": collada(),
    "trimesh.dae": exported("dae", CORNERS[:, [0, 2, 1]] * (1, 1, -1)),
    "box.gltf": gltf(),
    "box.glb": exported("glb", CORNERS[:, [0, 2, 1]] * (1, 1, -1)),
    "trimesh.ply": exported("ply"),
    "text.ply": ply(CORNERS, MIXED),
    "mixed.ply": ply(CORNERS, MIXED, "binary_little_endian"),
    "mixed_big.ply": ply(CORNERS, MIXED[::-1], "binary_big_endian"),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_box(tmp_path, name):
    found = load(tmp_path / name, FORMS[name])
    assert found.shapes.box == pytest.approx(np.array(BOX))
    assert area(found) == pytest.approx(AREA)
    assert bool(found.assumptions) != name.endswith(("DAE", "gltf", "glb"))


def test_objects_keep_their_own_vertices_and_lines_are_left_out(tmp_path, caplog):
    text = obj() + obj(CORNERS + 10) + "v 99 99 99\nv 0 0 0\nl -1 -2\nf 1 2 \\\n 3\n"
    found = load(tmp_path / "a.obj", text)
    assert found.shapes.box.tolist() == [[1, 2, 0], [13, 16, 16]]
    assert area(found) == pytest.approx(2 * AREA + 12)
    assert "left out 1 lines or points" in caplog.text


def test_long_runs_of_lines_are_read_like_short_ones(tmp_path):
    vertices = np.random.default_rng(0).uniform(1, 9, (180, 3)).round(3)
    text = obj(vertices, np.arange(180).reshape(-1, 3)) * 2
    for form in (text, text.replace("\n", "\n\n"), text.replace("\nv ", " # a\nv ")):
        (mesh,) = load(tmp_path / "a.obj", form).shapes.meshes
        assert mesh.vertices[mesh.faces.ravel()].tolist() == 2 * vertices.tolist()


def test_a_doorway_in_one_polygon_stays_open(tmp_path):
    wall = [(0, 0), (2, 0), (2, 2), (3, 2), (3, 0), (5, 0), (5, 3), (0, 3)]
    found = load(tmp_path / "a.obj", obj([(x, 1, z) for x, z in wall], [range(8)]))
    assert area(found) == pytest.approx(13)


def test_a_mesh_that_stands_on_y_is_turned_unless_told(tmp_path):
    lying = obj((CORNERS - BOX[0])[:, [1, 0, 2]] * (1, 1, -1))
    found = load(tmp_path / "a.obj", lying)
    assert "y up, which makes it 4.00 x 6.00 x 2.00 m" in found.assumptions[0]
    assert load(tmp_path / "a.obj", lying, up="z", unit="mm").shapes.box[0, 2] == -0.006


def test_collada_s_unit_axis_and_instances(tmp_path):
    instance = '<node><translate>{} 0 0</translate><instance_node url="#kit"/></node>'
    text = collada(instance.format(0) + instance.format(100), 0.5, "Y_UP")
    found = load(tmp_path / "a.dae", text)
    assert found.shapes.box.tolist() == [[0.5, -3, 6], [51.5, 0, 8]]
    assert area(found) == pytest.approx(2 * AREA / 4)


def test_gltf_s_instances_even_under_a_camera_and_its_buffer_beside_it(tmp_path):
    nodes = [{"children": [1, 2], "camera": 0, "scale": [2, 2, 2]}, {"mesh": 0}]
    document = json.loads(gltf([*nodes, {"mesh": 0, "translation": [0, 10, 0]}]))
    found = load(tmp_path / "a.gltf", json.dumps(document))
    assert found.shapes.box.tolist() == [[2, 4, 0], [6, 12, 32]]
    document["buffers"][0]["uri"] = "my%20box.bin"
    with pytest.raises(TgpiError, match=r"a\.gltf: .*my box\.bin: cannot read"):
        load(tmp_path / "a.gltf", json.dumps(document))
    (tmp_path / "My Box.bin").write_bytes(CORNERS[np.ravel(TRIANGLES)].astype("<f4").tobytes())
    assert area(load(tmp_path / "a.gltf", json.dumps(document))) == pytest.approx(8 * AREA)


def test_vertices_alone_are_a_cloud_only_if_asked(tmp_path):
    with pytest.raises(TgpiError, match="no faces: it is cut off, or else a point cloud"):
        load(tmp_path / "a.obj", obj(faces=[]))
    assert len(load(tmp_path / "a.obj", obj(faces=[]), scan="surface").shapes.clouds[0].points) == 8


NAN = np.vstack([CORNERS[:7], (3, 6, np.nan)])
_DOUBLING = "".join(
    f'<node id="n{i}">' + f'<instance_node url="#{f"n{i - 1}" if i else "kit"}"/>' * 2 + "</node>"
    for i in range(40)
)
BAD = {
    **{f"cut_{n}": (data[:-60], "cut off") for n, data in FORMS.items() if "text.ply" not in n},
    "cut.ply": (FORMS["text.ply"][:-20], "cut off"),
    "nan.obj": (obj(NAN), "vertex 8 is .*nan"),
    "nan.stl": (exported("stl", NAN), "must not be NaN"),
    "nan.ply": (ply(NAN, QUADS), "must not be NaN"),
    "nan.dae": (collada().replace("6.000", "NaN", 1), "a vertex that is NaN"),
    "index.obj": (obj() + "f 1 2 9\n", "a vertex beyond the 8"),
    "zero.obj": (obj() + "f 0 1 2\n", "a vertex beyond the 8"),
    "index.ply": (ply(CORNERS, [(0, 1, 8)]), "a vertex beyond the 8"),
    "comma.obj": (obj().replace(".", ","), "line 3, .* with points for decimals"),
    "nurbs.obj": (obj() + "surf 0 1 0 1 1 2 3 4\n", "free-form"),
    "count.stl": (exported("stl")[:80] + b"\xff" * 4 + exported("stl")[84:], "4,294,967,295"),
    "count.dae": (collada().replace('polylist count="6"', 'polylist count="7"'), "states 7 faces"),
    "count.gltf": (gltf().replace('"count": 36', '"count": 72'), "damaged"),
    "empty.obj": ("# nothing\n", "holds no triangles"),
    "empty.stl": (bytes(84), "holds no triangles"),
    "draco.gltf": (gltf(extensionsUsed=["KHR_draco_mesh_compression"]), "its extension KHR_draco"),
    "loop.gltf": (gltf([{"mesh": 0, "children": [0]}]), "its own ancestor"),
    "lost.dae": (collada('<node><instance_geometry url="#lost"/></node>'), "lost"),
    "doubling.dae": (collada(_DOUBLING), "limit of 5,000,000 triangles"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_named_with_the_cause(tmp_path, name):
    data, words = BAD[name]
    with pytest.raises(TgpiError, match=f"{name}: .*{words}"):
        load(tmp_path / name, data)
