"""The account of what a world holds that is not simply an obstacle."""

import enum
import logging
from pathlib import Path

from tgpi.errors import TgpiError
from tgpi.maps.checks import some

log = logging.getLogger(__name__)


class Doubt(enum.Enum):
    """Each value is a warning, about a count of parts and their names."""

    NO_COLLISION = "left out {} parts that have no collision ({})"
    ACTOR = "{} actors move, and are NOT avoided ({})"
    UNKNOWN = "passed over {} elements that SDF does not define there ({})"
    DEFAULT_SIZE = "{} sizes are missing or zero, and take sdformat's default ({})"
    PLANE = "{} planes are read as sheets of their <size>, though in Gazebo they have no edge ({})"
    TWO_PLACES = (
        "its <state> differs from the models for {} shapes, so both places are blocked ({}); set "
        "world.map.state to apply, as Gazebo Classic does, or to ignore, as gz-sim does"
    )


class Findings:
    """Each finding is kept once, however often it is met."""

    def __init__(self) -> None:
        self._unreadable: dict[str, None] = {}
        self._doubts: dict[Doubt, dict[str, None]] = {}

    def cannot_read(self, problem: str) -> None:
        self._unreadable[problem] = None

    def doubt(self, kind: Doubt, name: str) -> None:
        self._doubts.setdefault(kind, {})[name] = None

    def check(self) -> None:
        """Refuse a world of which a part could not be read."""
        if problems := list(self._unreadable):
            more = f" (and {len(problems) - 1} more)" * (len(problems) > 1)
            raise TgpiError(
                f"{problems[0]}{more}; mend that, or "
                "set world.map.skip_unreadable to true to fly as if it were not there"
            )

    def report(self, path: Path) -> None:
        for problem in self._unreadable:
            log.warning("%s: skipped, so NOT avoided: %s", path, problem)
        for kind, names in self._doubts.items():
            log.warning("%s: %s", path, kind.value.format(len(names), some(list(names))))
