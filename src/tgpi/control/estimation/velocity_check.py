"""Whether the measured velocity is that of the measured positions."""

import math
from collections import deque
from collections.abc import Sequence

from tgpi.control.estimation.steady import BLOCK, LENGTH, steady_part
from tgpi.vehicles.noise_model import NoiseModel

WITNESSES = 4
"""A verdict takes this many blocks in a row, which no outlier or jump can spoil."""
LEAST_GAP = 0.08
"""Velocities this close agree, m/s."""
SHORT_BLOCK, MIRRORED = 0.09, 3
"""A velocity of the wrong sign drives the vehicle away, so this many blocks this short tell it."""
Vector = Sequence[float]
_ZERO: Vector = (0.0, 0.0, 0.0)


class VelocityCheck:
    """Compares the mean of the velocity over short blocks with the change of position in them."""

    def __init__(self) -> None:
        self.problem = ""
        """How the two differ, if the velocity is not to be used."""
        self.bias = [0.0, 0.0, 0.0]
        """By how much a velocity that is used stays above that of the positions, m/s."""
        self._blocks: list[deque[tuple[float, float]]] = [deque(maxlen=LENGTH) for _ in "xyz"]
        self._bad_axis = 0
        self.restart()

    def restart(self) -> None:
        """The next measurement does not follow from the last."""
        self._long, self._short, self._mirrored = _Block(BLOCK), _Block(SHORT_BLOCK), [0, 0, 0]

    def add(
        self, time: float, position: Vector, velocity: Vector, noises: tuple[NoiseModel, ...]
    ) -> None:
        """Take in a measurement. There is a noise model for each axis."""
        for axis, (said, moved, seconds) in enumerate(self._short.add(time, position, velocity)):
            is_mirrored = _is_opposite(said, moved)
            is_mirrored = is_mirrored and abs(said - moved) > _tolerance(noises[axis], seconds)
            self._mirrored[axis] = (self._mirrored[axis] + 1) * is_mirrored
            if self._mirrored[axis] >= MIRRORED and not self.problem:
                self.problem, self._bad_axis = _describe("xyz"[axis], [(said, moved)]), axis
        for axis, (said, moved, seconds) in enumerate(self._long.add(time, position, velocity)):
            self._blocks[axis].append((said, moved))
            self.bias[axis] = steady_part([a - b for a, b in self._blocks[axis]])
            if self.problem or abs(said - moved) > LEAST_GAP:
                self._judge(axis, _tolerance(noises[axis], seconds))

    def _judge(self, axis: int, tolerance: float) -> None:
        blocks = list(self._blocks[axis])
        if len(blocks) < WITNESSES:
            return
        if all(abs(a - b) > max(tolerance, 0.4 * abs(b)) for a, b in blocks[-WITNESSES:]):
            gaps = [a - b for a, b in blocks[-WITNESSES:]]
            if not self.problem and min(gaps) * max(gaps) > 0:
                self.problem, self._bad_axis = _describe("xyz"[axis], blocks[-WITNESSES:]), axis
        elif axis == self._bad_axis and all(
            abs(a - b) < 0.2 * abs(b) > tolerance for a, b in blocks
        ):
            self.problem = ""


class _Block:
    """Sums the measurements over at least `least` seconds."""

    def __init__(self, least: float) -> None:
        self._least, self._began, self._time = least, math.nan, math.nan
        self._from = self._velocity = self._travelled = _ZERO

    def add(self, time: float, position: Vector, velocity: Vector) -> list[tuple[float, ...]]:
        """At a block's end, for each axis: the mean velocity, the positions', and the seconds."""
        half, seconds = (time - self._time) / 2, time - self._began
        travelled = [
            self._travelled[i] + half * (velocity[i] + self._velocity[i]) for i in range(3)
        ]
        self._time, self._velocity, self._travelled, start = time, velocity, travelled, self._from
        if seconds < self._least:
            return []
        self._began, self._from, self._travelled = time, position, _ZERO
        axes = range(0 if math.isnan(seconds) else 3)
        return [(travelled[i] / seconds, (position[i] - start[i]) / seconds, seconds) for i in axes]


def _is_opposite(said: float, moved: float) -> bool:
    return -1.5 * moved**2 < said * moved < -0.6 * moved**2


def _tolerance(noise: NoiseModel, seconds: float) -> float:
    """A wrong velocity may itself have been put down to noise, so that counts only so far."""
    slip = min(math.hypot(noise.walk / math.sqrt(seconds), noise.velocity_noise / 2**0.5), 0.3)
    return LEAST_GAP + 2.5 * math.hypot(2**0.5 * noise.position_noise / seconds, slip)


def _describe(axis: str, blocks: list[tuple[float, float]]) -> str:
    ratio = sum(a * b for a, b in blocks) / max(sum(b * b for _, b in blocks), 1e-12)
    if all(a == 0 for a, _ in blocks):
        return f"its {axis} is zero while the position moves"
    if -1.5 < ratio < -0.6:
        return f"its {axis} has the opposite sign to the motion of the position"
    return f"its {axis} is not the motion of the position: is it in another frame or unit?"
