"""How far a mission has come, and what became of its steps."""

import enum
from dataclasses import dataclass

from tgpi.scenario.mission import Step


def name_of(step: Step | None) -> str:
    return (step.label or step.kind) if step else "none"


class Phase(enum.Enum):
    """What a mission's pilot is doing."""

    ON_THE_GROUND = "on the ground"
    """Standing, until `takeoff` is called."""
    TAKING_OFF = "taking off"
    """Climbing straight up from the ground, to where legs may be flown."""
    FLYING = "flying"
    """On a leg."""
    HOLDING = "holding"
    """Staying at a waypoint for its `hold`, or waiting for a leg or for a place to land."""
    PAUSED = "paused"
    """Staying where it is, by `pause` or because someone else is flying."""
    LANDING = "landing"
    """Over a clear place, and descending straight to it."""
    LANDED = "landed"
    HOVERING = "hovering"
    """Staying at the last waypoint of a mission that has no landing."""


class Fate(enum.Enum):
    """What became of a step."""

    MET = "met"
    APPROACHED = "approached"
    """It was blocked, and the vehicle went as near as was safe. For a landing: beside it."""
    SKIPPED = "skipped"
    """It was blocked, and `mission.blocked` is skip."""


@dataclass(frozen=True)
class Visit:
    """The end of a step."""

    index: int
    """Its place in the mission's steps, or -1 if `land` or `return_home` added it."""
    step: Step
    fate: Fate
    time: float
    """When the vehicle went on, s."""
    miss: float
    """The nearest that the vehicle had come to it by then, as estimated, m."""
    reason: str = ""
    """Why it was blocked, if it was."""

    def __str__(self) -> str:
        name = name_of(self.step)
        if self.fate is Fate.MET:
            return f"{name}: met"
        if self.fate is Fate.SKIPPED:
            return f"{name}: skipped, because {self.reason}"
        how = "landed {:.1f} m away" if self.step.kind == "land" else "approached to {:.1f} m"
        return f"{name}: {how.format(self.miss)}, because {self.reason}"
