import math

import numpy as np
import pytest
from transforms3d.euler import euler2mat

from tests.maps.samples import BOX, clearance, model, read, world
from tgpi import TgpiError

QUARTER = math.pi / 2
POST = "<cylinder><radius>1</radius><length>4</length></cylinder>"


@pytest.fixture
def yard(tmp_path):
    return lambda *parts, **settings: read(tmp_path / "yard.sdf", world(*parts), **settings)


def only_box(found):
    (prism,) = found.prisms
    return pytest.approx([*prism.bounds, prism.base, prism.top], abs=1e-9)


def test_poses_nest_from_model_to_collision(yard):
    inner = model(BOX, "1 0 0 0 0 0", "in", "<pose>0 2 0 0 0 0</pose>", "<pose>3 0 4 0 0 0</pose>")
    found = yard(f"<model name='out'><pose>10 20 1 0 0 {QUARTER}</pose>{inner}</model>")
    assert only_box(found) == [6, 23, 10, 25, 2, 8]


@pytest.mark.parametrize(
    "pose",
    [
        "<pose degrees='true'>5 0 3 0 0 90</pose>",
        "<pose rotation_format='quat_xyzw'>5 0 3 0 0 1 1</pose>",
        "<pose relative_to='mark'>0 -1 3 0 0 0</pose>",
        "<pose relative_to='base::spot'>0 0 3 0 0 0</pose>",
    ],
)
def test_other_ways_to_write_a_pose(yard, pose):
    frames = (
        "<frame name='mark' attached_to='base'><pose>0 0 0 0 0 0</pose></frame>"
        f"<model name='base'><pose>4 0 0 0 0 {QUARTER}</pose>"
        "<frame name='spot'><pose>0 -1 0 0 0 0</pose></frame></model>"
    )
    assert only_box(yard(model(BOX, pose), frames)) == [3, -1, 7, 1, 0, 6]


@pytest.mark.parametrize(
    ("shape", "holds"),
    [
        (BOX, lambda p: (np.abs(p) <= (1, 2, 3)).all(axis=1)),
        (POST, lambda p: (np.hypot(*p.T[:2]) <= 1) & (np.abs(p[:, 2]) <= 2)),
        ("<sphere><radius>2</radius></sphere>", lambda p: np.linalg.norm(p, axis=1) <= 2),
        (
            "<capsule><radius>1</radius><length>2</length></capsule>",
            lambda p: np.linalg.norm(p - np.clip(p, (0, 0, -1), (0, 0, 1)), axis=1) <= 1,
        ),
        (
            "<ellipsoid><radii>1 2 3</radii></ellipsoid>",
            lambda p: np.linalg.norm(p / (1, 2, 3), axis=1) <= 1,
        ),
        (
            "<cone><radius>2</radius><length>4</length></cone>",
            lambda p: (np.hypot(*p.T[:2]) <= 1 - p[:, 2] / 2) & (p[:, 2] >= -2),
        ),
    ],
    ids=["box", "cylinder", "sphere", "capsule", "ellipsoid", "cone"],
)
@pytest.mark.parametrize("angles", [(0, 0, 1), (0, QUARTER, 0), (3.14, 0, 0), (0.4, -0.9, 2)])
def test_prisms_hold_all_of_a_shape_and_little_more(yard, shape, holds, angles):
    found = yard(model(shape, "1 2 10 {} {} {}".format(*angles)))
    local = np.random.default_rng(0).uniform(-4, 4, (20_000, 3))
    covered = clearance(found, local @ euler2mat(*angles, "sxyz").T + (1, 2, 10)) == 0
    assert covered[holds(local)].all()
    assert covered.sum() <= 1.4 * holds(local).sum()


def test_a_state_moves_scales_inserts_and_deletes(yard):
    def state(inner):
        return f"<state world_name='w'>{inner}</state>"

    box, moved = model(BOX, link_pose="<pose>1 0 0 0 0 0</pose>"), "<pose>10 0 3 0 0 0</pose>"
    assert only_box(yard(box, state(f"<model name='m'>{moved}</model>"))) == [10, -2, 12, 2, 0, 6]
    link = f"{moved}<scale>2 1 1</scale><link name='l'><pose>20 0 3 0 0 0</pose></link>"
    assert only_box(yard(box, state(f"<model name='m'>{link}</model>"))) == [18, -2, 22, 2, 0, 6]
    swap = f"<deletions><name>m</name></deletions><insertions>{model(BOX, moved, 'n')}</insertions>"
    assert only_box(yard(box, state(swap))) == [9, -2, 11, 2, 0, 6]


