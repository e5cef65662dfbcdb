"""Tables of tracks, as people and programs save them."""

import pytest

import tgpi
from tgpi.cli.main import main
from tgpi.simulation.track_files import read_tracks

TRACKS = {"7": [[0, 1.5, -2, 0], [0.4, 1.75, -2.5, 0]], "8": [[0, 3, 4, 0]]}
ROWS = "0.4,7,1.75,-2.5\n0,8,3,4\n0,7,1.5,-2\n"
GERMAN = ROWS.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(text, columns=None, encoding="utf-8"):
        (path := tmp_path / "tracks.csv").write_bytes(text.encode(encoding))
        return {name: track.tolist() for name, track in read_tracks(path, columns).items()}

    return read


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        ROWS + ROWS,
        ROWS.replace(",", "\t").replace("7\t1.5", "7.0\t1.5"),
        ROWS.replace(",", "   ").replace("-", "\u2212"),
        "# by hand\n\n" + ROWS.replace("\n", " # seen\n"),
        "Square, 2024\n\nTime (s),ID,X [m],Y [m]\n" + ROWS,
        "t,name,x,y\ns,-,m,m\n" + ROWS,
        "\ufeffsep=;\r\ntime;name;x;y;\r\n" + GERMAN.replace("\n", ";\r\n") + ";;;;\r\n",
        "# y x id frame\n-2 1.5 7 0\n-2.5 1.75 7 0.4\n4 3 8 0\n",
        'note,t,id,x,y\n"a, b; c",0,7,"1,5",-2\ncar #2,"0,4",7,"1,75","-2,5"\n,0,8,3,4\n',
    ],
)
def test_the_same_tracks_in_any_form(read, text):
    assert read(text) == TRACKS


def test_columns_choose_and_a_header_adds_the_height(read):
    assert read("1 5 2.5 0 3.5 0 0 1\n", (1, 2, 3, 5)) == {"5": [[1, 2.5, 3.5, 0]]}
    table = "Zeit\tWer\tOst\tNord\tz\n1\tJörg\t2,5\t3\t4\n"
    assert read(table, (1, 2, 3, 4), "utf-16") == {"Jörg": [[1, 2.5, 3, 4]]}


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("", "it holds no tracks"),
        ("t,id,x,y\n", "it holds no tracks"),
        ("t,who,x,y\n" + ROWS, "line 1: the header names no 'name'"),
        ("t,id,x (mm),y\n" + ROWS, r"line 1: 'x \(mm\)' must be in metres"),
        ("t,id,x,y\ns,-,ft,ft\n" + ROWS, "line 2: 's' is not a finite number"),
        ("1 5 2.5 0 3.5\n", "line 1: which of its 5 columns"),
        ("#REF!,7,1,2\n" + ROWS, "line 1: '#REF!' is not a finite number"),
        (ROWS + "\n1,7,nan,2", "line 5: 'nan' is not a finite number"),
        (ROWS + "1,7,2", "line 4: 3 columns, but 4 are needed"),
        (ROWS + "1,7,1,200.5,2", "line 4: 5 columns, but the first row has 4"),
        (ROWS + '1,7,"1,200",2', "line 4: '1,200' is not a finite number"),
        (ROWS + "1,,1,2", "line 4: it has no name"),
        (ROWS + "1,7,1e300,2", "line 4: its place is over"),
        (ROWS + "0,8,3,5", "line 4: '8' is in two places at the time 0"),
    ],
)
def test_what_is_wrong_is_named_with_its_line(read, text, why):
    with pytest.raises(tgpi.TgpiError, match=f"tracks.csv: {why}"):
        read(text)


def test_a_run_checks_its_tracks_before_it_plans_and_never_overwrites_them(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(tgpi, "plan", lambda *_, **__: pytest.fail("it began to plan"))
    (file := tmp_path / "tracks.csv").write_text(ROWS + "1,7,2")
    run = ["run", "traffic", "--set", f"simulator.movers=[{{file: '{file}'}}]"]
    assert main(run) == 2
    assert "simulator.movers[0].file" in capsys.readouterr().err
    assert main([*run, "--trajectory", str(file)]) == 2
    assert "one of the inputs" in capsys.readouterr().err
