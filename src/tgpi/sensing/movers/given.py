"""The movers that someone else tracks."""

import math

import numpy as np

from tgpi.arrays import Floats, Ints
from tgpi.errors import TgpiError
from tgpi.sensing.movers.entrances import Entrances
from tgpi.sensing.movers.mover import Report
from tgpi.sensing.movers.tracks import LEAD, Source, Tracks

NOISE = 0.03
"""Of a given position, m. What is more shows in the errors of the predictions."""
SOURCE = Source(agility=0.8, settling=0.25)
OUT_OF_ORDER = 1.0
"""A report that is further back than this is after a jump of the clock, s."""
NAMED = 3
STEADYING = 0.2, 0.3
"""A told route is averaged over so many seconds, unless it has moved by so many metres at once."""


class GivenTracks(Tracks):
    def __init__(self) -> None:
        super().__init__(SOURCE)
        self.names: list[str] = []
        self._routes: dict[str, Floats] = {}
        self.latest, self.entrances = -math.inf, Entrances()

    def replace(self, report: Report, time: float) -> None:
        """A mover that is refused keeps the track that it had. The error comes after all else."""
        if 0 < self.latest - time <= OUT_OF_ORDER:
            raise TgpiError(f"the movers are stale: {self.latest - time:.3g} s older than the last")
        elapsed, count = time - self.latest, len(report.names)
        if report.names != self.names or not 0 <= elapsed < math.inf:
            self._rearrange(report, time)
        self.latest = time
        self.correct(np.arange(count), report.positions, np.full(count, NOISE), time)

        rows, is_stated = self.rows[:count], np.isfinite(report.velocities[:, 0])
        rows["half"], rows["velocity"][is_stated] = report.sizes / 2, report.velocities[is_stated]
        rows["born"][is_stated] = -math.inf  # it needs no time to settle
        self._routes = {
            name: _steadied(np.add(route, (time, 0, 0, 0)), self._routes.get(name), elapsed)
            for name, route in report.routes.items()
        }
        for name, route in self._routes.items():
            if (row := self.rows[self.names.index(name)])["due"] == time + LEAD:
                row["promise"] = _along(route, np.array([time + LEAD]))[0]
        if report.refused:
            problems = [f"mover '{name}': {problem}" for name, problem in report.refused.items()]
            more = f"; and {len(problems) - NAMED} more" * (len(problems) > NAMED)
            raise TgpiError("; ".join(problems[:NAMED]) + more)

    def _rearrange(self, report: Report, time: float) -> None:
        """Put the tracks in the order of a report, with those of refused movers after them."""
        old = {} if time < self.latest else {name: i for i, name in enumerate(self.names)}
        self.names = report.names + [name for name in report.refused if name in old]
        places = np.array([old.get(name, -1) for name in self.names], np.int64)
        self._note_changes(report, old, places, time)
        places[places < 0] = self.add(int((places < 0).sum()))
        self.rows = self.rows.take(places)

    def _note_changes(self, report: Report, old: dict[str, int], kept: Ints, time: float) -> None:
        """One that tells its route is a vehicle that joins the radio, and comes out of no door."""
        is_new, is_gone = kept[: len(report.names)] < 0, np.ones(len(self.rows), bool)
        is_gone[kept[kept >= 0]] = False
        is_new[[report.names.index(name) for name in report.routes]] = False
        is_gone[[old[name] for name in self._routes if name in old]] = False
        came = np.hstack([report.positions[is_new], report.sizes[is_new] / 2])
        went = np.hstack([self.rows["position"][is_gone], self.rows["half"][is_gone]])
        self.entrances.note(came, went, int((kept >= 0).sum()), time)

    def predict(self, rows: Ints, times: Floats) -> Floats:
        """One that has told its route is on it, until that has run out."""
        out = super().predict(rows, times)
        for i, row in enumerate(rows.tolist() if self._routes else ()):
            if (route := self._routes.get(self.names[row])) is not None:
                out[:, i, :3] = _along(route, times)
        return out


def _steadied(route: Floats, before: Floats | None, elapsed: float) -> Floats:
    """Two vehicles that each answer the other's last word in full change sides again and again."""
    if before is not None and elapsed > 0:
        change = _along(before, route[:, 0]) - route[:, 1:]
        if np.linalg.norm(change[0]) < STEADYING[1] and route[0, 0] < before[-1, 0]:
            is_known = route[:, :1] <= before[-1, 0]
            route[:, 1:] += math.exp(-elapsed / STEADYING[0]) * change * is_known
    return route


def _along(route: Floats, times: Floats) -> Floats:
    return np.column_stack([np.interp(times, route[:, 0], axis) for axis in route.T[1:]])
