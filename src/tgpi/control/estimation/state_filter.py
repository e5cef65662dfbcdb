"""A Kalman filter that keeps its recent measurements, and learns its own noise from them."""

import math
import operator
from collections import deque
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.estimation.commands import CommandLog
from tgpi.control.estimation.history import History
from tgpi.control.estimation.kalman import (
    DRAG,
    GUST,
    LAG,
    PUSH,
    STATES,
    Belief,
    Plant,
    new_belief,
    restart,
)
from tgpi.control.estimation.noise_fit import SIZES, NoiseSearch, Search
from tgpi.control.estimation.outliers import (
    JUMPED_AT,
    MEASURED,
    STREAK,
    TIME,
    UNEASE,
    begin,
    new_record,
    run,
)
from tgpi.control.estimation.responses import Lags, responses
from tgpi.jit import kernel
from tgpi.vehicles.noise_model import NoiseModel

CALM_SECONDS = 15.0
"""The diffusion falls below the stated one only after this much flight."""
UNEASY = 1.6
"""From this running count of measurements that fit badly, the noise may have just changed."""
FIRST_SECONDS = 10.0
"""For this long, the filter is run again from the start whenever the lag has moved."""
CHECKPOINT_PERIOD = 5.0
"""What is known of the vehicle is noted this often, for the filter to be run again from, s."""
REFIT_PERIOD, CHECK_PERIOD = 1.5, 4.0
"""Seconds between searches: with a learned noise, and while the stated one holds."""
WORK, HURRIED_WORK = 600, 2500
"""How many measurements a search may run through the filter in one cycle, and how many once it
has found a better model."""
FEW = 50
"""Up to this many measurements, a search also tries one kind of noise in place of another."""
_OVERHEAD = 12
"""What starting such a run costs, in measurements."""
_sizes = operator.attrgetter(*SIZES)


class Prior(NamedTuple):
    """Means and standard deviations before any flight."""

    push: Floats
    """One for each axis."""
    push_spread: float
    drag: float
    drag_spread: float
    lag: float
    lag_spread: float

    def arrays(self) -> tuple[Floats, Floats]:
        """The mean and the variances of the filter's state."""
        mean, spread = np.zeros((2, STATES * len(self.push) + 2))
        mean[PUSH:DRAG:STATES], spread[PUSH:DRAG:STATES] = self.push, self.push_spread
        mean[DRAG:], spread[DRAG:] = (self.drag, self.lag), (self.drag_spread, self.lag_spread)
        return mean, spread**2


