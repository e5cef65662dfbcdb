"""Every format: as people save it, damaged at random, and past its limits."""

import codecs
import io
import re
import time
import unicodedata

import numpy as np
import pytest
from PIL import Image
from shapely.geometry import Polygon

import tgpi
from benchmarks.common import in_own_process
from benchmarks.reading import PAST_A_LIMIT, SECONDS, load, refusal
from tests.maps.samples import FILES, placing, write_all
from tgpi.world.world import World

SAVED_AS = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "Mac Roman": lambda text: text.encode("mac_roman"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}
HOSTILE = [
    *(b"", b"0", b"-1", b"1e-320", b"1e400", b"99999999", b"9" * 5000, b"nan", b"NaN", b"null"),
    *(b"true", b"[]", b"{}", b"[[]]", b'""', b"'", b"\0", b"\xff", b"\n", b"*a", b"../", b"<a/>"),
    *(b'"\\ud800"', b'"\\0"', b"~", b"x" * 300),
]


def entry(folder, name):
    """The file to open in order to have this one read."""
    return folder / ("floor.yaml" if name == "floor.pgm" else name)


def fingerprint(path):
    return World.of(load(path)).fingerprint


@pytest.mark.parametrize("name", FILES)
def test_files_as_people_save_them(tmp_path, name):
    clean = fingerprint(entry(write_all(tmp_path / "clean"), name))
    folder = write_all(tmp_path / "mes cartes d'été")
    for form, save in SAVED_AS.items():
        (folder / name).write_bytes(save(FILES[name]))
        assert fingerprint(entry(folder, name)) == clean, form
    if name != "scenario.yaml":
        (folder / name).rename(folder / name.upper())
        assert fingerprint(entry(folder, name if name == "floor.pgm" else name.upper())) == clean


def test_an_image_named_on_another_system_is_found(tmp_path):
    clean = fingerprint(write_all(tmp_path) / "floor.yaml")
    (tmp_path / "images").mkdir()
    (tmp_path / "floor.pgm").rename(tmp_path / unicodedata.normalize("NFD", "images/Étage 1.PGM"))
    text = placing(image="images\\étage 1.pgm", origin=[-1, -2, 0.3])
    (tmp_path / "floor.yaml").write_bytes(text.encode("cp1252"))
    assert fingerprint(tmp_path / "floor.yaml") == clean


def mutated(data, rng):
    for _ in range(rng.integers(1, 3)):
        pattern = [rb"-?[\d.]+", rb'"[^"]*"|\w+', rb"\[[^][]*\]|<(\w+)>[^<]*</\1>|.+\n", rb"(?s)."]
        spans = [found.span() for found in re.finditer(pattern[rng.integers(4)], data)] or [(0, 0)]
        (a, b), (c, d) = (spans[i] for i in rng.integers(len(spans), size=2))
        new = [HOSTILE[rng.integers(len(HOSTILE))], data[c:d], rng.bytes(1), data[a:b] * 2]
        data = data[:a] + new[rng.choice(4, p=[0.5, 0.3, 0.1, 0.1])] + data[b:]
    return data[: rng.integers(len(data) + 1)] if rng.random() < 0.05 else data


def binary_image(kind):
    output, pixels = io.BytesIO(), np.random.default_rng(0).integers(256, size=(6, 8), dtype="u1")
    Image.fromarray(pixels).save(output, kind)
    return output.getvalue()


SEEDS = [(name, text.encode()) for name, text in FILES.items()]
SEEDS += [("floor.pgm", binary_image(kind)) for kind in ("PPM", "PNG", "BMP")]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("name", "data"), SEEDS, ids=[name for name, _ in SEEDS])
def test_a_mutated_file_gives_a_sound_world_or_a_clear_error(tmp_path, name, data, count=200):
    write_all(tmp_path)
    outcomes = set()
    for seed in range(count):
        (tmp_path / name).write_bytes(mutated(data, np.random.default_rng(seed)))
        try:
            world = World.of(load(entry(tmp_path, name)))
        except tgpi.TgpiError as error:
            assert str(tmp_path) in str(error), seed
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert np.isfinite(world.geometry.walls).all(), seed
        assert world.clearance(world.low) >= 0, seed
        for prism in world.prisms:
            assert prism.base < prism.top, seed
            assert prism.radius or Polygon(prism.rings[0], prism.rings[1:]).is_valid, seed
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("case", [case for case in PAST_A_LIMIT if "8192" not in case])
def test_a_file_past_a_limit_is_refused(tmp_path, case):
    path = PAST_A_LIMIT[case](tmp_path)
    with pytest.raises(tgpi.TgpiError, match=f"{path.name}: .*(limit of|entities)"):
        load(path)
    path.unlink()


def test_the_largest_image_is_refused_soon_and_within_the_memory_cap(tmp_path):
    path = PAST_A_LIMIT["PNG of 8192 by 8192, chequered"](tmp_path)
    message, seconds, _ = in_own_process(refusal, path, time.process_time)  # other tests may run
    assert "limit of 2,000,000 vertices" in message
    assert seconds < SECONDS
