import pytest

from tests.maps.samples import FILES, read
from tgpi import TgpiError

TEXT = FILES["boxes.csv"]


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        "sep=;\n" + TEXT.replace(",", ";").replace(".", ","),
        TEXT.replace(",", "\t"),
        "My city,,,,,\n" + TEXT.replace("\n", ",,\n,,,,,\n").replace("15.5", '"15.5"').upper(),
        "lon0=-122.39745 lat0=37.79248\nid, pos_y, pos_x, posZ, halfSizeY, halfSizeX, halfSizeZ\n"
        "a, 20.25, -10.5, 15.5, 2.5, 5, 15.5\nb, -40, 30, 12, 1, 1, 2",
    ],
    ids=["plain", "decimal commas", "tabs", "spreadsheet", "other columns"],
)
def test_x_is_north_and_y_is_east(tmp_path, text):
    found = read(tmp_path / "boxes.csv", text)
    boxes = [(*prism.bounds, prism.base, prism.top) for prism in found.prisms]
    assert boxes == [(17.75, -15.5, 22.75, -5.5, 0, 31), (-41, 29, -39, 31, 10, 14)]
    assert found.origin == (37.79248, -122.39745)


def test_another_origin_moves_the_boxes(tmp_path):
    found = read(tmp_path / "boxes.csv", TEXT, origin=(37.79348, -122.39745))
    assert found.prisms[1].bounds == pytest.approx([-41, 29 - 111, -39, 31 - 111], abs=0.02)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("30,-40", "30,5,-40", "line 4: has 7 values"),
        ("30,", "nan,", "line 4: 'nan' is not a number"),
        ("30,", '"1,030",', "line 4: .*decimals with a point"),
        (",1,2", ",-1,2", "line 4: .*negative"),
        ("halfSizeZ", "size", "one column named halfSizeZ"),
        ("posX", "x", "needs the header"),
        ("lat0 37.792480, lon0", "lon0 37.792480, lat0", "swapped"),
    ],
)
def test_bad_lines_are_named(tmp_path, old, new, words):
    with pytest.raises(TgpiError, match=f"boxes.csv: .*{words}"):
        read(tmp_path / "boxes.csv", TEXT.replace(old, new))


def test_thousands_marks_are_not_taken_for_decimals(tmp_path):
    text = TEXT.replace(",", ";").replace(".", ",").replace("30;", "1.030;")
    with pytest.raises(TgpiError, match=r"line 4: .*thousands"):
        read(tmp_path / "boxes.csv", text)


NAMES = "posX,posY,posZ,halfSizeX,halfSizeY,halfSizeZ"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"1,2,3,1,1,3\n{NAMES}\n9,9,3,1,1,3\n", "line 1: a box stands above the header"),
        (f'{NAMES},name\n1,2,3,1,1,3,"mast\n9,9,3,1,1,3,shed\n', "close the quotation mark"),
    ],
)
def test_no_box_is_dropped(tmp_path, text, words):
    with pytest.raises(TgpiError, match=words):
        read(tmp_path / "a.csv", text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{NAMES},yaw\n1,2,3,9,1,3,1.57\n", "passed over the columns yaw"),
        (f"{NAMES}\n1,2,-3,1,1,3\n", "every obstacle is under the ground"),
    ],
)
def test_a_box_that_may_be_misplaced_gets_a_warning(tmp_path, caplog, text, words):
    assert len(read(tmp_path / "a.csv", text).prisms) == 1
    assert words in caplog.text
