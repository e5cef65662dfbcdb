"""Cross each real cloud, mesh, terrain, city and forest: python -m benchmarks.real_worlds [WORD]...

Each flight has a tree and a seed of its own. The clearance is judged in benchmarks/judges.py.
"""

import argparse
import logging
import sys
import time
from typing import Any

import numpy as np

import tgpi
from benchmarks.common import MAPS, Table, is_named
from tgpi.scenario.places import unproject

FOLDERS = ("pointcloud", "mesh", "terrain", "cityjson", "osm", "forest")
_FOREST = [0, 0, 3], [105, 0, 3]  # the ends that the worlds were made for
CROSSINGS: dict[str, tuple[list[float], list[float]]] = {
    "pointcloud/fuel_pillar.pcd": ([-5, -11.5, 1], [5, 10.8, 1]),
    "pointcloud/pcl_room_scan1.pcd": ([-0.8, 0, -0.3], [5, 0.3, -0.3]),
    "pointcloud/small_gicp_target.ply": ([-17, -7, 0.5], [12, -5, 1.5]),
    "pointcloud/isprs_samp11_utm.pcd": ([512760, 5403560, 325], [512760, 5403830, 403]),
    "pointcloud/autzen_trim.laz": ([-150, 10, 8], [160, -40, 8]),
    "pointcloud/nebraska_usft.las": ([-5, -3, 6], [8, 1, 8]),
    "mesh/aws_warehouse/worlds/small_warehouse.world": ([-3.5, -9, 1.2], [4, 9.6, 1.6]),
    "mesh/rpg_multistory_arena.obj": ([10, 7, 1.2], [9, -7, 4.3]),
    "mesh/rotors_powerplant/worlds/powerplant.world": ([-6, -8, 11], [16, -8, 13]),
    "mesh/recast_dungeon.obj": ([-15, 1, 3.5], [20, 53, 12.5]),
    "mesh/cpr_obstacle_world.stl": ([1.5, 1.5, 1], [11, 7, 1]),
    "terrain/davosdorf.tif": ([-1900, 1200, 70], [2400, -1400, 70]),
    "terrain/gz_dem_squared.tif": ([-1200, -1300, 40], [1200, 1200, 40]),
    "terrain/winding_valley_heightmap/model.sdf": ([-250, 0, 5], [270, 0, 5]),
    "cityjson/delft.city.json": ([20, -75, 3], [160, -40, 3]),
    "cityjson/3dbag_multi_lod.city.json": ([153595, 414340, 7], [153630, 414440, 7]),
    "osm/helsinki.osm.pbf": ([-330, -600, 15], [200, 300, 15]),
    **{f"forest/sando_{kind}_forest.world": _FOREST for kind in ("easy", "medium", "hard")},
    **{f"forest/mighty_{kind}_forest.world": _FOREST for kind in ("easy", "medium")},
    "forest/mighty_hard_forest.world": ([0, 0, 3], [305, 0, 3]),
}
"""The start and the goal. Over a GeoTIFF, their heights are above the ground."""
SETTINGS: dict[str, dict[str, Any]] = {
    "powerplant.world": {  # a fence that leaves no way round the boiler's frame, or over it
        "world.map.state": "apply",
        "world.bounds": [-10, -23, 20, -4],
        "world.altitude": [6, 15],
    },
    "davosdorf.tif": {"world.above_ground": [30, 120]},
}
"""All else that differs from `tgpi run --map FILE`."""


def scenario_of(name: str) -> tgpi.Scenario:
    path, ends = MAPS / name, CROSSINGS[name]
    keys = {"world.map.file": path, **SETTINGS.get(path.name, {})}
    scenario = tgpi.load_scenario({}, keys | {"start": ends[0], "goal.position": ends[1]})
    if path.suffix != ".tif":
        return scenario
    for key, (x, y, height) in zip(("start", "goal.position"), ends, strict=True):
        lon, lat = unproject(x, y, scenario.world.map.origin)
        keys[key] = {"lat": lat, "lon": lon, "height": height}
    return tgpi.load_scenario({}, keys)


def along(path: np.ndarray, step: float) -> np.ndarray:
    """The corners of a path, and points between them that are at most `step` apart."""
    lengths = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
    at = np.union1d(lengths, np.arange(0, lengths[-1], step))
    return np.column_stack([np.interp(at, lengths, axis) for axis in path.T])


def cross(name: str, seeds: range, table: Table) -> None:
    from benchmarks.judges import judge_of  # slow to import, and benchmarks.maps has no need

    scenario = scenario_of(name)
    judge, safety = judge_of(MAPS / name, scenario), scenario.vehicle.safety_distance
    least, most = scenario.world.above_ground or (safety, np.inf)
    line = np.array([scenario.start, scenario.goal.position])
    is_blocked = judge(along(line, safety / 8)).min() < safety / 2
    good, lengths, clearances, seconds = 0, [], [], np.zeros(2)
    for seed in seeds:
        times = [time.process_time()]
        try:
            tree = tgpi.plan(scenario, seed)
            times.append(time.process_time())
            flight = tgpi.simulate(scenario, tree, seed)
        except tgpi.TgpiError as error:
            print(f"{name}, seed {seed}: {error}", file=sys.stderr)
            continue
        seconds += np.diff([*times, time.process_time()]) / len(seeds)
        room = judge(along(flight.positions, safety / 2))
        if flight.success and least <= room.min() and room.max() <= most:
            good += 1
        else:
            where = f"{flight.outcome.value} at {flight.positions[-1].round(2).tolist()}"
            print(f"{name}, seed {seed}: {where}, clearance {room.min():.3f}", file=sys.stderr)
        lengths.append(flight.length)
        clearances += [room.min(), room.max()]
    span = f"{min(clearances, default=np.nan):.2f}"
    span += f" to {max(clearances, default=np.nan):.2f}" * bool(np.isfinite(most))
    table.row(
        *(name.split("/")[1], f"{good} of {len(seeds)}", "yes" if is_blocked else "no"),
        *(f"{np.linalg.norm(line[1] - line[0]):.1f}", f"{np.mean(lengths or np.nan):.1f}"),
        *(f"{safety:g}", span, *(f"{each:.1f}" for each in seconds)),
        met=good == len(seeds) and is_blocked,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD", help="only files whose name has one")
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=100, help="the first")
    arguments = parser.parse_args()
    if not MAPS.is_dir():
        sys.exit(f"no maps in {MAPS}; set TGPI_MAPS to their folder")
    logging.disable(logging.WARNING)
    header = ["Map", "Arrived clear", "Line blocked", "Line (m)", "Flown (m)", "Safety (m)"]
    table = Table(*header, "Least clearance (m)", "Plan (s)", "Fly (s)")
    for name in CROSSINGS:
        if is_named(name, arguments.words):
            cross(name, range(arguments.seed, arguments.seed + arguments.runs), table)
    Table.exit()


if __name__ == "__main__":
    main()
