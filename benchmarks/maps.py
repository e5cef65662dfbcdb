"""Plan across and fly every map of prisms in TGPI_MAPS: python -m benchmarks.maps [WORD]..."""

import logging
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

import tgpi
from benchmarks.common import MAPS, Table, in_own_process, is_named, peak_megabytes
from benchmarks.real_worlds import FOLDERS
from tgpi.maps.reading import READERS, read_map
from tgpi.scenario.world import MapSettings
from tgpi.world.world import World

_BARN = {"start": [-2.25, 3], "goal.position": [-2.25, 13]}  # the challenge's own
SETTINGS: dict[str, dict[str, Any]] = {
    "nyc_midtown_opendata.geojson": {
        "world.map.height_property": "height_roof",
        "world.map.height_unit": "ft",
    },
    "window.world": {"start": [0, -1, 2.5], "goal.position": [10, 2, 3]},
    "tb3_sandbox.yaml": {"start": [-2, -0.5, 1.5], "goal.position": [2, 0.5, 1.5]},
    "walls.sdf": {"start": [0, 0, 3], "goal.position": [25, 0, 3]},
    "kthspacelab.sdf": {"start": [0.5, 1.3], "goal.position": [3, 1.9]},
    "world_0.world": _BARN,
    "world_50.world": _BARN,
}
"""All that differs from `tgpi run --map FILE`. Other maps are crossed from corner to corner."""
HEIGHTS = {".geojson": 15.0, ".json": 15.0, ".csv": 15.0, ".yaml": 1.5}
"""The height at which a quadrotor crosses a kind of map. The rest are flown in 2D."""


def far_corners(path: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """The two ends of the largest open area, along its longer diagonal."""
    keys = {key.removeprefix("world.map."): value for key, value in settings.items()}
    found, height = read_map(MapSettings(str(path), **keys)), HEIGHTS.get(path.suffix)
    low, high = np.reshape(found.bounds, (2, 2))
    world = World([p for p in found.prisms if p.top > (height or 0) - 5], low, high, 0.0)
    step = max(found.grain / 2, (high - low).max() / 500)
    axes = [np.arange(a + 4 * step, b - 4 * step, step) for a, b in zip(low, high, strict=True)]
    points = np.stack(np.meshgrid(*axes), axis=-1)
    room = world.clearance(points, limit=2 * step + found.grain)
    areas = ndimage.label(room > step / 2 + found.grain / 2)[0]
    largest = np.bincount(areas[areas > 0]).argmax()
    open_ = points[(areas == largest) & (room > 0.75 * found.grain)]
    reach = max((open_ @ diagonal for diagonal in ((1, 1), (1, -1))), key=np.ptp)
    start, goal = (open_[i].round(2).tolist() for i in (reach.argmin(), reach.argmax()))
    up = [height] if height else []
    return {"start": start + up, "goal.position": goal + up}


def cross(path: Path) -> list[object]:
    """A row of the table. The kernels are loaded before the clock starts."""
    logging.disable(logging.WARNING)
    settings = SETTINGS.get(path.name, {})
    if "start" not in settings:
        settings = settings | far_corners(path, settings)
    warm = tgpi.load_scenario("quadrotor_urban", {"planner.samples": 300, "time_limit": 1})
    tgpi.simulate(warm, tgpi.plan(warm))

    times = [time.perf_counter()]
    scenario = tgpi.load_scenario({"world": {"map": {"file": path}}}, settings)
    times.append(time.perf_counter())
    tree = tgpi.plan(scenario)
    routes = tree.routes(scenario.start)
    times.append(time.perf_counter())
    flight = tgpi.simulate(scenario, tree)
    times.append(time.perf_counter())
    return [
        *(path.name, f"{scenario.dimensions}D", len(scenario.buildings), len(routes)),
        *(f"{routes[0].length:.1f}", f"{flight.length:.1f}", flight.outcome.value),
        *(f"{seconds:.2f}" for seconds in np.diff(times)),
        peak_megabytes(),
    ]


def main() -> None:
    files = [p for p in sorted(MAPS.glob("*/*")) if p.suffix in READERS.keys() - {".scen"}]
    files = [p for p in files if p.parent.name not in FOLDERS]
    files = [p for p in files if is_named(p, sys.argv[1:])]
    if not files:
        sys.exit(f"no maps in {MAPS}; set TGPI_MAPS to a folder of maps")
    header = ["Map", "Space", "Obstacles", "Classes", "Shortest (m)", "Flown (m)", "Outcome"]
    header += ["Read (s)", "Plan (s)", "Fly (s)", "Peak memory (MiB)"]
    table = Table(*header)
    for path in files:
        row = in_own_process(cross, path)
        table.row(*row, met=tgpi.Outcome.ARRIVED.value in row)
    Table.exit()


if __name__ == "__main__":
    main()
