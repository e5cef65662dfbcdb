"""Missions through a city, beside a wall, and of many waypoints."""

import functools
import json
import logging
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import Point, box, shape
from shapely.ops import transform, unary_union

import tgpi
from benchmarks.common import MAPS, MIDTOWN, Table, figure, have_midtown, on_all_cores
from benchmarks.missions.drawn import Drawn, Verdict, is_sound, judge, metres_from

HOME, RADIUS, SAFETY, FOOT = (-40, -25, 0), 2.0, 2.0, 0.3048
TOUR: list[Any] = [
    (-22, 15, 15),
    (-40, 70, 17),
    (-5, 45, 17),
    {"position": (33, 29, 15), "hold": 2},
    (-25, -15, 15),
    {"position": (-2, -40, 15), "speed": 3},
    (-72, -92, 14),
    (-110, -72, 14),
    (-80, 2, 14),
    (-56, -14, 14),
]
"""Four of its legs have a building in the way."""
WIND = {"simulator.wind_velocity": [4, 3, 0], "simulator.turbulence": True}


def points_of(tour: list[Any]) -> np.ndarray:
    return np.array([each["position"] if isinstance(each, dict) else each for each in tour], float)


@functools.cache
def buildings() -> Any:
    """The footprints of all that reach within the safety distance of the fence's floor."""
    project = metres_from(40.7579, -73.9689)
    features = json.loads((MAPS / "geojson" / "nyc_midtown_opendata.geojson").read_text())
    return unary_union(
        [
            transform(lambda lon, lat: project(lat, lon), shape(feature["geometry"]))
            for feature in features["features"]
            if not 0 < FOOT * float(feature["properties"]["height_roof"]) < 10 - SAFETY
        ]
    ).intersection(box(-200, -200, 100, 150))


def masts(seed: int) -> list[tuple[float, float, float]]:
    """x, y and radius of eight that stand on the straight legs, clear of the waypoints."""
    rng, places, found = np.random.default_rng(seed), np.vstack([HOME, points_of(TOUR)])[:, :2], []
    while len(found) < 8:
        leg, radius = rng.integers(len(places) - 1), rng.uniform(0.3, 2.0)
        centre = (
            places[leg] + rng.random() * (places[leg + 1] - places[leg]) + rng.normal(0, 0.5, 2)
        )
        others = np.vstack([places, *(mast[:2] for mast in found)])
        if np.linalg.norm(others - centre, axis=1).min() > 10 and buildings().distance(
            Point(centre)
        ):
            found.append((*centre.tolist(), radius))
    return found


def tour(seed: int) -> tgpi.Scenario:
    mission = {"waypoints": TOUR, "home": HOME, "radius": RADIUS}
    unmapped = {"obstacles": [{"circle": mast, "height": 60} for mast in masts(seed)]}
    sensor = {"model": "mid360", "rays": [180, 30]}
    keys = {"mission": mission, "sensor": sensor, "simulator.unmapped": unmapped, **WIND}
    return tgpi.load_scenario(MIDTOWN, keys)


def fly_the_tour(seed: int) -> tuple[bool, Verdict, float, float]:
    logging.disable(logging.WARNING)
    flight = tgpi.simulate(tour(seed), seed=seed)
    walls = [buildings(), *(Point(mast[:2]).buffer(mast[2], 64) for mast in masts(seed))]
    drawn = Drawn(points_of(TOUR), HOME[:2], [], walls)
    verdict = judge(drawn, flight.states, RADIUS)
    low = flight.positions[flight.positions[:, 2] < 10]
    is_fenced = flight.positions[:, 2].max() < 40 and np.hypot(*(low - HOME)[:, :2].T).max() < 2
    is_good = flight.success and is_fenced and verdict.room > SAFETY
    if not (is_good := is_good and is_sound(drawn, verdict, RADIUS)):
        print(f"Seed {seed} {flight.outcome.value}: {verdict}", file=sys.stderr, flush=True)
    return is_good, verdict, flight.times[-1], flight.risk


def midtown(share: float) -> None:
    if not have_midtown():
        return
    good, verdicts, seconds, risks = zip(*on_all_cores(fly_the_tour, 20 * share), strict=True)
    misses, rooms, offs, speeds = np.array(verdicts, float).T
    Table(
        *("Flown", "Mean time (s)", "Mean stated risk", "Worst miss (m)", "Least clearance (m)"),
        *("Touch-down off, worst (m)", "at, worst (m/s)"),
    ).row(
        *(f"{sum(good)} of {len(good)}", figure(np.mean(seconds), 0), f"{np.mean(risks):.2%}"),
        *(figure(worst, 2) for worst in (misses.max(), rooms.min(), offs.max(), speeds.max())),
        met=all(good),
    )


def hop_by_a_wall(room: float, seed: int) -> tuple[float, bool, float | None]:
    """The stated risk, whether it collided, and the speed of its touch-down.

    The wind is drawn from what the controller assumes of one that it has not felt.
    """
    rng = np.random.default_rng(seed)
    scenario = tgpi.load_scenario(
        {
            "mission": {"waypoints": [(1.5, 0, 2.5)], "end": "land"},
            "noise": 0.3,
            "time_limit": 60,
            "world": {"obstacles": [{"box": [-5, -5, -0.5 - room, 5], "height": 10}]},
            "simulator": {"wind": [*rng.normal(0, 1.2, 2).clip(-2.4, 2.4), 0]},
        }
    )
    flight = tgpi.simulate(scenario, seed=seed)
    return flight.risk, flight.outcome is tgpi.Outcome.COLLIDED, flight.touchdown_speed


def pads(share: float) -> None:
    table = Table("Room beside the pad (m)", "Stated risk", "Collided", "Fastest touch-down (m/s)")
    for room in (0.42, 0.6, 1.0):
        flown = on_all_cores(functools.partial(hop_by_a_wall, room), 100 * share)
        risks, hits, speeds = np.array(flown, float).T
        most = risks.sum() + 2 * np.sqrt(risks.sum()) + 1
        cells = f"{risks.mean():.2%}", f"{hits.sum():.0f} of {len(hits)}"
        table.row(room, *cells, figure(np.nanmax(speeds), 2), met=hits.sum() <= most)


def survey(share: float) -> None:
    """The time of a whole command, from starting Python to the end of the first 10 s of flight."""
    rows = [(200 * ((i + 1) // 2 % 2), 4 * (i // 2), 30) for i in range(1, 501)]
    table = Table("A survey of 500 waypoints", "Seconds to fly its first 10 s")
    with tempfile.TemporaryDirectory() as folder:
        places: dict[str, dict[str, Any]] = {"In the open": {"mission": {"waypoints": rows}}}
        if have_midtown():
            city = tgpi.load_scenario(MIDTOWN).world.map
            over = [(x - 100, y / 2 - 250, z) for x, y, z in rows]
            keys = "file", "origin", "height_property", "height_unit"
            places["Through `midtown`, most of them in buildings"] = {
                "mission": {"waypoints": over, "home": HOME},
                "world": {"map": {key: getattr(city, key) for key in keys}},
            }
        for name, scenario in places.items():
            (file := Path(folder, "survey.yaml")).write_text(
                json.dumps(scenario | {"time_limit": 10})
            )
            began = time.perf_counter()
            command = [sys.executable, "-m", "tgpi", "run", file, "--json"]
            run = subprocess.run(command, capture_output=True, text=True, check=False)
            seconds = time.perf_counter() - began
            has_flown = run.returncode == 1 and json.loads(run.stdout)["outcomes"] == {
                "timed out": 1
            }
            table.row(name, figure(seconds), met=has_flown and seconds < 10)
