"""The keys under `simulator`."""

from dataclasses import dataclass

from tgpi.scenario.fields import (
    Flag,
    ListOf,
    Number,
    Section,
    SettingError,
    Settings,
    setting,
    vector,
)
from tgpi.scenario.movers import MAX_MOVERS, MoverSettings
from tgpi.scenario.obstacles import Obstacle
from tgpi.scenario.vehicle import DRAG, LAG, PositionError
from tgpi.scenario.world import OBSTACLES, MapSettings

USUAL_DRAG = 0.3
"""That of ArduCopter's simulated quadrotor, 1/s."""


@dataclass(frozen=True)
class UnmappedSettings(Settings):
    """What is there, but not in `world`."""

    obstacles: tuple[Obstacle, ...] = setting(OBSTACLES, "As `world.obstacles`.", otherwise="none")
    map: MapSettings | None = setting(
        Section(MapSettings),
        "With the keys of `world.map`. Without that map, this one gives the origin, the fence and "
        "the defaults.",
        otherwise="none",
    )

    def _complete(self) -> None:
        self._default("obstacles", ())


@dataclass(frozen=True)
class SimulatorSettings(Settings):
    """What is true in simulation, and is not told to the controller."""

    noise: float | None = setting(
        Number(0, 100), "The true diffusion of the disturbance.", otherwise="as `noise`"
    )
    delay: float | None = setting(
        Number(0, 5), "From a command to its effect, s.", otherwise="as `controller.delay`"
    )
    position_noise: float = setting(
        Number(0, 100), "Standard deviation of the measured position, m.", 0.0
    )
    velocity_noise: float = setting(
        Number(0, 100), "Standard deviation of the quadrotor's measured velocity, m/s.", 0.0
    )
    wind: tuple[float, ...] = setting(
        vector("x", "y", "z", item=Number(-50, 50)),
        "A steady push on the quadrotor, m/s^2. For a wind in m/s, see wind_velocity.",
        (0.0, 0.0, 0.0),
    )
    gusts: float = setting(
        Number(0, 50), "Standard deviation of a wandering push on each axis, m/s^2.", 0.0
    )
    gust_time: float = setting(Number(0.01, 1e4), "How long a gust lasts: its correlation, s.", 2.0)
    mass_error: float = setting(
        Number(-0.9, 10), "The quadrotor is this share heavier than `vehicle.mass`.", 0.0
    )
    wind_velocity: tuple[float, ...] = setting(
        vector("x", "y", "z", item=Number(-100, 100)),
        "The velocity of the air, m/s: [8, 0, 0] blows towards the east. It acts through the drag.",
        (0.0, 0.0, 0.0),
    )
    turbulence: bool = setting(
        Flag(), "Add Dryden's turbulence for that wind, at the quadrotor's height.", False
    )
    drag: float | None = setting(
        DRAG,
        "The quadrotor's true deceleration per unit of airspeed, 1/s.",
        otherwise=f"as `vehicle.drag`; without that, {USUAL_DRAG} in a wind_velocity, else 0",
    )
    attitude_lag: float | None = setting(
        LAG, "The quadrotor's true attitude lag, s.", otherwise="as `vehicle.attitude_lag`"
    )
    position_drift: float | tuple[float, float] = setting(
        PositionError(),
        "Standard deviation of a slowly wandering error in the measured position, m. "
        "`vehicle.position_error` tells the controller of it.",
        0.0,
    )
    drift_time: float = setting(
        Number(0.1, 1e9), "How long that error lasts: its correlation, s.", 100.0
    )
    unmapped: UnmappedSettings | None = setting(
        Section(UnmappedSettings),
        "What only the simulated sensor and the judge of collisions know of.",
        otherwise="nothing",
    )
    movers: tuple[MoverSettings, ...] = setting(
        ListOf(Section(MoverSettings), 0, MAX_MOVERS, f"a list of up to {MAX_MOVERS} movers"),
        "Things that move. With any, the controller's defaults are those that a sensor gives.",
        (),
    )

    def true_drag(self, stated: float | None) -> float:
        """The drag of a vehicle that states this one, 1/s."""
        usual = USUAL_DRAG if any(self.wind_velocity) else 0.0
        return next(drag for drag in (self.drag, stated, usual) if drag is not None)

    def _complete(self) -> None:
        if self.turbulence and not any(self.wind_velocity[:2]):
            raise SettingError("turbulence", "grows with the wind; give a level wind_velocity too")
