"""The things that move in a simulation."""

from pathlib import Path

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.scenario.movers import MoverSettings
from tgpi.scenario.settings import Scenario
from tgpi.scenario.shapes import Mesh, Shapes
from tgpi.sensing.movers.mover import Mover
from tgpi.simulation.track_files import read_tracks

_CORNERS = np.mgrid[-1:2:2, -1:2:2, -1:2:2].reshape(3, -1).T / 2
_SIDES = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)
_FACES = _SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


class SimulatedMovers:
    """Boxes that give way to nothing. Those of a file exist from their first row to their last.

    The scenario must have at least one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.names: list[str] = []
        self._replayed: dict[int, Floats] = {}
        settings: list[MoverSettings] = []
        for i, each in enumerate(scenario.simulator.movers):
            try:
                tracks = read_tracks(Path(each.file), each.columns) if each.file else {"": None}
            except TgpiError as error:
                raise scenario.error(f"simulator.movers[{i}].file", str(error)) from None
            for name, track in tracks.items():
                if track is not None:
                    self._replayed[len(settings)] = track * (each.time_unit, 1, 1, 1)
                self.names.append(f"{i} {name}".strip())
                settings.append(each)
        self.sizes = np.array([each.size for each in settings])
        self._given = np.array(
            [not scenario.sensor if s.given is None else s.given for s in settings]
        )
        self._centres = np.array([each.position for each in settings])
        self._velocities = np.array([each.velocity for each in settings])
        self._knots = np.array([each.knot or (0, 0, 0, 0, 1) for each in settings])
        self._starts = np.array([each.start_time for each in settings])
        self._spans = np.tile([-np.inf, np.inf], (len(settings), 1))
        for i, track in self._replayed.items():
            self._spans[i] = track[[0, -1], 0]

    def at(self, time: float) -> Floats:
        """(n, 3) centres; NaN for those that are not there."""
        times, (sx, sy, sz, phase, slowness) = self._starts + time, self._knots.T
        once, twice, thrice = np.outer((1, 2, 3), times / slowness) + phase
        x, y = (np.sin(once) + 2 * np.sin(twice)) / 6, (np.cos(once) - 2 * np.cos(twice)) / 5
        knots = np.column_stack([sx * x, sy * y, -sz * np.sin(thrice) / 2])
        centres = self._centres + times[:, None] * self._velocities + knots
        is_there = (self._spans[:, 0] <= times) & (times <= self._spans[:, 1])
        for i in np.flatnonzero(is_there & np.isfinite(self._spans[:, 0])).tolist():
            when, *axes = self._replayed[i].T
            centres[i] += [np.interp(times[i], when, axis) for axis in axes]
        centres[~is_there] = np.nan
        return centres

    def given(self, time: float) -> list[Mover] | None:
        """Those that the controller is told of; None if it never is."""
        if not self._given.any():
            return None
        centres = self.at(time)
        told = np.flatnonzero(self._given & np.isfinite(centres[:, 0]))
        return [Mover(self.names[i], centres[i], self.sizes[i]) for i in told]

    def shapes(self, time: float, near: Floats, reach: float) -> Shapes:
        """Those within reach of a point, to cast rays on."""
        centres = self.at(time)
        seen = gaps_to_boxes(near, centres, self.sizes) < reach
        return box_shapes(centres[seen], self.sizes[seen])

    def clearances(self, points: Floats, start: float, end: float) -> Floats:
        """From each of (n, 3) points, passed evenly after `start` up to `end`, to the nearest."""
        first, last = self.at(start), self.at(end)
        shares = np.linspace(0, 1, len(points) + 1)[1:, None, None]
        gaps = gaps_to_boxes(points[:, None], first + shares * (last - first), self.sizes)
        return np.fmin.reduce(gaps, axis=1, initial=np.inf)


def gaps_to_boxes(points: Floats, centres: Floats, sizes: Floats) -> Floats:
    return np.linalg.norm(np.maximum(np.abs(points - centres) - sizes / 2, 0), axis=-1)


def box_shapes(centres: Floats, sizes: Floats) -> Shapes:
    """(n, 3) boxes as one mesh."""
    vertices = (centres[:, None] + _CORNERS * sizes[:, None]).reshape(-1, 3)
    faces = (_FACES + 8 * np.arange(len(centres))[:, None, None]).reshape(-1, 3)
    return Shapes((Mesh(vertices, faces),) if len(centres) else ())