def test_the_ground_is_no_obstacle_but_other_planes_and_polylines_are(yard):
    plane = "<plane><normal>{}</normal><size>4 4</size></plane>"
    stock = "<include><uri>model://ground_plane</uri></include>"
    assert not yard(model(plane.format("0 0 1")), stock).prisms
    wall = yard(model(plane.format("1 0 0"), "5 0 2 0 0 0"))
    assert only_box(wall) == [4.9995, -2, 5.0005, 2, 0, 4]
    points = "".join(f"<point>{point}</point>" for point in ("0 0", "2 0", "0 3"))
    wedge = yard(model(f"<polyline>{points}<height>5</height></polyline>", "1 0 1 0 0 0"))
    assert only_box(wedge) == [1, 0, 3, 3, 1, 6]


def test_includes_are_found_and_placed(yard, tmp_path, monkeypatch):
    home = tmp_path / "my models" / "shed"
    home.mkdir(parents=True)
    versions = "<sdf version='1.10'>new.sdf</sdf><sdf version='1.4'>old.sdf</sdf>"
    (home / "model.config").write_text(f"<model>{versions}</model>")
    shed = model(BOX, "7 0 3 0 0 0", link_pose="<pose>1 0 0 0 0 0</pose>")
    (home / "new.sdf").write_text(f"<sdf>{shed}</sdf>")
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", str(home.parent))
    include, pose = "<include><uri>{}</uri>{}</include>".format, "<pose>0 0 3 0 0 0</pose>"
    assert only_box(yard(include("model://shed", ""))) == [7, -2, 9, 2, 0, 6]
    assert only_box(yard(include("my models/shed/new.sdf", pose))) == [0, -2, 2, 2, 0, 6]
    by_link = f"{pose}<placement_frame>l</placement_frame>"
    assert only_box(yard(include("model://shed", by_link))) == [-1, -2, 1, 2, 0, 6]


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (
            model("<mesh><uri>tree.dae</uri></mesh>", name="oak"),
            "oak::l: cannot read the mesh 'tree.dae'",
        ),
        (model("<heightmap/>", name="hill"), "hill::l: cannot read the heightmap"),
        (
            "<include><uri>model://no_such_shed</uri></include>",
            "the include 'model://no_such_shed'",
        ),
        ("<population name='cans'/>", "the population 'cans'"),
    ],
)
def test_what_cannot_be_read_is_an_error_unless_skipped(yard, caplog, part, words):
    with pytest.raises(TgpiError, match=f"yard.sdf: .*{words}.*skip_unreadable"):
        yard(model(BOX), part)
    assert len(yard(model(BOX), part, skip_unreadable=True).prisms) == 1
    assert words in caplog.text


def test_what_gazebo_tolerates(yard, caplog):
    ghost = "<model name='sign'><link name='l'><visual name='v'/></link></model>"
    assert len(yard("<!-- -- --><gz:plugin gz:type='x'/>", ghost, model(BOX)).prisms) == 1
    assert "no collision (sign::l)" in caplog.text


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (model(BOX, "1 2 3"), "m: <pose>: needs 6 numbers"),
        (model(BOX, "1,5 2 3 0 0 0"), "decimals with a point"),
        (model(BOX, "<pose relative_to='m'/>"), "depends on itself"),
        (model(BOX, "<pose relative_to='x'/>"), "no frame 'x'"),
        (model(BOX.replace("4", "-4")), "m::l: <size>: must not be negative"),
        ("<model>\n<link></model>", "line 5: not valid XML"),
    ],
)
def test_mistakes_are_named(yard, part, words):
    with pytest.raises(TgpiError, match=f"yard.sdf: .*{words}"):
        yard(part, skip_unreadable=True)
