"""The references on offer, one per class, kept up to date as the vehicle moves."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.reference import Reference
from tgpi.control.track import Pace
from tgpi.planning.extraction import Branch, Extractor
from tgpi.planning.shaping import shape
from tgpi.planning.signatures import key_of, signature
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.tracking import Tube
from tgpi.world.queries import is_free


class Repertoire:
    """Classes are named by the key of the whole flight, so a name holds as the vehicle moves.

    The paper extracts every reference anew in every cycle. Shaping costs too much for that, so
    shaped references are kept, and each cycle renews one that the vehicle has left behind.
    """

    def __init__(
        self, scenario: Scenario, extractor: Extractor, tube: Tube, pace: Pace, shaped: bool
    ) -> None:
        self.references: dict[int, Reference] = {}
        self.chosen: int | None = None
        self._scenario, self._extractor, self._tube, self._pace = scenario, extractor, tube, pace
        self._shaped, self._turn = shaped, 0
        self._world, self._rays = extractor.problem.world.geometry, extractor.problem.rays
        self._flown = np.zeros(len(self._rays.keys), np.int64)
        self._position: Floats | None = None

    def update(self, position: Floats) -> None:
        """Move to a free (3,) position."""
        if self._position is not None:
            self._flown += signature(self._rays, np.array([self._position, position]))
        self._position, flown_key = position, key_of(self._rays, self._flown)
        branches = {flown_key + b.key: b for b in self._extractor.branches(position, self._shaped)}

        kept = self._advance(position, branches) if self._shaped else {}
        due = [key for key in branches if key != self.chosen and self._is_stale(kept.get(key))]
        if self.chosen in kept:
            if self._is_stale(chosen := kept[self.chosen]):
                ahead = chosen.track.points[chosen.segment + 1 :]
                kept[self.chosen] = self._reference(np.vstack([position, chosen.point, ahead]))
                due = []
            self._turn += 1
            due = [due[self._turn % len(due)]] if due else []
        else:  # a choice has to be made afresh, so every class must be at its best
            due = list(branches)
        for key in due:
            kept[key] = self._reference(self._extractor.path(position, branches[key]))
        self.references = kept
        self.chosen = self.chosen if self.chosen in kept else None

    def _advance(self, position: Floats, branches: dict[int, Branch]) -> dict[int, Reference]:
        """The references that are still on offer, or chosen, and that the vehicle can see."""
        kept = {}
        for key, reference in self.references.items():
            if key in branches or key == self.chosen:
                reference.advance(position)
                if is_free(self._world, tuple(position), reference.point):
                    kept[key] = reference
        return kept

    def _is_stale(self, reference: Reference | None) -> bool:
        return reference is None or reference.offset > 2 * self._tube.margin

    def _reference(self, path: Floats) -> Reference:
        if self._shaped:
            path = shape(self._world, self._rays, path, self._tube.margin)
        crossings = self._flown + signature(self._rays, path)
        route = Route(path[:, : self._scenario.dimensions], tuple(crossings.tolist()))
        return Reference(route, self._scenario, self._world, self._tube, self._pace, self._shaped)
