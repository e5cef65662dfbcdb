"""Independent random streams from one seed."""

import enum
import numbers

import numpy as np

from tgpi.errors import TgpiError


class Stream(enum.IntEnum):
    """Who draws. With one seed, the controller must not know the disturbance to come."""

    PLANNER = 0
    CONTROLLER = 1
    DISTURBANCE = 2
    SENSOR = 3


def generator(seed: int, stream: Stream) -> np.random.Generator:
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise TgpiError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    sequence = np.random.SeedSequence(int(seed), spawn_key=(int(stream),))
    return np.random.Generator(np.random.SFC64(sequence))
