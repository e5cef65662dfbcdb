import functools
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


def state(inner):
    return f"<state world_name='w'>{inner}</state>"


def test_an_applied_state_moves_scales_inserts_and_deletes(yard):
    yard = functools.partial(yard, state="apply")
    box, moved = model(BOX, link_pose="<pose>1 0 0 0 0 0</pose>"), "<pose>10 0 3 0 0 0</pose>"
    assert only_box(yard(box, state(f"<model name='m'>{moved}</model>"))) == [10, -2, 12, 2, 0, 6]
    link = f"{moved}<scale>2 1 1</scale><link name='l'><pose>20 0 3 0 0 0</pose></link>"
    assert only_box(yard(box, state(f"<model name='m'>{link}</model>"))) == [18, -2, 22, 2, 0, 6]
    swap = f"<deletions><name>m</name></deletions><insertions>{model(BOX, moved, 'n')}</insertions>"
    assert only_box(yard(box, state(swap))) == [9, -2, 11, 2, 0, 6]


@pytest.mark.parametrize(
    ("saved", "applied"),
    [
        ("<model name='m'><pose>10 0 0 0 0 0</pose></model>", [(9, 11)]),
        ("<model name='m'><link name='l'><pose>9 0 0 0 0 0</pose></link></model>", [(8, 10)]),
        ("<model name='m'><scale>0.5 1 1</scale></model>", [(-0.5, 0.5)]),
        ("<deletions><name>m</name></deletions>", []),
        (f"<insertions>{model(BOX, '10 0 0 0 0 0', 'n')}</insertions>", [(-1, 1), (9, 11)]),
    ],
    ids=["model", "link", "scale", "deletion", "insertion"],
)
def test_a_state_that_differs_blocks_both_places(yard, caplog, saved, applied):
    def spans(**settings):
        found = yard(model(BOX), state(saved), **settings)
        return sorted(tuple(prism.bounds[::2]) for prism in found.prisms)

    assert spans() == sorted({(-1, 1), *applied})
    assert "for 1 shapes, so both places are blocked" in caplog.text
    assert "world.map.state" in caplog.text
    caplog.clear()
    assert (spans(state="apply"), spans(state="ignore"), caplog.text) == (applied, [(-1, 1)], "")


def test_a_state_that_repeats_the_models_adds_nothing(yard, caplog):
    settled = state("<model name='m'><pose>0 1e-6 2.99999 0 -1e-7 0</pose></model>")
    assert len(yard(model(BOX, "0 0 3 0 0 0"), settled).prisms) == 1
    assert not caplog.text


@pytest.fixture
def shed(tmp_path):
    (tmp_path / "shed.sdf").write_text(f"<sdf>{model(BOX)}</sdf>")
    return "<include><uri>shed.sdf</uri>{}</include>".format


PARAMS = "<experimental:params>{}</experimental:params>".format


@pytest.mark.parametrize(
    "entry",
    [
        f"<collision element_id='l' name='d' action='add'><geometry>{POST}</geometry></collision>",
        "<link element_id='l'><pose action='modify'>5 0 0 0 0 0</pose></link>",
        "<link element_id='l' action='remove'/>",
        "<link element_id='l' action='replace' name='l'><visual name='v'/></link>",
        f"<collision element_id='l::c' action='modify'><geometry>{POST}</geometry></collision>",
        "<frame element_id='f' action='modify'><pose>5 0 0 0 0 0</pose></frame>",
    ],
)
def test_params_that_may_change_a_shape_are_refused_by_name(yard, shed, entry):
    with pytest.raises(TgpiError, match=r"<experimental:params> of the include 'shed\.sdf'"):
        yard(shed(PARAMS(entry)))


def test_params_that_change_no_shape_are_accepted(yard, shed):
    camera = "<sensor element_id='l' name='eye' action='add'><pose>1 0 0 0 0 0</pose></sensor>"
    paint = "<link element_id='l'><visual name='v' action='remove'/></link>"
    assert only_box(yard(shed(PARAMS(camera + paint)))) == [-1, -2, 1, 2, -3, 3]


