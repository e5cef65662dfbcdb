"""A whole scenario, and its smaller sections. Units are SI."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from tgpi.errors import TgpiError
from tgpi.scenario.controller import ControllerSettings
from tgpi.scenario.fields import (
    Number,
    Section,
    SettingError,
    Settings,
    setting,
)
from tgpi.scenario.mission import MissionSettings
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.places import Position, dimensions_of
from tgpi.scenario.planner import PlannerSettings
from tgpi.scenario.sensor import SensorSettings
from tgpi.scenario.shapes import NO_SHAPES, Shapes
from tgpi.scenario.simulator import SimulatorSettings
from tgpi.scenario.vehicle import VehicleSettings
from tgpi.scenario.world import WorldSettings

MAX_SECONDS, MAX_FLIGHT_STEPS = 1e6, 10_000_000
LEAST_SENSED_DISTANCE = 0.1


@dataclass(frozen=True)
class Goal(Settings):
    """The ball that the vehicle must reach."""

    position: tuple[float, ...] = setting(Position(), "The centre, m.")
    radius: float = setting(Number(0.001, 10_000), "The radius, m.", 1.0)


@dataclass(frozen=True)
class CostSettings(Settings):
    """The cost rate, time + control |u|^2 / 2."""

    time: float = setting(Number(1e-6, 1e6), "The paper's q: the cost of a second.", 1.0)
    control: float = setting(Number(1e-6, 1e6), "The paper's R is this times the identity.", 2.0)


@dataclass(frozen=True)
class Scenario(Settings):
    """A whole problem. Make one with `tgpi.load_scenario`, which leaves all positions in metres."""

    start: tuple[float, ...] = setting(Position(), "Where the vehicle starts, at rest, m.")
    goal: Goal = setting(Section(Goal), "Where it must go.")
    world: WorldSettings = setting(Section(WorldSettings), "What is in its way.")
    noise: float = setting(
        Number(0, 100),
        "Diffusion of the disturbance, the paper's sigma or b: the controller's prior.",
        0.05,
    )
    time_limit: float = setting(
        Number(0.001, MAX_SECONDS), "A simulated flight ends after this, s.", 600.0
    )
    vehicle: VehicleSettings = setting(Section(VehicleSettings), "What flies.", None)
    cost: CostSettings = setting(Section(CostSettings), "What is minimised.", None)
    planner: PlannerSettings = setting(Section(PlannerSettings), "How routes are found.", None)
    controller: ControllerSettings = setting(Section(ControllerSettings), "How it flies.", None)
    simulator: SimulatorSettings = setting(Section(SimulatorSettings), "What is true.", None)

    source: str = dataclasses.field(default="scenario", compare=False)
    """The file that the scenario came from, for messages."""
    buildings: tuple[Prism, ...] = dataclasses.field(default=(), repr=False, compare=False)
    """The prisms that were read from `world.map`."""
    shapes: Shapes = dataclasses.field(default=NO_SHAPES, repr=False, compare=False)
    """The triangles, points and terrain that were read from `world.map` and `world.terrain`."""
    sensor: SensorSettings | None = setting(
        Section(SensorSettings),
        "What the quadrotor sees by. It then flies only where it can stop in space seen free.",
        otherwise="none: it flies by the map alone",
    )
    unmapped_buildings: tuple[Prism, ...] = dataclasses.field(default=(), repr=False, compare=False)
    unmapped_shapes: Shapes = dataclasses.field(default=NO_SHAPES, repr=False, compare=False)
    """As `buildings` and `shapes`, from `simulator.unmapped.map`."""
    mission: MissionSettings | None = setting(
        Section(MissionSettings),
        "Take-off, waypoints and landing, in place of `start` and `goal`. With a `start` in the "
        "air, there is no take-off.",
        otherwise="none: one flight from start to goal",
    )
    inputs: tuple[Path, ...] = dataclasses.field(default=(), repr=False, compare=False)
    """Every file that it was made from, which no output may replace."""

    @property
    def origin(self) -> tuple[float, ...] | None:
        """(lat, lon) of x = y = 0, if a map or a mission puts the scenario on the globe."""
        unmapped = self.simulator.unmapped
        placed = (self.world.map, unmapped and unmapped.map, self.mission)
        return next((each.origin for each in placed if each and each.origin), None)

    @property
    def dimensions(self) -> int:
        """2 or 3."""
        return dimensions_of(self.start)

    @property
    def is_fast_loop(self) -> bool:
        """Whether it is a quadrotor that is commanded more than ten times a second."""
        return self.vehicle.is_quadrotor and self.controller.period < 0.0999

    @property
    def longest_flight(self) -> float:
        """The most that `time_limit` may be, s."""
        return min(MAX_SECONDS, MAX_FLIGHT_STEPS * self.controller.time_step)

    def as_it_is(self) -> "Scenario":
        """The scenario whose world holds all that is there, mapped or not."""
        if (unmapped := self.simulator.unmapped) is None:
            return self
        obstacles = self.world.obstacles + unmapped.obstacles
        return dataclasses.replace(
            self,
            world=dataclasses.replace(self.world, obstacles=obstacles),
            buildings=self.buildings + self.unmapped_buildings,
            shapes=self.shapes.joined(self.unmapped_shapes),
            simulator=dataclasses.replace(self.simulator, unmapped=None),
        )

    def error(self, key: str, problem: str) -> TgpiError:
        """The error for a key whose value proves unusable later on."""
        return TgpiError(f"{self.source}: {key}: {problem}")

    def _complete(self) -> None:
        if dimensions_of(self.goal.position) != self.dimensions:
            raise SettingError("goal.position", f"needs {self.dimensions} coordinates, like start")
        self._fill("vehicle", model="quadrotor" if self.dimensions == 3 else "single_integrator")
        flies = self.vehicle.is_quadrotor
        if self.simulator.movers and not flies:
            raise SettingError(
                "simulator.movers", "needs a quadrotor: give start and goal a height"
            )
        if self.mission and not flies:
            raise SettingError("mission", "needs a quadrotor, and a height for any start")
        if self.sensor or self.simulator.movers or self.mission:
            self._fill("controller", time_step=0.05, tape_steps=1, routes="fast")
        self._fill(
            "controller",
            time_step=0.2 if flies else 0.1,
            tape_steps=2 if flies else 1,
            routes="short",
        )
        self._check_fast_flight()
        if flies and self.dimensions == 2:
            raise SettingError("start", "a quadrotor needs a height: give [x, y, z]")
        if self.time_limit > self.longest_flight:
            raise SettingError("time_limit", f"must be at most {MAX_FLIGHT_STEPS} time steps")
        if self.controller.horizon < self.controller.period - 1e-9:
            least = f"time_step times tape_steps ({self.controller.period:g})"
            raise SettingError("controller.horizon", f"must be at least {least}")

    def _check_fast_flight(self) -> None:
        if self.sensor and not self.controller.has_fast_routes:
            raise SettingError("controller.routes", "must be fast with a sensor, or be left out")
        if self.controller.has_fast_routes:
            key = "sensor" if self.sensor else "controller.routes"
            if not self.vehicle.is_quadrotor:
                raise SettingError(key, "needs a quadrotor: give start and goal a height")
            if self.controller.method != "tgpi":
                raise SettingError(key, "needs controller.method tgpi")
        if self.sensor and self.vehicle.safety_distance < LEAST_SENSED_DISTANCE:
            problem = (
                f"must be at least {LEAST_SENSED_DISTANCE} with a sensor, whose points have gaps"
            )
            raise SettingError("vehicle.safety_distance", problem)

    def _fill(self, key: str, **defaults: object) -> None:
        """Give a section the defaults that depend on other sections."""
        section = getattr(self, key)
        missing = {name: v for name, v in defaults.items() if getattr(section, name) is None}
        try:
            object.__setattr__(self, key, dataclasses.replace(section, **missing))
        except SettingError as error:
            raise error.under(key) from None
