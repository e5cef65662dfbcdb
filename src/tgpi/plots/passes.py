"""The movers of a flight: their true tracks, and the moment when the vehicle passed each."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.plots.lines import evenly
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import Flight
from tgpi.simulation.movers import SimulatedMovers, gaps_to_boxes

MOST_MOMENTS = 500
MOST_PASSES = 20
"""Only the closest are drawn, or a crowd would hide the flight."""
SAME_TIME, SAME_PLACE = 1.0, 0.5
"""A prediction is of a pass if it is this near to its time, s, and starts so near its box, m."""


class Pass(NamedTuple):
    """The moment when the vehicle was nearest to one mover."""

    time: float
    vehicle: Floats
    centre: Floats
    size: Floats
    prediction: Floats | None
    """(n, 3): where the controller expected it to go from about then, if it was tracking it."""

    @property
    def caption(self) -> str:
        """From above, to pass over or under a mover looks like a collision."""
        offset = self.vehicle - self.centre
        if (np.abs(offset) - self.size / 2).argmax() < 2:
            return f"{self.time:.1f} s"
        return f"{self.time:.1f} s, passed {'over' if offset[2] > 0 else 'under'}"


@dataclass(frozen=True, eq=False)
class Passes:
    tracks: Floats
    """(movers, moments, 3), of those that were ever there, with NaN while one is not."""
    closest: list[Pass]

    @classmethod
    def of(cls, scenario: Scenario, flight: Flight) -> "Passes":
        movers, steps = SimulatedMovers(scenario), evenly(len(flight.times), MOST_MOMENTS)
        times, vehicle = flight.times[steps], flight.positions[steps]
        tracks = np.stack([movers.at(time) for time in times], axis=1)
        gaps = gaps_to_boxes(vehicle, tracks, movers.sizes[:, None])
        gaps[np.isnan(gaps)] = np.inf
        closest = []
        for i in gaps.min(axis=1).argsort()[:MOST_PASSES]:
            if np.isfinite(gaps[i, k := gaps[i].argmin()]):
                prediction = _prediction(flight, scenario.controller.period, movers, i, times[k])
                closest.append(
                    Pass(times[k], vehicle[k], tracks[i, k], movers.sizes[i], prediction)
                )
        return cls(tracks[np.isfinite(gaps).any(axis=1)], closest)


def _prediction(
    flight: Flight, period: float, movers: SimulatedMovers, index: int, time: float
) -> Floats | None:
    """A track that was seen has a name of its own, so it is matched by its place."""
    cycles = [
        k for k, c in enumerate(flight.commands) if c.movers and abs(k * period - time) < SAME_TIME
    ]
    for k in sorted(cycles, key=lambda k: abs(k * period - time)):
        centre = movers.at(k * period)[index]
        track = min(flight.commands[k].movers, key=lambda mover: math.dist(mover.position, centre))
        if gaps_to_boxes(track.position, centre, movers.sizes[index]) < SAME_PLACE:
            return track.route[:, 1:]
    return None
