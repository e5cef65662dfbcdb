"""The keys under `planner`."""

from dataclasses import dataclass

from tgpi.scenario.fields import (
    Choice,
    ListOf,
    Number,
    Section,
    SettingError,
    Settings,
    setting,
)
from tgpi.scenario.places import Position
from tgpi.scenario.world import MAX_OBSTACLES

MAX_NODES = 10_000_000
MAX_KINODYNAMIC_SAMPLES = 30_000


@dataclass(frozen=True)
class Side(Settings):
    """One side of one obstacle."""

    side: str = setting(
        Choice(("left", "right")), "The side of it that the route takes, looking from the start."
    )
    obstacle: int | None = setting(
        Number(0, MAX_OBSTACLES, whole=True),
        "Its index in world.obstacles, from 0.",
        otherwise="give `at`",
    )
    at: tuple[float, ...] | None = setting(
        Position(), "A point inside it, m.", otherwise="give `obstacle`"
    )

    def _complete(self) -> None:
        if (self.obstacle is None) == (self.at is None):
            raise SettingError("", "give exactly one of obstacle and at")


_SIDES = ListOf(Section(Side), 0, 100, "a list of up to 100 sides")


@dataclass(frozen=True)
class PlannerSettings(Settings):
    """FMHT*."""

    samples: int | None = setting(
        Number(10, 1_000_000, whole=True),
        "Uniform samples. Those at bottlenecks come on top.",
        otherwise="4000 and 10 per obstacle or per 16 walls, and more if they find no route",
    )
    max_classes: int = setting(
        Number(1, 256, whole=True),
        "Most homology classes kept at any place. Under 4, fewer ways for a rising noise are kept.",
        8,
    )
    h_limit: float = setting(
        Number(0.01, 100), "A route winds less than this many turns round any obstacle.", 1.0
    )
    allowed: tuple[Side, ...] = setting(_SIDES, "Sides that every route takes.", ())
    blocked: tuple[Side, ...] = setting(_SIDES, "Sides that no route takes.", ())
    edges: str = setting(
        Choice(("straight", "kinodynamic")),
        "Straight lines between points, or the optimal curves of a double integrator between "
        "sampled positions and velocities.",
        "straight",
    )

    @property
    def is_kinodynamic(self) -> bool:
        return self.edges == "kinodynamic"

    def _complete(self) -> None:
        if self.is_kinodynamic and (self.samples or 0) > MAX_KINODYNAMIC_SAMPLES:
            limit = f"must be at most {MAX_KINODYNAMIC_SAMPLES}"
            raise SettingError("samples", f"{limit} with kinodynamic edges")
        if (self.samples or 0) * self.max_classes > MAX_NODES:
            raise SettingError("samples", f"times max_classes must be at most {MAX_NODES}")
