"""Every key of a scenario, with its limits and its default. Units are SI."""

import dataclasses
from dataclasses import dataclass

from tgpi.errors import TgpiError
from tgpi.scenario.fields import (
    Choice,
    ListOf,
    Number,
    Section,
    SettingError,
    Settings,
    Text,
    parse_at,
    setting,
    vector,
)
from tgpi.scenario.obstacles import Obstacle, Prism
from tgpi.scenario.places import LATITUDE, LONGITUDE, GeoPosition, Position

METHODS = ("tgpi", "paper")
MAX_OBSTACLES = 100_000
MAX_HORIZON_STEPS = 10_000
MAX_ROLLOUT_STEPS = 20_000_000
MAX_FLIGHT_STEPS = 10_000_000
MAX_NODES = 10_000_000


@dataclass(frozen=True)
class VehicleSettings(Settings):
    """The vehicle. The keys from `mass` on apply to the quadrotor only."""

    model: str = setting(
        Choice(("quadrotor", "single_integrator")),
        "Controls are acceleration for the quadrotor and velocity for the single integrator.",
        otherwise="quadrotor in 3D, single_integrator in 2D",
    )
    speed: float = setting(Number(0.001, 100), "Speed along the route, m/s.", 1.0)
    safety_distance: float = setting(
        Number(0, 1000),
        "Least distance from the vehicle's centre to any obstacle, m.",
        otherwise="0.5 for the quadrotor, else 0",
    )
    max_control: float = setting(
        Number(0.001, 1000),
        "Largest norm of a control. Tilt and thrust limits can lower it.",
        otherwise="4 m/s^2 for the quadrotor, else twice the speed",
    )
    mass: float = setting(Number(0.01, 1000), "Mass, kg.", 0.5)
    inertia: tuple[float, ...] = setting(
        vector("Ixx", "Iyy", "Izz", item=Number(1e-7, 1e4)),
        "Principal moments of inertia, kg m^2.",
        otherwise="[0.16, 0.16, 0.28] times mass times arm_length squared",
    )
    arm_length: float = setting(Number(0.01, 10), "From the centre to each rotor, L, m.", 0.17)
    moment_ratio: float = setting(
        Number(0.001, 10), "A rotor's yaw moment over its thrust times L: the paper's mu_q.", 0.1
    )
    thrust_to_weight: float = setting(
        Number(1.1, 20), "Full thrust of all four rotors over the weight.", 2.2
    )
    max_tilt: float = setting(Number(0.02, 1.2), "Largest commanded tilt, rad.", 0.6)
    attitude_kp: float = setting(Number(1, 10_000), "Roll and pitch gain, 1/s^2.", 200.0)
    attitude_kd: float = setting(
        Number(0.5, 500),
        "Roll and pitch damping, 1/s. The attitude lags by attitude_kd / attitude_kp seconds.",
        otherwise="1.7 times the square root of attitude_kp",
    )
    yaw_kp: float = setting(Number(0, 10_000), "Yaw gain, 1/s^2.", 9.0)
    yaw_kd: float = setting(Number(0, 500), "Yaw damping, 1/s.", 6.0)

    @property
    def is_quadrotor(self) -> bool:
        return self.model == "quadrotor"

    def _complete(self) -> None:
        if self.model is None:
            return  # the scenario picks the model, and makes these settings again
        self._default("safety_distance", 0.5 if self.is_quadrotor else 0.0)
        self._default("max_control", 4.0 if self.is_quadrotor else 2 * self.speed)
        self._default("attitude_kd", 1.7 * self.attitude_kp**0.5)
        moment = self.mass * self.arm_length**2
        self._default("inertia", (0.16 * moment, 0.16 * moment, 0.28 * moment))
        if not self.is_quadrotor and self.speed > self.max_control:
            raise SettingError("speed", f"must not exceed max_control ({self.max_control:g})")


@dataclass(frozen=True)
class Goal(Settings):
    """The ball that the vehicle must reach."""

    position: tuple[float, ...] = setting(Position(), "The centre, m.")
    radius: float = setting(Number(0.001, 10_000), "The radius, m.", 1.0)


