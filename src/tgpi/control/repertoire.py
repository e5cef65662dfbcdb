"""The references on offer, one per class, kept up to date as the vehicle moves."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.reference import Reference
from tgpi.control.track import Pace
from tgpi.planning.extraction import Branch, Extractor
from tgpi.planning.shaping import shape
from tgpi.planning.signatures import Rays, key_of, signature
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.tracking import Tube
from tgpi.world.queries import fence_room, is_free, segment_room

REVIEW_CYCLES = 10
"""While all is well, the tree is asked for other classes once in this many cycles."""


class Progress:
    """The signature of the flight so far, and the class that is being flown.

    A class is named by the key of the whole flight, so its name holds as the vehicle moves.
    """

    def __init__(self, rays: Rays) -> None:
        self.chosen: int | None = None
        self.crossings = np.zeros(len(rays.keys), np.int64)
        self._rays = rays
        self._position: Floats | None = None

    def move_to(self, position: Floats) -> None:
        if self._position is not None:
            self.crossings += signature(self._rays, np.array([self._position, position]))
        self._position = position.copy()


class Repertoire:
    """References by the name of their class.

    The paper extracts every reference anew in every cycle. Shaping costs too much for that, so
    shaped references are kept, and those that the vehicle leaves behind are renewed one at a time.
    """

    def __init__(
        self,
        scenario: Scenario,
        extractor: Extractor,
        tube: Tube,
        pace: Pace,
        shaped: bool,
        progress: Progress,
    ) -> None:
        self.references: dict[int, Reference] = {}
        self._scenario, self._extractor, self._tube, self._pace = scenario, extractor, tube, pace
        self._shaped, self._progress, self._cycle, self._turn = shaped, progress, 0, 0
        self._world, self._rays = extractor.problem.world.geometry, extractor.problem.rays

    @property
    def chosen(self) -> Reference | None:
        """The reference of the class that is being flown, if it is still on offer."""
        return None if self._progress.chosen is None else self.references.get(self._progress.chosen)

    def update(self, position: Floats, urgent: bool) -> None:
        """Move to a free (3,) position. If `urgent`, look for other classes in every cycle."""
        self._progress.move_to(position)
        self._cycle += 1
        for reference in self.references.values():
            reference.advance(position)
        self.references = {
            key: reference
            for key, reference in self.references.items()
            if self._shaped and is_free(self._world, tuple(position), reference.point)
        }

        if (chosen := self.chosen) is None:
            offered = self._offered(position)
            self.references = {key: self._extract(position, b) for key, b in offered.items()}
        elif self._is_stale(chosen) or self._has_drifted(chosen, position):
            ahead = chosen.track.points[chosen.segment + 1 :]
            renewed = self._reference(np.vstack([position, chosen.point, ahead]))
            self.references = {k: renewed if r is chosen else r for k, r in self.references.items()}
        elif urgent or self._cycle % REVIEW_CYCLES == 0:
            self._review(position)

    def _review(self, position: Floats) -> None:
        """Drop the classes that are no longer on offer, and renew or add one of those that are."""
        offered, most = self._offered(position), self._scenario.planner.max_classes
        others = [key for key in offered if key != self._progress.chosen][: most - 1]
        kept = {self._progress.chosen, *others}
        self.references = {k: r for k, r in self.references.items() if k in kept}
        if due := [key for key in others if self._is_stale(self.references.get(key))]:
            self._turn += 1
            key = due[self._turn % len(due)]
            self.references[key] = self._extract(position, offered[key])

    def _offered(self, position: Floats) -> dict[int, Branch]:
        flown = key_of(self._rays, self._progress.crossings)
        branches = self._extractor.branches(position, self._shaped, self._tube.margin)
        return {flown + branch.key: branch for branch in branches}

    def _extract(self, position: Floats, branch: Branch) -> Reference:
        return self._reference(self._extractor.path(position, branch))

    def _is_stale(self, reference: Reference | None) -> bool:
        return reference is None or reference.offset > 2 * self._tube.margin

    def _has_drifted(self, reference: Reference, position: Floats) -> bool:
        """In the open it is cheaper to go on from where the vehicle is than to come back."""
        p, margin = tuple(position), self._tube.margin
        if reference.offset < margin / 2 or fence_room(self._world, p) < margin:
            return False
        return segment_room(self._world, p, p, margin) >= margin

    def _reference(self, path: Floats) -> Reference:
        if self._shaped:
            path = shape(self._world, self._rays, path, self._tube.margin)
        crossings = self._progress.crossings + signature(self._rays, path)
        route = Route(path[:, : self._scenario.dimensions], tuple(crossings.tolist()))
        return Reference(route, self._scenario, self._world, self._tube, self._pace, self._shaped)
