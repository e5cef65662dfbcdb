"""What stands between a control law and a real vehicle: its estimate, delay, wind and limit."""

import math
from typing import Any

import numpy as np

from tgpi.arrays import Floats, Point, in_3d
from tgpi.control.command import Estimate
from tgpi.control.estimation.commands import CommandLog, predict
from tgpi.control.estimation.estimator import Estimator, Motion
from tgpi.control.estimation.kalman import SLIP
from tgpi.control.estimation.offset import SteadyResidual
from tgpi.control.estimation.outliers import JUMPS, OUTLIERS, PUSH_CHANGES
from tgpi.control.estimation.wind import LASTING, PRESENT, MeanPush, air_velocity
from tgpi.jit import leaf
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.noise_model import NoiseModel
from tgpi.vehicles.reduced import ReducedModel, Wind, within_limits
from tgpi.world.vectors import along, row, set_row

MAX_AGE = 5.0
"""The oldest state that is predicted from, s."""
CARRYING, HURRY = 0.85, 6
"""A push of this share of the control limit, which the vehicle is giving way to, is taken for the
wind this many times as fast."""
_NONE = (0.0, 0.0, 0.0)


class Observer:
    """Call `observe` for each measurement, and `estimate` and then `send` once per cycle.

    Args:
        filters: If not, a whole measured state is taken as true, as the paper does.
        learns: Whether what the filter finds of the air and the vehicle is flown by.
    """

    def __init__(self, model: ReducedModel, period: float, filters: bool, learns: bool) -> None:
        self._model, self._filters, self._learns = model, filters, learns
        self._stated = Conditions.stated(model)
        self._log = CommandLog(model, period)
        self._estimator = Estimator(model, period, self._log)
        self._measured, self._push_changes = np.empty(0), 0.0
        self.forget()

    @property
    def latest(self) -> float:
        """The time of the last measurement."""
        return self._estimator.history.latest

    def forget(self, keep_air: bool = False, push: Floats | None = None) -> None:
        """As `Controller.forget`."""
        if keep_air and push is None:
            self._log.withdraw()
            return
        self._log.clear(_NONE if push is None else _point(push))
        self._estimator.reset(push)
        self._present, self._lasting = MeanPush(PRESENT), MeanPush(LASTING)
        self._residual, self._lag = SteadyResidual(), self._model.lag
        self._motion, self._cycled_at = Motion(np.zeros((2, 3)), _NONE, _NONE, _NONE), -math.inf
        self.push: Point = (0.0, 0.0, 0.0)
        """The acceleration that the air and the thrust error add at this moment, m/s^2."""

    def observe(self, measured: Floats, time: float, jumped: bool = False) -> None:
        """Take in a measurement. One that is older than the last starts the filter anew."""
        if time != self.latest or not np.array_equal(measured, self._measured):
            self._estimator.add(measured, time, jumped)
        self._measured = measured

    def note_lateness(self, seconds: float) -> None:
        """The last tape may have reached the vehicle up to this long after its time."""
        self._log.doubt(seconds)

    def rewind(self, time: float) -> bool:
        """Notice a clock that has jumped back since the last tape, and say whether it has."""
        if jumped := time < self._log.latest:
            self._log.clear(self.push)
        return jumped

    def estimate(self, time: float) -> Floats:
        """(3, 3) position, velocity and acceleration when a tape sent at `time` takes effect."""
        model, estimator = self._model, self._estimator
        for state_filter in estimator.filters if self._filters else ():
            state_filter.learn()
        self._motion = motion = estimator.motion()
        if not self._filters and len(self._measured) == len(model.state_names):
            motion.state[0] = in_3d(self._measured[: model.dimensions])
            motion.state[1] = self._measured[3:] if model.has_velocity else 0.0
        if self._learns and model.has_velocity:
            self._learn(motion, time)
        else:
            self._motion = Motion(motion.state, _NONE, _NONE, _NONE)
        start, end = self.latest, max(time + model.delay, self.latest)
        log = self._log.rows
        return predict(log, model.has_velocity, self._lag, motion.state, start, end, self.push)

    def send(self, wanted: Floats, state: Floats, time: float) -> Floats:
        """The (n, d) controls that amount to the (n, 3) `wanted` ones, from the estimated state."""
        model, estimator, (_, push, gust, drag) = self._model, self._estimator, self._motion
        gust_times = (estimator.level.noise.gust_time, estimator.vertical.noise.gust_time)
        timing, tape = (self._lag, model.time_step, *gust_times), np.empty((len(wanted), 3))
        most = model.max_control, model.level_control
        coming, asked = _cancel(wanted, state, push, gust, drag, timing, most, tape)
        self._log.record(time, tape, self.push)
        if self._filters and model.has_velocity:
            self._residual.add(time, coming, asked)
        return tape[:, : model.dimensions].copy()

    def wind(self) -> Wind:
        """The push of the last second or two."""
        return Wind(self._present.at_rest(self._motion.drag), self._motion.drag[0])

    def conditions(self, position_error: tuple[float, float]) -> Conditions:
        """What routes are to be judged by."""
        estimator, drag, interval = (
            self._estimator,
            self._motion.drag,
            self._estimator.history.interval,
        )
        if not self._filters:
            return self._stated._replace(position_error=position_error)
        level, vertical = estimator.level.noise, estimator.vertical.noise
        if not self._learns:
            air = {"diffusion": self._model.noise, "gust_rate": 0.0}
            level, vertical = level._replace(**air), vertical._replace(**air)
        if self._model.has_velocity:
            level, vertical = _with_slip(level, interval), _with_slip(vertical, interval)
        return Conditions(
            lag=self._lag,
            longest_lag=max(1.25 * self._lag, 2 * self._model.lag),
            level=level,
            vertical=vertical,
            interval=interval,
            measures_velocity=estimator.uses_velocity,
            position_error=position_error,
            residual=self._residual.size,
            wind=Wind(self._lasting.at_rest(drag), drag[0]),
        )

    def findings(self) -> dict[str, Any]:
        """The fields of a `Command` that tell of the air, the vehicle and the estimate."""
        estimator, motion, d = self._estimator, self._motion, self._model.dimensions
        level, drag, learned = estimator.level, motion.drag[0], self._learns and d == 3
        wind, wind_error = None, 0.0
        if learned and self._model.has_velocity:
            wind, wind_error = air_velocity(self._lasting, *estimator.likely_drag())
        estimate = Estimate(
            position=motion.state[0, :d].copy(),
            velocity=motion.state[1].copy() if self._model.has_velocity else None,
            position_noise=level.noise.position_noise,
            velocity_noise=level.noise.velocity_noise,
            outliers=int(
                max(level.record.item(OUTLIERS), estimator.vertical.record.item(OUTLIERS))
            ),
            jumps=int(max(level.record.item(JUMPS), estimator.vertical.record.item(JUMPS))),
            velocity_problem=estimator.check.problem,
        )
        return {
            "push": self.push,
            "wind": wind,
            "wind_error": wind_error,
            "gusts": level.noise.gusts if learned else 0.0,
            "drag": drag,
            "attitude_lag": estimator.lag()[0] if learned else self._lag,
            "estimate": estimate,
        }

    def _learn(self, motion: Motion, time: float) -> None:
        lag, spread = self._estimator.lag()
        if abs(lag - self._lag) > max(2.5 * spread, 0.15 * self._lag, 0.03):
            self._lag = max(lag, self._model.lag / 2)
        velocity = _point(motion.state[1])
        x, y, z = (motion.push[i] + motion.gust[i] - motion.drag[i] * velocity[i] for i in range(3))
        self.push = push = x, y, z
        if self._push_changes != (changes := self._estimator.level.record.item(PUSH_CHANGES)):
            self._lasting.restart()
        dt = min(max(time - self._cycled_at, 1e-3), 0.4)
        self._cycled_at, self._push_changes = time, changes
        carried = (
            math.hypot(*push) > CARRYING * self._model.max_control and np.dot(push, velocity) > 0
        )
        self._present.add(push, velocity, dt * (HURRY if carried else 1))
        self._lasting.add(push, velocity, dt)


