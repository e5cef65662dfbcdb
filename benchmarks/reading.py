"""How reading scales, and how soon a file past a limit is refused: python -m benchmarks.reading"""

import json
import logging
import math
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from PIL import Image

import tgpi
from benchmarks.common import Table, in_own_process, peak_megabytes

MEMORY_CAP, SECONDS = 2 * 10**9, 5.0
ENDS = {"start": [0.2, 0.2], "goal.position": [0.4, 0.4]}
PLACING = "resolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\nfree_thresh: 0.2\noccupied_thresh: 0.65\n"

Maker = Callable[[Path], Path]


def write(path: Path, text: str) -> Path:
    path.write_text(text)
    return path


def places(count: int) -> list[tuple[int, int]]:
    return [divmod(i, math.isqrt(count)) for i in range(count)]


def pillars(count: int) -> np.ndarray:
    return np.tile(np.pad(np.ones((4, 4), bool), 3), (math.isqrt(count),) * 2)


def geojson(folder: Path, count: int) -> Path:
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    rings = [((square + np.multiply(p, 2)) * 1e-4 + (8, 47)).tolist() for p in places(count)]
    shapes = [{"type": "Polygon", "coordinates": [ring]} for ring in rings]
    features = [{"geometry": shape, "properties": {"height": "12 m"}} for shape in shapes]
    return write(folder / "town.geojson", json.dumps({"features": features}))


def image_map(folder: Path, image: Image.Image) -> Path:
    image.save(folder / "floor.png", compress_level=1)
    return write(folder / "floor.yaml", f"image: floor.png\n{PLACING}")


def grid(folder: Path, blocked: np.ndarray) -> Path:
    rows = "\n".join(row.tobytes().decode() for row in np.where(blocked, b"@", b"."))
    header = "type octile\nheight {}\nwidth {}\nmap\n".format(*blocked.shape)
    return write(folder / "grid.map", header + rows)


def sdf(folder: Path, body: str) -> Path:
    return write(folder / "yard.sdf", f"<sdf><world name='yard'>{body}</world></sdf>")


def boxes(count: int) -> str:
    link = "<link name='l'><collision><geometry><box/></geometry></collision></link>"
    return "".join(
        f"<model name='{x} {y}'><pose>{2 * x} {2 * y} 0 0 0 1</pose>{link}</model>"
        for x, y in places(count)
    )


def colliders(folder: Path, count: int) -> Path:
    rows = "".join(f"{20 * x},{20 * y},10,5,5,10\n" for x, y in places(count))
    return write(folder / "city.csv", f"posX,posY,posZ,halfSizeX,halfSizeY,halfSizeZ\n{rows}")


def scenario(folder: Path, count: int) -> Path:
    rows = "".join(f"  - box: [{x}, {y}, {x}.5, {y}.5]\n" for x, y in places(count))
    return write(folder / "scenario.yaml", f"world:\n  obstacles:\n{rows}")


SCALED: dict[str, Callable[[Path, int], Path]] = {
    "GeoJSON": geojson,
    "map_server": lambda folder, count: image_map(folder, Image.fromarray(~pillars(count))),
    "SDF": lambda folder, count: sdf(folder, boxes(count)),
    "Moving AI": lambda folder, count: grid(folder, pillars(count)),
    "Colliders": colliders,
    "Scenario": scenario,
}


def huge(path: Path) -> Path:
    with path.open("wb") as file:
        file.truncate(2**32)
    return path


def claimed(path: Path) -> Path:
    path.with_suffix(".png").write_bytes(b"P5 100000 100000 255\n\0")
    return path


def includes(folder: Path) -> Path:
    for level in range(12):
        inner = f"<include><uri>{level + 1}.sdf</uri></include>" * 10 * (level < 11)
        write(folder / f"{level}.sdf", f"<sdf><model name='m'>{inner}</model></sdf>")
    return sdf(folder, "<include><uri>0.sdf</uri></include>")