@dataclass(frozen=True)
class MapSettings(Settings):
    """A file of buildings."""

    file: str = setting(Text(), "A GeoJSON file, relative to the scenario file.")
    origin: tuple[float, ...] | None = setting(
        vector("lat", "lon"), "Where x = y = 0. x is east, y north.", otherwise="the map's middle"
    )
    height_property: str = setting(Text(), "The property that holds the height.", "height")
    height_unit: str = setting(Choice(("m", "ft")), "The unit of that property.", "m")
    default_height: float | None = setting(
        Number(0.001, 10_000), "For a building that states none, m.", otherwise="unlimited"
    )
    resolution: float = setting(
        Number(1e-4, 10_000), "Cell size of a grid map that states none, m. Not for GeoJSON.", 1.0
    )

    def _complete(self) -> None:
        if self.origin:
            parse_at("origin[0]", LATITUDE, self.origin[0])
            parse_at("origin[1]", LONGITUDE, self.origin[1])


@dataclass(frozen=True)
class WorldSettings(Settings):
    """The fence and the obstacles. The fence bounds the centre, with no safety distance."""

    bounds: tuple[float, ...] = setting(
        vector("xmin", "ymin", "xmax", "ymax"),
        "The fence seen from above, m.",
        otherwise="the map's extent; with no map, room round the obstacles, start and goal",
    )
    altitude: tuple[float, ...] = setting(
        vector("floor", "ceiling"),
        "The fence in height, m. Ignored in 2D.",
        otherwise="from half the lower of start and goal to 1.5 times the higher",
    )
    obstacles: tuple[Obstacle, ...] = setting(
        ListOf(Section(Obstacle), 0, MAX_OBSTACLES, f"a list of up to {MAX_OBSTACLES} obstacles"),
        "Boxes, circles and polygons, beside those of the map.",
        otherwise="none",
    )
    map: MapSettings | None = setting(Section(MapSettings), "A map file.", otherwise="none")

    def _complete(self) -> None:
        self._default("obstacles", ())
        if (b := self.bounds) and not (b[0] < b[2] and b[1] < b[3]):
            raise SettingError("bounds", f"needs xmin < xmax and ymin < ymax, not {list(b)}")
        if (band := self.altitude) and not band[0] < band[1]:
            raise SettingError("altitude", f"needs floor < ceiling, not {list(band)}")


@dataclass(frozen=True)
class CostSettings(Settings):
    """The cost rate, time + control |u|^2 / 2."""

    time: float = setting(Number(1e-6, 1e6), "The paper's q: the cost of a second.", 1.0)
    control: float = setting(Number(1e-6, 1e6), "The paper's R is this times the identity.", 2.0)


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
        otherwise="4000 and 25 per obstacle, and more if they find no route",
    )
    max_classes: int = setting(
        Number(1, 256, whole=True), "Most homology classes kept at any place.", 8
    )
    h_limit: float = setting(
        Number(0.01, 100), "A route winds less than this many turns round any obstacle.", 1.0
    )
    allowed: tuple[Side, ...] = setting(_SIDES, "Sides that every route takes.", ())
    blocked: tuple[Side, ...] = setting(_SIDES, "Sides that no route takes.", ())

    def _complete(self) -> None:
        if (self.samples or 0) * self.max_classes > MAX_NODES:
            raise SettingError("samples", f"times max_classes must be at most {MAX_NODES}")


