"""The keys under `simulator`."""

from dataclasses import dataclass

from tgpi.scenario.fields import Number, Settings, setting, vector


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
        "The steady push of the wind on the quadrotor, m/s^2.",
        (0.0, 0.0, 0.0),
    )
    gusts: float = setting(
        Number(0, 50), "Standard deviation of a wandering push on each axis, m/s^2.", 0.0
    )
    gust_time: float = setting(Number(0.01, 1e4), "How long a gust lasts: its correlation, s.", 2.0)
    mass_error: float = setting(
        Number(-0.9, 10), "The quadrotor is this share heavier than `vehicle.mass`.", 0.0
    )
