"""The keys under `controller`."""

from dataclasses import dataclass

from tgpi.scenario.fields import (
    Choice,
    Flag,
    Number,
    SettingError,
    Settings,
    setting,
)

METHODS = ("tgpi", "paper")
MAX_HORIZON_STEPS = 10_000
MAX_ROLLOUT_STEPS = 20_000_000


@dataclass(frozen=True)
class ControllerSettings(Settings):
    """The path-integral controller."""

    method: str = setting(Choice(METHODS), "The paper's method, or the improved one.", "tgpi")
    time_step: float = setting(
        Number(0.001, 5),
        "How long each control is held, s.",
        otherwise="0.05 with a sensor, movers or a mission, 0.2 quadrotor, else 0.1",
    )
    tape_steps: int = setting(
        Number(1, 100, whole=True),
        "Controls per cycle: the paper's I_RH.",
        otherwise="2 for a quadrotor with none of those, else 1",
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
    threads: int = setting(
        Number(1, 256, whole=True), "Classes rolled out at once. The results are the same.", 1
    )
    adapt: bool = setting(
        Flag(),
        "The method tgpi learns the wind, the noise, the thrust error, the lag and the drag in "
        "flight.",
        True,
    )
    hold_risk: float = setting(
        Number(0, 1),
        "The quadrotor holds its position when every route's risk is above this, and holding is "
        "safer.",
        otherwise="0.1, or max_risk if that is higher",
    )

    routes: str = setting(
        Choice(("short", "fast")),
        "A quadrotor's routes are pulled taut, or shaped for time: wide, smooth, and flown with "
        "most of its acceleration.",
        otherwise="fast with a sensor, movers or a mission, else short",
    )

    @property
    def has_fast_routes(self) -> bool:
        return self.routes == "fast"

    @property
    def period(self) -> float:
        """Seconds from one control cycle to the next."""
        return self.time_step * self.tape_steps

    def _complete(self) -> None:
        self._default("hold_risk", max(0.1, self.max_risk))
        if self.time_step is None:
            return  # the scenario picks the step, and makes these settings again
        steps = self.horizon / self.time_step
        if steps > MAX_HORIZON_STEPS:
            raise SettingError("horizon", f"must be at most {MAX_HORIZON_STEPS} times time_step")
        for key in ("samples_per_class", "risk_samples"):
            if getattr(self, key) * steps > MAX_ROLLOUT_STEPS:
                limit = f"must be at most {MAX_ROLLOUT_STEPS}"
                raise SettingError(key, f"times the {steps:.0f} steps of the horizon {limit}")
