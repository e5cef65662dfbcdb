import numpy as np
import pytest
from PIL import Image

import tgpi
from tests.maps.models import AREA, CORNERS, area, collada, geotiff, load, obj, slope
from tests.maps.samples import model, world
from tgpi import TgpiError


def mesh(uri, more=""):
    return f"<mesh><uri>{uri}</uri>{more}</mesh>"


def heightmap(uri, size="40 20 10"):
    return f"<heightmap><uri>{uri}</uri><size>{size}</size><pos>0 0 -4</pos></heightmap>"


@pytest.fixture
def yard(tmp_path):
    for folder in ("worlds", "models/shed/meshes"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "models/shed/meshes/shed.DAE").write_text(collada(unit=0.5, up="Y_UP"))
    (tmp_path / "worlds/two.obj").write_text(obj() + obj(CORNERS + 10, name="far"))
    grey = np.array([(200, 0, 0), (0, 100, 0), (0, 0, 0)], "u1")
    Image.fromarray(grey).save(tmp_path / "worlds/hill.png")
    Image.fromarray(grey.astype("u2") * 300).save(tmp_path / "worlds/fine.png")
    return lambda *parts, **keys: load(tmp_path / "worlds/yard.sdf", world(*parts), **keys)


@pytest.mark.parametrize("uri", ["model://shed/meshes/shed.DAE", "Meshes/shed.dae"])
def test_a_mesh_is_scaled_and_posed_but_its_up_axis_is_not_heeded(yard, tmp_path, uri):
    shed = model(mesh(uri, "<scale>2 4 -2</scale>"))
    (tmp_path / "models/shed/model.sdf").write_text(f"<sdf>{shed}</sdf>")
    found = yard(f"<include><uri>model://shed</uri><pose>0 0 7 0 0 {np.pi / 2}</pose></include>")
    assert found.shapes.box == pytest.approx(np.array([(-12, 1, 1), (-4, 3, 7)]))
    assert "shed.DAE has y up, but is not turned" in found.assumptions[0]


def test_in_2d_a_mesh_is_refused_unless_it_is_to_be_skipped(yard, tmp_path):
    assert yard(model(mesh("two.obj"))).shapes
    keys = {
        "start": [-5, 0],
        "goal.position": [20, 9],
        "world.map.file": tmp_path / "worlds/yard.sdf",
    }
    with pytest.raises(TgpiError, match="a mesh needs a start and a goal with a height"):
        tgpi.load_scenario({}, keys)
    assert not tgpi.load_scenario({}, keys | {"world.map.skip_unreadable": True}).shapes


def test_a_submesh_is_alone_and_may_be_centred(yard):
    def part(name, centre):
        return model(
            mesh("two.obj", f"<submesh><name>{name}</name><center>{centre}</center></submesh>")
        )

    assert yard(part("far", "false")).shapes.box.tolist() == [[11, 12, 10], [13, 16, 16]]
    assert yard(part("far", "true")).shapes.box.tolist() == [[-1, -2, -3], [1, 2, 3]]
    with pytest.raises(TgpiError, match="no submesh 'near', only box, far"):
        yard(part("near", "true"))


def test_a_mesh_that_the_state_moves_blocks_both_places(yard):
    state = "<state><model name='m'><pose>{} 0 0 0 0 0</pose></model></state>"
    assert area(yard(model(mesh("two.obj")), state.format(50))) == pytest.approx(4 * AREA)
    assert area(yard(model(mesh("two.obj")), state.format(1e-5))) == pytest.approx(2 * AREA)


def test_a_missing_or_damaged_mesh_is_an_error_unless_skipped(yard, tmp_path):
    (tmp_path / "worlds/cut.dae").write_text(collada()[:900])
    for uri, words in (("model://shed/no.stl", "GZ_SIM_RESOURCE_PATH"), ("cut.dae", "cut off")):
        with pytest.raises(TgpiError, match=f"yard.sdf: m::l: .*'{uri}'.*{words}"):
            yard(model(mesh(uri)))
        assert not yard(model(mesh(uri)), skip_unreadable=True).shapes


@pytest.mark.parametrize("image", ["hill.png", "fine.png"])
def test_a_heightmap_has_north_at_the_top_and_its_brightest_pixel_at_full_height(yard, image):
    terrain = yard(model(heightmap(image), "100 0 1 0 0 0")).shapes.terrain
    assert terrain.height_at([(80, 10), (100, 0), (80, -10)]).tolist() == [7, 2, -3]


def test_the_ground_plane_fills_a_heightmap_s_dips_and_a_turned_one_is_a_surface(yard):
    hill = heightmap("hill.png")
    assert (
        yard(model(hill), "<include><uri>model://ground_plane</uri></include>").shapes.box[0, 2]
        == 0
    )
    turned = yard(model(hill, f"0 0 0 0 0 {np.pi / 2}")).shapes.meshes[0].vertices
    assert turned[turned[:, 2].argmax()] == pytest.approx((-10, -20, 6))


def test_an_elevation_model_as_a_heightmap(yard, tmp_path):
    (tmp_path / "worlds/dem.tif").write_bytes(geotiff(slope(5)))
    terrain = yard(model(heightmap("dem.tif", "40 40 16"))).shapes.terrain
    assert terrain.height_at([(-20, 0), (20, 0)]).tolist() == [492, 508]
