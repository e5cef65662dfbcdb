"""Reading large clouds and meshes, whole and cut off: python -m benchmarks.large_files [WORD]..."""

import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import laspy
import numpy as np
import pypcd4
import pyproj
import trimesh

from benchmarks.common import Table, in_own_process, is_named
from benchmarks.reading import SECONDS, huge, refusal, write
from tgpi.scenario.shapes import grid_mesh

POINTS, TRIANGLES = 10_000_000, 1_000_000


def hills(count: int) -> np.ndarray:
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, count))
    return np.column_stack([x, y, 20 * np.sin(x / 50) * np.cos(y / 70)])


def write_pcd(path: Path) -> None:
    encoding = pypcd4.Encoding("binary_compressed" if "compressed" in path.name else "binary")
    pypcd4.PointCloud.from_xyz_points(hills(POINTS).astype("f4")).save(path, encoding)


def write_las(path: Path) -> None:
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.add_crs(pyproj.CRS(32632))
    header.offsets = 500_000, 5_200_000, 0
    survey = laspy.LasData(header)
    survey.x, survey.y, survey.z = (hills(POINTS) + header.offsets).T
    survey.write(path)


def write_xyz(path: Path) -> None:
    block = "".join(f"{x:.3f} {y:.3f} {z:.3f}\n" for x, y, z in hills(POINTS // 100).tolist())
    path.write_text(block * 100)


def write_mesh(path: Path) -> None:
    axis = np.linspace(0, 1000, round((TRIANGLES / 2) ** 0.5) + 2)
    mesh = grid_mesh(axis, axis, 20 * np.sin(axis / 50) * np.cos(axis[:, None] / 70))
    trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).export(path)


WRITERS: dict[str, Callable[[Path], None]] = {
    **dict.fromkeys(("points.pcd", "points_compressed.pcd"), write_pcd),
    **dict.fromkeys(("points.las", "points.laz"), write_las),
    "points.xyz": write_xyz,
    **{f"triangles.{kind}": write_mesh for kind in ("obj", "stl", "ply", "glb", "dae")},
}
PAST_A_LIMIT: dict[str, Callable[[Path], Path]] = {
    **{f"4_gib.{kind}": huge for kind in ("pcd", "ply", "laz", "obj", "glb", "dae", "osm", "pbf")},
    "30_million_lines.xyz": lambda path: write(path, "1 2 3\n" * 30_000_000),
    "6_million_faces.obj": lambda path: write(path, "v 0 0 0\n" + "f 1 1 1\n" * 6_000_000),
    "10_million_lists.cityjson": lambda path: write(path, f'{{"vertices":[{"[]," * 10**7}]}}'),
}


def timed(path: Path) -> tuple[str, float, int]:
    """In processor time, under the cap of 2 GB."""
    logging.disable(logging.WARNING)
    return refusal(path, time.process_time)


def main() -> None:
    table = Table("File", "Size (MiB)", "Read (s)", "Peak memory (MiB)", "Cut off: refused in (s)")
    for name, make in WRITERS.items():
        if not is_named(name, sys.argv[1:]):
            continue
        with tempfile.TemporaryDirectory() as folder:
            make(path := Path(folder) / name)
            size = path.stat().st_size
            problem, seconds, peak = in_own_process(timed, path)
            os.truncate(path, size * 3 // 4 + 3)
            why, soon, _ = in_own_process(timed, path)
        met = not problem and seconds < 20 and "cut off" in why and soon < SECONDS
        row = name, size // 2**20, problem or f"{seconds:.1f}", peak, f"{soon:.1f}" if why else "no"
        table.row(*row, met=met)
    table = Table("File past a limit", "Refused in (s)", "Peak memory (MiB)")
    for name, make_past in PAST_A_LIMIT.items():
        if is_named(name, sys.argv[1:]):
            with tempfile.TemporaryDirectory() as folder:
                why, soon, peak = in_own_process(timed, make_past(Path(folder) / name))
            table.row(name, f"{soon:.1f}", peak, met="limit of" in why and soon < SECONDS)
    Table.exit()


if __name__ == "__main__":
    main()