def chequered(side: int) -> np.ndarray:
    return np.tile(np.eye(2, dtype=bool), (side // 2,) * 2)


_ALIASES = "a0: &a0 [0]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(20))
_ENTITIES = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 9}">' for i in range(20))
_SPHERE = "<collision><geometry><sphere/></geometry></collision>"

PAST_A_LIMIT: dict[str, Maker] = {
    "GeoJSON of 4 GiB": lambda f: huge(f / "town.geojson"),
    "GeoJSON with 10 million vertices": lambda f: write(f / "a.json", f"[{'[0,0],' * 10**7}0]"),
    "GeoJSON with 20 million objects": lambda f: write(f / "a.json", f"[{'{},' * 2 * 10**7}0]"),
    "GeoJSON nested 100,000 deep": lambda f: write(f / "a.json", "[" * 10**5 + "]" * 10**5),
    "Image that claims 10 billion pixels": lambda f: claimed(image_map(f, Image.new("1", (1, 1)))),
    "PNG of 8192 by 8192, chequered": lambda f: image_map(f, Image.fromarray(chequered(8192))),
    "RGBA PNG of 8192 by 8192, chequered": lambda f: image_map(
        f, Image.fromarray(chequered(8192)).convert("RGBA")
    ),
    "Moving AI grid of 8192 by 8192, chequered": lambda f: grid(f, chequered(8192)),
    "map_server YAML with nested aliases": lambda f: write(f / "floor.yaml", _ALIASES),
    "Scenario with nested aliases": lambda f: write(f / "scenario.yaml", _ALIASES),
    "Scenario with 4 million values": lambda f: write(f / "scenario.yaml", f"[{'0,' * 4 * 10**6}]"),
    "Scenario nested 100,000 deep": lambda f: write(f / "scenario.yaml", "[" * 10**5),
    "SDF with nested entities": lambda f: write(
        f / "a.sdf", f'<!DOCTYPE sdf [<!ENTITY e0 "0">{_ENTITIES}]><sdf>&e20;</sdf>'
    ),
    "SDF with 5 million elements": lambda f: sdf(f, "<a/>" * 5 * 10**6),
    "SDF nested 100,000 deep": lambda f: sdf(f, "<model>" * 10**5 + "</model>" * 10**5),
    "SDF with 100,000 shapes": lambda f: sdf(f, f"<model><link>{_SPHERE * 10**5}</link></model>"),
    "SDF whose includes multiply": includes,
    "Colliders with a million boxes": lambda f: colliders(f, 10**6),
}


def load(path: Path) -> tgpi.Scenario:
    source = path if path.stem == "scenario" else {"world": {"map": {"file": path}}}
    return tgpi.load_scenario(source, ENDS)


def refusal(path: Path, clock: Callable[[], float] = time.perf_counter) -> tuple[str, float, int]:
    """The message, the seconds until it, and the peak memory, under the cap on address space."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    began, message = clock(), ""
    try:
        load(path)
    except tgpi.TgpiError as error:
        message = str(error)
    return message, clock() - began, peak_megabytes()


def _scaling(folder: Path) -> Iterator[list[object]]:
    for name, make in SCALED.items():
        seconds = []
        for count, repeats in ((2500, 5), (25_000, 3)):
            path, times = make(folder, count), [time.perf_counter()]
            for _ in range(repeats):
                load(path)
                times.append(time.perf_counter())
            seconds.append(np.diff(times).min())
        yield [name, f"{seconds[0]:.3f}", f"{seconds[1]:.3f}", f"{seconds[1] / seconds[0]:.1f}"]


def main() -> None:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table = Table("Format", "2,500 obstacles (s)", "25,000 (s)", "Ratio")
        for row in _scaling(folder):
            table.row(*row)
        table = Table("File", "Refused", "Seconds", "Peak memory (MiB)")
        for case, make in PAST_A_LIMIT.items():
            why, seconds, peak = in_own_process(refusal, make(folder))
            met = bool(why) and seconds < SECONDS
            table.row(case, "yes" if why else "no", f"{seconds:.2f}", peak, met=met)
    Table.exit()


if __name__ == "__main__":
    main()
