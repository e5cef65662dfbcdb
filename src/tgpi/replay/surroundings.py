"""What changes round the vehicle: the movers, and what it has seen."""

from typing import Any

import numpy as np

from tgpi.plots.lines import evenly
from tgpi.plots.picture import MOVER, PREDICTION
from tgpi.replay.space import Space
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import Flight
from tgpi.simulation.movers import SimulatedMovers

MOVER_RATE = 10.0
"""Places a second, unless all movers together would have more than `MOST_PLACES`."""
MOST_PLACES = 250_000
MOST_SEEN = 250_000


def movers_of(scenario: Scenario, flight: Flight, space: Space) -> dict[str, Any] | None:
    """`centres` is (moments, movers, 3), evenly from start to end, with NaN while one is away."""
    if not scenario.simulator.movers:
        return None
    movers, end = SimulatedMovers(scenario), flight.times[-1]
    is_there = np.zeros(len(movers.names), bool)
    for time in np.linspace(0, end, int(end * MOVER_RATE) + 2):
        is_there |= np.isfinite(movers.at(time)[:, 0])
    moments = int(min(end * MOVER_RATE, MOST_PLACES / max(is_there.sum(), 1))) + 2
    return {
        "names": [name for name, there in zip(movers.names, is_there, strict=True) if there],
        "sizes": movers.sizes[is_there],
        "moments": moments,
        "centres": space([movers.at(time)[is_there] for time in np.linspace(0, end, moments)]),
        "colour": MOVER,
        "predictionColour": PREDICTION,
    }


def seen_of(flight: Flight, space: Space) -> dict[str, Any] | None:
    if (seen := flight.seen) is None or not len(seen.points):
        return None
    kept = evenly(len(seen.points), MOST_SEEN)
    step = 2.0 ** np.floor(np.log2(seen.edge / 16))  # numbers with few digits deflate well
    return {
        "points": (space(seen.points[kept]) / step).round() * step,
        "spans": np.column_stack([seen.since, seen.until.clip(max=1e30)])[kept],
        "cell": seen.edge,
    }