def _with_slip(noise: NoiseModel, interval: float) -> NoiseModel:
    """Where the velocity is noisy, what the filter allows the position to slip may be motion."""
    if not noise.velocity_noise:
        return noise
    return noise._replace(walk=math.hypot(noise.walk, SLIP * math.sqrt(interval)))


def _point(vector: Floats) -> Point:
    x, y, z = vector.tolist()
    return x, y, z


@leaf
def _cancel(
    wanted: Floats,
    state: Floats,
    push: Point,
    gust: Point,
    drag: Point,
    timing: tuple[float, float, float, float],
    most: tuple[float, float],
    tape: Floats,
) -> tuple[Point, Point]:
    """Fill in `tape`: each control, less the push that will be felt when it has its effect.

    Returns the velocity that the vehicle is already bound to reach, through its lag, and the mean
    of the wanted controls.
    """
    lag, dt, level_time, vertical_time = timing
    coming = state[1, 0] + lag * state[2, 0], state[1, 1] + lag * state[2, 1], state[1, 2]
    for axis in range(3):
        lead, lasts = (lag, level_time) if axis < 2 else (0.0, vertical_time)
        velocity = coming[axis]
        for k in range(len(tape)):
            left = gust[axis] * math.exp(-(lead + (k + 0.5) * dt) / lasts)
            slowing = drag[axis] * (velocity + wanted[k, axis] * dt / 2)
            tape[k, axis] = wanted[k, axis] - (push[axis] + left - slowing)
            velocity += wanted[k, axis] * dt
    mean = (0.0, 0.0, 0.0)
    for k in range(len(tape)):
        set_row(tape, k, within_limits(row(tape, k), most[0], most[1]))
        mean = along(mean, row(wanted, k), 1 / len(tape))
    return coming, mean
