"""What stands between a control law and a real vehicle: delay, a steady push, and the limit."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.estimation.disturbance import DisturbanceEstimator
from tgpi.control.estimation.predictor import Predictor
from tgpi.jit import kernel
from tgpi.vehicles.reduced import ReducedModel
from tgpi.world.vectors import limited, minus, row, set_row


class Observer:
    """Call `estimate`, then `send`, once per cycle. If it `learns`, `air` follows the flight."""

    def __init__(self, model: ReducedModel, period: float, learns: bool) -> None:
        self._model, self._period, self._learns = model, period, learns
        self.forget(keep_air=False)

    def forget(self, keep_air: bool) -> None:
        """As `Controller.forget`."""
        self._predictor = Predictor(self._model, self._period)
        if not keep_air:
            self.air = DisturbanceEstimator(self._model)

    def estimate(self, measured: Floats, measured_at: float, time: float) -> Floats:
        """(3, 3) position, velocity and acceleration when a tape sent at `time` takes effect."""
        surprise = self._predictor.observe(measured, measured_at, time)
        if surprise and self._learns:
            self.air.update(*surprise)
        return self._predictor.predict(time, self.air.push)

    def send(self, wanted: Floats, time: float) -> Floats:
        """The (n, d) controls that amount to the (n, 3) `wanted` ones in spite of the push."""
        tape = _cancelled(wanted, self.air.push, self._model.max_control)
        self._predictor.record(time, tape)
        return tape[:, : self._model.dimensions].copy()


@kernel
def _cancelled(wanted: Floats, push: tuple[float, float, float], most: float) -> Floats:
    tape = np.empty((len(wanted), 3))
    for k in range(len(tape)):
        set_row(tape, k, limited(minus(row(wanted, k), push), most))
    return tape