@pytest.mark.parametrize(
    ("shape", "half_width", "top"),
    [
        ("<cone><length>4</length></cone>", 1, 2),
        ("<cone/>", 1, 0.5),
        ("<box/>", 0.5, 0.5),
        ("<sphere/>", 1, 1),
        ("<cylinder/>", 1, 0.5),
        ("<capsule/>", 0.5, 1),
        ("<ellipsoid/>", 1, 1),
        ("<plane><normal>0 1 0</normal></plane>", 0.5, 0.5),
        ("<polyline><point>0 0</point><point>2 0</point><point>0 2</point></polyline>", 2, 1),
        ("<sphere><radius>0</radius></sphere>", 1, 1),
        ("<cylinder><radius>0</radius><length>0</length></cylinder>", 0.5, 0.5),
        ("<box><size>6 6 0</size></box>", 3, 0.5),
    ],
)
def test_a_missing_or_zero_size_is_as_in_sdformat(yard, caplog, shape, half_width, top):
    found = yard(model(shape))
    assert found.bounds[2] == pytest.approx(half_width, rel=0.01)
    assert max(prism.top for prism in found.prisms) == pytest.approx(top)
    assert "take sdformat's default (m::l <" in caplog.text


def test_every_shape_of_a_collision_counts(yard):
    points = "<point>0 0</point><point>2 0</point><point>0 2</point>"
    lines = "".join(f"<polyline>{points}<height>{h}</height></polyline>" for h in (7, 1))
    found = yard(model(f"{lines}</geometry><geometry>{BOX}"))
    assert [prism.top for prism in found.prisms] == [7, 7, 3]


def test_the_stock_ground_plane_is_an_obstacle_where_it_is_not_the_ground(yard, caplog):
    wall = f"<include><uri>model://ground_plane</uri><pose>5 0 0 0 {QUARTER} 0</pose></include>"
    assert only_box(yard(wall)) == [4.9995, -50, 5.0005, 50, -50, 50]
    assert "in Gazebo they have no edge" in caplog.text


def test_no_model_is_dropped_for_standing_in_the_wrong_place(yard, tmp_path, shed):
    with pytest.raises(TgpiError, match="<model> outside the <world>"):
        read(tmp_path / "a.sdf", world().replace("</sdf>", f"{model(BOX)}</sdf>"))
    with pytest.raises(TgpiError, match="the model_state 's'"):
        yard(shed("<model_state name='s'/>"))
    (tmp_path / "shed.sdf").write_text(f"<sdf>{model(BOX)}{model(POST, name='n')}</sdf>")
    with pytest.raises(TgpiError, match="more than one model"):
        yard(shed(""))


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ("<actor name='walker'><skin/></actor>", "1 actors move, and are NOT avoided (walker)"),
        (model("", name="n"), "no collision (n::l)"),
        ("<model name='n'><scale>2 2 2</scale></model>", "(<scale> in the model 'n')"),
        ("<model name='n'><light><pose/></light></model>", "(<light> in the model 'n')"),
    ],
)
def test_what_is_passed_over_is_named(yard, caplog, part, words):
    assert len(yard(model(BOX), part).prisms) == 1
    assert words in caplog.text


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
        (model(BOX, name="dog").replace("model", "actor"), "the actor 'dog'"),
        (model("<drake:capsule/>", name="n"), "n::l: cannot read the drake:capsule"),
        (model(BOX).replace("collision", "colision"), "<colision> in the link 'm::l'"),
        (model(BOX).replace("model", "Model"), "<Model> in the world 'w'"),
        ("<model name='n'><origin xyz='5 0 0'/></model>", "<origin> in the model 'n'"),
        ("<xacro:tree x='5'/>", "<xacro:tree> in the world 'w'"),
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
        (model(BOX, "<pose><x>5</x></pose>"), "<pose>: must hold numbers, not <x>"),
        (model(BOX, "<pose relative-to='x'/>"), "did you mean 'relative_to'"),
        (model(BOX, "<pose degrees='yes'>0 0 0 0 0 90</pose>"), "degrees must be true or false"),
        (model(BOX, "<pose rotation_format='ypr'/>"), "must be euler_rpy or quat_xyzw"),
        (model("<box size='9 9 9'/>"), "<box>: has 'size', but no <size> element"),
        (model("<box>9 9 9</box>"), "<box>: has '9', but no <size> element"),
        (model("<sphere><raduis>9</raduis></sphere>"), "has 'raduis', but no <radius>"),
        (model(BOX.replace("4", "-4")), "m::l: <size>: must not be negative"),
        ("<model>\n<link></model>", "line 5: not valid XML"),
    ],
)
def test_mistakes_are_named(yard, part, words):
    with pytest.raises(TgpiError, match=f"yard.sdf: .*{words}"):
        yard(part, skip_unreadable=True)