@dataclass(frozen=True)
class ControllerSettings(Settings):
    """The path-integral controller."""

    method: str = setting(Choice(METHODS), "The paper's method, or the improved one.", "tgpi")
    time_step: float = setting(
        Number(0.001, 5), "How long each control is held, s.", otherwise="0.2 quadrotor, else 0.1"
    )
    tape_steps: int = setting(
        Number(1, 100, whole=True),
        "Controls per cycle: the paper's I_RH.",
        otherwise="2 quadrotor, else 1",
    )
    samples_per_class: int = setting(
        Number(1, 100_000, whole=True), "Rollouts of each class in each cycle.", 64
    )
    risk_samples: int = setting(
        Number(1, 100_000, whole=True),
        "The method tgpi flies a class only after at least this many rollouts of it.",
        256,
    )
    horizon: float = setting(Number(0.001, 10_000), "Longest rollout, s.", 20.0)
    max_risk: float = setting(
        Number(0, 1), "The cheapest route with at most this chance of collision is flown.", 0.01
    )
    position_gain: float | None = setting(
        Number(0, 10_000),
        "The tracker's gain on position: 1/s^2 for the quadrotor, else 1/s.",
        otherwise="set by the period and the attitude lag",
    )
    velocity_gain: float | None = setting(
        Number(0.001, 1000),
        "The quadrotor tracker's gain on velocity, 1/s.",
        otherwise="1.7 times the square root of position_gain",
    )
    delay: float = setting(
        Number(0, 5), "Known time from a command to its effect, which is predicted over, s.", 0.0
    )

    @property
    def period(self) -> float:
        """Seconds from one control cycle to the next."""
        return self.time_step * self.tape_steps

    def _complete(self) -> None:
        if self.time_step is None:
            return  # the scenario picks the step, and makes these settings again
        steps = self.horizon / self.time_step
        if steps > MAX_HORIZON_STEPS:
            raise SettingError("horizon", f"must be at most {MAX_HORIZON_STEPS} times time_step")
        for key in ("samples_per_class", "risk_samples"):
            if getattr(self, key) * steps > MAX_ROLLOUT_STEPS:
                limit = f"must be at most {MAX_ROLLOUT_STEPS}"
                raise SettingError(key, f"times the {steps:.0f} steps of the horizon {limit}")


@dataclass(frozen=True)
class Scenario(Settings):
    """A whole problem. Make one with `tgpi.load_scenario`, which leaves all positions in metres."""

    start: tuple[float, ...] = setting(Position(), "Where the vehicle starts, at rest, m.")
    goal: Goal = setting(Section(Goal), "Where it must go.")
    world: WorldSettings = setting(Section(WorldSettings), "What is in its way.")
    noise: float = setting(
        Number(0, 100), "Diffusion of the disturbance: the paper's sigma, or b.", 0.05
    )
    time_limit: float = setting(Number(0.001, 1e6), "A simulated flight ends after this, s.", 600.0)
    vehicle: VehicleSettings = setting(Section(VehicleSettings), "What flies.", None)
    cost: CostSettings = setting(Section(CostSettings), "What is minimised.", None)
    planner: PlannerSettings = setting(Section(PlannerSettings), "How routes are found.", None)
    controller: ControllerSettings = setting(Section(ControllerSettings), "How it flies.", None)

    source: str = dataclasses.field(default="scenario", compare=False)
    """The file that the scenario came from, for messages."""
    buildings: tuple[Prism, ...] = dataclasses.field(default=(), repr=False, compare=False)
    """What was read from `world.map`."""

    @property
    def dimensions(self) -> int:
        """2 or 3."""
        return _dimensions(self.start)

    def error(self, key: str, problem: str) -> TgpiError:
        """The error for a key whose value proves unusable later on."""
        return TgpiError(f"{self.source}: {key}: {problem}")

    def _complete(self) -> None:
        if _dimensions(self.goal.position) != self.dimensions:
            raise SettingError("goal.position", f"needs {self.dimensions} coordinates, like start")
        self._fill("vehicle", model="quadrotor" if self.dimensions == 3 else "single_integrator")
        flies = self.vehicle.is_quadrotor
        self._fill("controller", time_step=0.2 if flies else 0.1, tape_steps=2 if flies else 1)
        if flies and self.dimensions == 2:
            raise SettingError("start", "a quadrotor needs a height: give [x, y, z]")
        if self.time_limit > MAX_FLIGHT_STEPS * self.controller.time_step:
            raise SettingError("time_limit", f"must be at most {MAX_FLIGHT_STEPS} time steps")
        if self.controller.horizon < self.controller.period - 1e-9:
            least = f"time_step times tape_steps ({self.controller.period:g})"
            raise SettingError("controller.horizon", f"must be at least {least}")

    def _fill(self, key: str, **defaults: object) -> None:
        """Give a section the defaults that depend on other sections."""
        section = getattr(self, key)
        missing = {name: v for name, v in defaults.items() if getattr(section, name) is None}
        try:
            object.__setattr__(self, key, dataclasses.replace(section, **missing))
        except SettingError as error:
            raise error.under(key) from None


def _dimensions(position: tuple[float, ...] | GeoPosition) -> int:
    if isinstance(position, GeoPosition):
        return 2 if position.height is None else 3
    return len(position)
