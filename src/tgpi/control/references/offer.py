"""What a control cycle needs of the routes that it chooses among."""

import abc

from tgpi.arrays import Floats
from tgpi.control.references.packed import PackedReferences
from tgpi.control.references.progress import Progress
from tgpi.control.references.track import SpeedLimits
from tgpi.planning.tree import Route
from tgpi.vehicles.tracking_error import TrackingError


class RoutesOnOffer(abc.ABC):
    """Routes by the name of their class, and their references, in the same order."""

    routes: dict[int, Route]
    packed: PackedReferences
    progress: Progress

    @property
    def chosen(self) -> int | None:
        """The place of the class that is being flown, if it is still on offer."""
        return self._place(self.progress.chosen)

    @property
    def is_complete(self) -> bool:
        """Whether every class has been shaped for the present conditions."""
        return True

    @abc.abstractmethod
    def retune(self, error: TrackingError, limits: SpeedLimits) -> None:
        """From now on, time, judge and shape routes by these."""

    def prepare(self, position: Floats) -> None:  # noqa: B027
        """Before the first `update`, do what can be done ahead for a free (3,) position."""

    @abc.abstractmethod
    def update(self, position: Floats, urgent: bool, gradual: bool) -> None:
        """Move to a free (3,) position.

        Args:
            urgent: Look for other classes without a pause.
            gradual: Shape no more than one class in this cycle, even if there is none.
        """

    @abc.abstractmethod
    def rejudge(self, place: int) -> bool:
        """Bring a reference up to the present conditions. Returns whether it was behind."""

    def _place(self, key: int | None) -> int | None:
        return list(self.routes).index(key) if key in self.routes else None
