"""Flights through the bridge, on the two emulated autopilots, in winds that it can and cannot hold.

Half of the flights of a row are on each emulator, and half are at 20 Hz. Each has its own wind
direction.
"""

import contextlib
import functools
import math
from collections.abc import Iterator

import numpy as np

import tgpi
from benchmarks.common import FAST_LOOP, Table, figure, run_parts
from tests.autopilot.bench import Bench
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tests.autopilot.link.wires import UdpClient
from tests.autopilot.tapes import Tapes
from tgpi.vehicles.reduced import control_limit

FLIGHTS, FIRST_SEED = 20, 1000
MOST_CARRIED = 3.0


@functools.cache
def city() -> tgpi.Tree:
    return tgpi.plan(tgpi.load_scenario("quadrotor_urban"))


@contextlib.contextmanager
def hovering(seed: int, keys: dict[str, float]) -> Iterator[Bench]:
    """A vehicle at the start of `quadrotor_urban`, with the controller running but not engaged."""
    scenario = tgpi.load_scenario("quadrotor_urban", keys | (FAST_LOOP if seed & 2 else {}))
    firmware = (ArduCopter, Px4)[seed & 1]
    bench = Bench(firmware, UdpClient(), scenario, (0, 0, scenario.start[2]), seed)
    bench.controller = Tapes(bench, city(), seed)
    with contextlib.closing(bench):
        yield bench


def any_way(rng: np.random.Generator) -> np.ndarray:
    heading = rng.uniform(0, math.tau)
    return np.array([math.cos(heading), math.sin(heading), 0.0])


def too_strong(seed: int) -> tuple[np.random.Generator, dict[str, float], float]:
    """A vehicle's keys, and a push of 1.05 to 1.35 times its limit: the autopilot can hold that."""
    rng = np.random.default_rng(seed)
    return rng, {"vehicle.max_control": rng.choice([2.0, 4.0])}, rng.uniform(1.05, 1.35)


def is_refused(seed: int) -> bool:
    rng, keys, share = too_strong(seed)
    with hovering(seed, keys) as bench:
        body = bench.vehicle.body
        body.wind = any_way(rng) * share * control_limit(bench.scenario.vehicle) / body.drag
        return "raise vehicle.max_control" in (bench.run(10).bridge.engage() or "")


def carried(seed: int) -> float:
    """The ground lost downwind, from when the wind passes the limit until the autopilot holds."""
    rng, keys, share = too_strong(seed)
    with hovering(seed, keys) as bench:
        vehicle, limit = bench.vehicle, control_limit(bench.scenario.vehicle)
        way, rise, downwind = any_way(rng), rng.choice([0.02, 2.0, 10.0]), []
        began = bench.engage().run(rng.uniform(1, 6)).now
        while vehicle.mode == vehicle.external_mode and bench.now < began + 40:
            push = share * limit * min((bench.now - began) / rise, 1)
            vehicle.body.wind = way * push / vehicle.body.drag
            bench.step()
            if push > limit or vehicle.mode != vehicle.external_mode:
                downwind.append(vehicle.body.state[:3] @ way)
        handed_back = "carrying the vehicle off" in bench.report.message
        return downwind[-1] - min(downwind) if handed_back else math.inf


def arrives(seed: int, wind: float, keys: dict[str, float]) -> bool:
    """Still engaged at the goal."""
    with hovering(seed, keys) as bench:
        bench.vehicle.body.wind = wind * any_way(np.random.default_rng(seed))
        end = bench.run(6).engage().now + bench.scenario.time_limit
        while bench.bridge.engaged and bench.now < end:
            if bench.run(0.4).controller.command.status is tgpi.Status.ARRIVED:
                break
        return bench.bridge.engaged and bench.now < end


def seeds_for(share: float) -> range:
    return range(FIRST_SEED, FIRST_SEED + max(round(FLIGHTS * share), 1))


def beyond(share: float) -> None:
    seeds = seeds_for(share)
    table = Table("A wind beyond the limits", "Refused or handed back", "Carried: mean, most (m)")
    refused = sum(map(is_refused, seeds))
    table.row("Before `engage`", f"{refused} of {len(seeds)}", "", met=refused == len(seeds))
    distances = np.array([carried(seed) for seed in seeds])
    table.row(
        "After `engage`, rising in 0 to 10 s",
        f"{np.isfinite(distances).sum()} of {len(seeds)}",
        f"{figure(distances.mean())}, {figure(distances.max())}",
        met=distances.max() <= MOST_CARRIED,
    )


def within(share: float) -> None:
    seeds = seeds_for(share)
    table = Table("Air within the limits", "Arrive with no hand-back")
    for name, wind, keys in (
        ("8 m/s", 8.0, {}),
        ("5 m/s, with `max_control` 2", 5.0, {"vehicle.max_control": 2.0}),
        ("Gusts of 0.6 m/s², at 3 m/s", 0.0, {"simulator.gusts": 0.6, "vehicle.speed": 3.0}),
    ):
        count = sum(arrives(seed, wind, keys) for seed in seeds)
        table.row(name, f"{count} of {len(seeds)}", met=count == len(seeds))


if __name__ == "__main__":
    run_parts(__doc__, {"beyond": beyond, "within": within})
