"""How fast SANDO's easy forest can be crossed with a lidar that sees 40 m."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import tgpi
from benchmarks.common import Table, figure, on_all_cores
from benchmarks.sensing.campaigns import FASTEST, Flown, cross

SET_SPEEDS = 8, 12, 16, 20, 25
PICTURE = Path(__file__).parents[2] / "docs" / "images" / "speed.png"


class AtSpeed(NamedTuple):
    speed: float
    flights: list[Flown]

    def of_arrivals(self, field: str) -> np.ndarray:
        arrived = (flight for flight in self.flights if flight.outcome is tgpi.Outcome.ARRIVED)
        return np.array([getattr(flight, field) for flight in arrived])

    @property
    def arrivals(self) -> int:
        return len(self.of_arrivals("seconds"))

    def spread(self, field: str) -> tuple[float, float, float]:
        """The mean, the least and the most, over the flights that arrived."""
        values = self.of_arrivals(field)
        return (values.mean(), values.min(), values.max()) if len(values) else (np.nan,) * 3


def speeds(share: float) -> None:
    """The same forests at each set speed. It draws `PICTURE` anew."""
    table = Table(
        "Set speed (m/s)", "Arrive", "Mean time (s)", "Peak speed (m/s)", "Least clearance (m)"
    )
    sweep = []
    for speed in SET_SPEEDS:
        one = functools.partial(cross, FASTEST._replace(speed=speed))
        sweep.append(at := AtSpeed(speed, on_all_cores(one, FASTEST.runs * share)))
        is_good = at.arrivals >= FASTEST.least * len(at.flights)
        table.row(
            *(speed, f"{at.arrivals} of {len(at.flights)}"),
            "{:.2f} ({:.1f} to {:.1f})".format(*at.spread("seconds")),
            "{:.1f} ({:.1f} to {:.1f})".format(*at.spread("peak")),
            figure(min(flight.clearance for flight in at.flights), 2),
            met=speed != FASTEST.speed or (is_good and at.spread("seconds")[0] <= FASTEST.seconds),
        )
    _draw(sweep)


def _draw(sweep: list[AtSpeed]) -> None:
    picture, set_speeds = Figure((9, 2.9), layout="constrained"), [at.speed for at in sweep]
    success, time, peak = panels = picture.subplots(1, 3)
    success.plot(set_speeds, [100 * at.arrivals / len(at.flights) for at in sweep], "o-")
    success.set(ylabel="Arrive (%)", ylim=(0, 105))
    for axes, field, label in ((time, "seconds", "Time (s)"), (peak, "peak", "Peak speed (m/s)")):
        mean, least, most = np.transpose([at.spread(field) for at in sweep])
        axes.plot(set_speeds, mean, "o-", label="mean")
        axes.fill_between(set_speeds, least, most, alpha=0.2, label="least to most")
        axes.set(ylabel=label, ylim=(0, None))
    time.axhline(FASTEST.seconds, color="grey", linestyle="--", label="target")
    time.legend(loc="lower left", frameon=False)
    for axes in panels:
        axes.set(xlabel="Set speed (m/s)", xticks=set_speeds)
        axes.grid(alpha=0.3)
    count = len(sweep[0].flights)
    picture.suptitle(f"SANDO's easy forest with a 40 m lidar: {count} flights at each speed")
    picture.savefig(PICTURE, dpi=100)