class StateFilter:
    """Follows the axes of a `Plant`. They share a noise model, a drag and a lag."""

    def __init__(
        self, plant: Plant, stated: NoiseModel, prior: Prior, history: History, log: CommandLog
    ) -> None:
        self.noise, self.record = stated, new_record()
        self._plant, self._stated, self._history, self._log = plant, stated, history, log
        self._since = self._searched_at = -math.inf
        self._searches: dict[str, Search[None]] = {}  # under way, in their order
        self._hurry, self._work_done, self._replayed_lag = False, 0, plant.lag
        self._in_control = False
        self.other_lag = 0.0
        """That of the thrust for the level axes, and of the tilt for the height, s."""
        self.reset(prior)

    @property
    def lag(self) -> float:
        return max(self.belief.mean.item(LAG), 0.0)

    def reset(self, prior: Prior) -> None:
        """Forget the air and the vehicle. What is known of the sensor is kept."""
        if self._in_control:  # one that knew of no controls is about the sensor, and may go on
            self._searches = {}
        self.prior, self._flown, self._in_control = prior, False, False
        self.belief = new_belief(*prior.arrays())
        self._checkpoints: deque[tuple[float, Prior]] = deque(maxlen=12)
        self.noise = self.noise._replace(diffusion=self._stated.diffusion, gust_rate=0.0)
        if len(self._history):
            self._began = self._history.latest
            self.replay(self._history.recent())

    def start_over(self) -> None:
        """The velocities that were measured have proved wrong, and so has all that they taught."""
        self.noise = self._stated._replace(position_noise=self.noise.position_noise)
        self._searches = {}
        self.reset(self.prior)
        self._since, self.record[UNEASE] = self._history.latest - 2, 2 * UNEASY

    def begin(self, measurement: Floats) -> None:
        """Start the position and the velocity anew, at the first measurement of the history."""
        begin(self.belief, self._plant, self.noise, measurement, 2)
        self.record[STREAK], self.record[JUMPED_AT], self._searches = 0, -math.inf, {}
        self._began = self._since = self._searched_at = float(measurement[TIME])
        self._checkpoints.clear()
        if self._flown:
            self._checkpoints.append((-math.inf, self._checkpoint()))

    def update(self) -> None:
        """Take in the newest measurement of the history."""
        pair, self._flown = self._history.last(2), True
        _step(self.belief, self.record, *self._linearised(), self.noise, pair, self._log.rows)

    def learn(self) -> None:
        """Do one cycle's share of the search for the noise model."""
        now = self._history.latest
        self._in_control |= math.isfinite(self._log.latest)
        if now - self._began < FIRST_SECONDS and abs(self.lag - self._replayed_lag) > 0.01:
            self.replay()  # the first steps were linearised round a lag that was far off
        noted = self._checkpoints[-1][0] if self._checkpoints else self._began
        if now - noted > CHECKPOINT_PERIOD:
            self._checkpoints.append((now, self._checkpoint()))
        learned = _sizes(self.noise) != _sizes(self._stated)
        period = min(REFIT_PERIOD, (now - self._since) / 4) if learned else CHECK_PERIOD
        if self.record.item(UNEASE) > UNEASY and "explore" not in self._searches:
            self._searches = {"explore": self._explore(), **self._searches}
            self._hurry, self._searched_at = True, -math.inf
        if "refine" not in self._searches and now - self._searched_at > period:
            self._searches["refine"] = self._refine()
        self._work_done = 0
        while self._searches and self._work_done < (HURRIED_WORK if self._hurry else WORK):
            name, search = next(iter(self._searches.items()))
            if next(search, True):
                del self._searches[name]
                self._searched_at = now if name == "refine" else self._searched_at
        self._hurry &= bool(self._searches)

    def replay(self, measurements: Floats | None = None) -> None:
        """Work the belief out again, as the noise model or the history has changed."""
        rows = self._history.thinned(self._since) if measurements is None else measurements
        plant, _, did = self._inputs(rows)
        self.belief, record = new_belief(*self._prior_for(rows).arrays()), new_record()
        _replay(self.belief, record, plant, rows, did, self.noise)
        self._replayed_lag = plant.lag
        if self._hurry:  # those since were made with a noise that was far off
            while self._checkpoints and self._checkpoints[-1][0] > rows[0, TIME]:
                self._checkpoints.pop()
        for entry in (STREAK, JUMPED_AT, UNEASE):
            self.record[entry] = record[entry]

    def _explore(self) -> Search[None]:
        """Look at the last few measurements alone. If they differ, forget the calm before them."""
        self.record[UNEASE], rows = 0.0, self._history.recent()
        noise = yield from self._searcher(rows, self.noise, False).explore(self.noise)
        if _sizes(noise) != _sizes(self.noise):
            self.noise, self._since = noise, max(self._since, float(rows[0, TIME]))
            self._searches.pop("refine", None)
            self.replay()

    def _refine(self) -> Search[None]:
        rows = self._history.thinned(self._since)
        calm = rows[-1, TIME] - rows[0, TIME] >= CALM_SECONDS
        noise = yield from self._searcher(rows, self._stated, calm).refine(self.noise)
        before, self.noise = self.noise, noise
        if any(not a / 1.5 <= b <= a * 1.5 for a, b in zip(before[:5], noise[:5], strict=True)):
            self.replay()

    def _searcher(self, rows: Floats, stated: NoiseModel, may_fall: bool) -> NoiseSearch:
        (mean, variances), inputs = self._prior_for(rows).arrays(), self._inputs(rows)

        costs: list[float] = []

        def cost(noise: NoiseModel) -> float:
            costs.append(_cost(mean, variances, *inputs, noise))
            self._work_done += len(rows) + _OVERHEAD
            self._hurry |= costs[-1] < costs[0] - 3
            return costs[-1]

        names = ["diffusion", "position_noise"]
        if self._plant.has_velocity:
            names += ["gust_rate", "gust_time", "model_error"]
            names += ["velocity_noise", "walk"] * (not math.isnan(rows[-1, MEASURED + 3]))
        return NoiseSearch(cost, stated, names, self._history.interval, may_fall, len(rows) <= FEW)

    def _linearised(self) -> tuple[Plant, Lags]:
        (first, axes, has_velocity, _), lag = self._plant, self.lag
        lags = (self.other_lag, lag) if first else (lag, self.other_lag)
        return Plant(first, axes, has_velocity, lag), lags

    def _inputs(self, rows: Floats) -> tuple[Plant, Floats, Floats]:
        plant, lags = self._linearised()
        return (
            plant,
            rows,
            responses(self._log.rows, rows[:, TIME].copy(), plant.has_velocity, lags),
        )

    def _prior_for(self, rows: Floats) -> Prior:
        """Measurements that begin later than the flight start from what was known by then."""
        known = [prior for time, prior in self._checkpoints if time <= rows[0, TIME]]
        return known[-1] if known else self.prior

    def _checkpoint(self) -> Prior:
        x, cov, _ = self.belief
        drag, lag = np.sqrt(np.maximum(cov.diagonal()[DRAG:], 0)).tolist()
        push = x[PUSH:DRAG:STATES] + x[GUST:DRAG:STATES]
        return Prior(push, self._plant.has_velocity * 1.0, x[DRAG], drag, x[LAG], lag)


@kernel
def _step(
    belief: Belief,
    record: Floats,
    plant: Plant,
    lags: Lags,
    noise: NoiseModel,
    pair: Floats,
    log: Floats,
) -> None:
    did = responses(log, pair[:, TIME].copy(), plant.has_velocity, lags)
    run(belief, record, plant, noise, pair, did)


@kernel
def _replay(
    belief: Belief, record: Floats, plant: Plant, rows: Floats, did: Floats, noise: NoiseModel
) -> float:
    begin(belief, plant, noise, rows[0], 2)
    for at in range(GUST, STATES * plant.axes, STATES):
        restart(belief, at, 0.0, noise.gust_rate**2 * noise.gust_time / 2)
    return run(belief, record, plant, noise, rows, did)


@kernel
def _cost(
    mean: Floats, variances: Floats, plant: Plant, rows: Floats, did: Floats, noise: NoiseModel
) -> float:
    belief = Belief(mean.copy(), np.zeros((len(mean), len(mean))), np.empty(len(mean)))
    for i in range(len(mean)):
        belief.covariance[i, i] = variances[i]
    return _replay(belief, new_record(), plant, rows, did, noise)
