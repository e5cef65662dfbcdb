"""Scale and speed among points and triangles: python -m benchmarks.worlds [scale] [queries]

The world is a made-up town, with every wall at a slant to the axes. docs/worlds.md has the method.
"""

import logging
import tempfile
import time
from pathlib import Path

import numpy as np

import tgpi
from benchmarks.common import (
    MIDTOWN,
    Table,
    have_midtown,
    in_own_process,
    peak_megabytes,
    run_parts,
)
from benchmarks.speed.timing import seconds
from tgpi.control.warm_up import warm_up
from tgpi.scenario.shapes import Cloud, Mesh, Shapes, grid_mesh
from tgpi.world.world import World

SIDE, BLOCKS = 300.0, 7
START, GOAL = [-140, -135, 6], [140, 135, 6]
SIZES = {"points": 10**7, "aerial points": 10**7, "triangles": 10**6}
SCANS = {"points": "surface", "aerial points": "aerial"}
SECONDS, MEGABYTES, GROWTH, CYCLES = 60, 4096, 13, 3


def town() -> np.ndarray:
    """(n, 3, 3) rectangles, each a corner and two sides: the ground, then walls and roofs."""
    rng, rectangles = np.random.default_rng(0), []
    rectangles.append([(-SIDE / 2, -SIDE / 2, 0), (SIDE, 0, 0), (0, SIDE, 0)])
    for place in np.ndindex(BLOCKS, BLOCKS):
        turn, (width, depth, height) = rng.uniform(0.1, 1.4), rng.uniform(12, (24, 24, 40))
        u = width * np.array([np.cos(turn), np.sin(turn), 0])
        v, up = depth * np.array([-np.sin(turn), np.cos(turn), 0]), np.array([0, 0, height])
        a = np.r_[36 * (np.array(place) - BLOCKS // 2), 0] - (u + v) / 2
        rectangles += [(a, u, up), (a, v, up), (a + v, u, up), (a + u, v, up), (a + up, u, v)]
    return np.array(rectangles, dtype=float)


def areas(rectangles: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.cross(rectangles[:, 1], rectangles[:, 2]), axis=1)


def scan(count: int, aerial: bool = False) -> np.ndarray:
    """Points at random, with 1 cm of noise. From the air, none is on a wall."""
    rng, rectangles = np.random.default_rng(1), town()
    weights = areas(rectangles) * (not aerial or rectangles[:, 2, 2] == 0)
    parts = [
        corner + rng.random((share, 2)) @ sides
        for (corner, *sides), share in zip(
            rectangles, rng.multinomial(count, weights / weights.sum()), strict=True
        )
    ]
    return np.vstack(parts) + rng.normal(0, 0.01, (count, 3))


def mesh(count: int) -> Mesh:
    """At least `count` triangles of one size, whose corners have 1 cm of noise."""
    rng, rectangles = np.random.default_rng(1), town()
    cell, vertices, faces = np.sqrt(2 * areas(rectangles).sum() / count), [], []
    for corner, *sides in rectangles:
        xs, ys = (np.linspace(0, 1, int(np.linalg.norm(side) / cell) + 2) for side in sides)
        unit = grid_mesh(xs, ys, np.zeros((len(ys), len(xs))))
        faces.append(unit.faces + sum(map(len, vertices)))
        vertices.append(corner + unit.vertices[:, :2] @ sides)
    points = np.vstack(vertices)
    return Mesh(points + rng.normal(0, 0.01, points.shape), np.vstack(faces))


def write(path: Path, kind: str, count: int) -> None:
    """A binary PLY file."""
    shape = (
        mesh(count)
        if kind == "triangles"
        else Mesh(scan(count, kind != "points"), np.empty((0, 3)))
    )
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(shape.vertices)}"]
    header += [f"property float {axis}" for axis in "xyz"]
    faces = np.empty(len(shape.faces), [("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, shape.faces
    if len(faces):
        header += [f"element face {len(faces)}", "property list uchar int vertex_indices"]
    text = "\n".join([*header, "end_header", ""]).encode()
    path.write_bytes(text + shape.vertices.astype("<f4").tobytes() + faces.tobytes())


def cycle_seconds(scenario: tgpi.Scenario, tree: tgpi.Tree) -> tuple[float, bool]:
    """The mean time of a cycle after the first, and whether the flight arrived."""
    flight = tgpi.simulate(scenario, tree)
    return float(flight.cycle_seconds[1:].mean()), flight.outcome is tgpi.Outcome.ARRIVED


def measure(path: Path, kind: str) -> tuple[float, int, float, bool]:
    """Seconds and megabytes to read and plan, then `cycle_seconds`."""
    logging.disable(logging.WARNING)
    keys = {"world.map.file": path, "start": START, "goal.position": GOAL}
    keys |= {"vehicle.safety_distance": 0.5, "vehicle.speed": 4, "noise": 0.3, "goal.radius": 2}
    keys |= {"world.altitude": [0, 30], "world.bounds": [-150, -150, 150, 150]}
    keys |= {} if kind == "triangles" else {"world.map.scan": SCANS[kind]}
    began = time.perf_counter()
    scenario = tgpi.load_scenario({}, keys)
    tree = tgpi.plan(scenario)
    spent, megabytes = time.perf_counter() - began, peak_megabytes()
    warm_up(scenario)
    return spent, megabytes, *cycle_seconds(scenario, tree)


def scale(_: float) -> None:
    midtown = np.inf
    if have_midtown():
        scenario = tgpi.load_scenario(MIDTOWN)
        warm_up(scenario)
        midtown = cycle_seconds(scenario, tgpi.plan(scenario))[0]
        print(f"A cycle in midtown takes {1e3 * midtown:.2f} ms.")
    columns = ("Read and plan, s", "Peak, MB", "Growth of each", "Cycle, ms", "Times midtown's")
    table = Table("World", *columns)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "town.ply")
        write(path, "points", 30_000)
        in_own_process(measure, path, "points")  # so that nothing below is compiled
        for kind, size in SIZES.items():
            before = None
            for count in (size // 10, size):
                write(path, kind, count)
                spent, megabytes, cycle, arrived = in_own_process(measure, path, kind)
                growth = np.divide((spent, megabytes), before or (spent, megabytes))
                met = spent <= SECONDS and megabytes <= MEGABYTES and growth.max() <= GROWTH
                table.row(
                    f"{count:,} {kind}",
                    f"{spent:.1f}",
                    megabytes,
                    "{:.1f}, {:.1f}".format(*growth) if before else "",
                    f"{1e3 * cycle:.2f}",
                    f"{cycle / midtown:.1f}",
                    met=met and arrived and cycle <= CYCLES * midtown,
                )
                before = spent, megabytes


def queries(_: float) -> None:
    rng, table = (
        np.random.default_rng(2),
        Table("World", "20,000 rays, ms", "Adding 20,000 points, ms"),
    )
    azimuth, elevation = np.meshgrid(np.linspace(-np.pi, np.pi, 500), np.linspace(-0.12, 0.9, 40))
    level = np.cos(elevation)
    rays = np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], -1)
    fence = (-SIDE, -SIDE, 0), (SIDE, SIDE, 50)
    worlds = {
        "10,000 triangles": World([], *fence, 0.2, Shapes((mesh(10**4),))),
        "1,000,000 triangles": World([], *fence, 0.2, Shapes((mesh(10**6),))),
        "1,000,000 points": World([], *fence, 0.2, Shapes((), (Cloud(scan(10**6), spacing=1),))),
    }
    if have_midtown():
        worlds["midtown"] = World.of(tgpi.load_scenario(MIDTOWN))
    for name, world in worlds.items():
        places = rng.uniform((-120, -120, 10), (120, 120, 12), (200, 3))
        places = places[world.is_free(places)][:21]
        casting = [seconds(lambda w=world, p=p: w.cast(p, rays, 40)) for p in places]
        seen = [Shapes((), (Cloud(scan(20_000) / 10, spacing=0.1),)) for _ in range(21)]
        adding = [seconds(lambda w=world, s=s: w.with_added(s)) for s in seen]
        table.row(name, f"{1e3 * np.median(casting):.1f}", f"{1e3 * np.median(adding):.1f}")


if __name__ == "__main__":
    run_parts(__doc__, {"scale": scale, "queries": queries})
