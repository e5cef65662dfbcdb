"""From the visible side of a thing to its box."""

from typing import NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Records
from tgpi.sensing.view import View

DEPTH = 0.7, 0.5
"""A thing is at least this share as deep as it is wide, up to a half size of so many metres."""
GROWING, SHRINKING = 0.5, 0.03
"""How far one scan takes a size towards what it shows."""
OTHER_THING = 0.22
"""If a half size changes by more at once, two things have met or parted, m."""


class Boxes(NamedTuple):
    centres: Floats
    halves: Floats
    shifts: Floats
    """(n, 3) each. A shift is the move of a centre that comes from a new size, and is no motion."""
    noises: Floats
    """(n,): the standard deviation of a centre, m."""


def measure_boxes(
    view: View, clusters: Records, origin: Floats, predicted: Floats, before: Floats, is_new: Bools
) -> Boxes:
    """For clusters whose tracks had these predicted centres and half sizes.

    A face that looks at the sensor is where it seems. A thing that is partly hidden moves no more
    than it must, to hold its returns.
    """
    low, high, is_whole = clusters["low"], clusters["high"], clusters["is_whole"][:, None]
    middle = (low + high) / 2
    gaps = np.linalg.norm(middle - origin, axis=1, keepdims=True) * view.ray
    shown = np.maximum(high - low + gaps / 2 - 2 * view.noise, 0.05) / 2
    width = shown[:, :2].max(axis=1, keepdims=True)
    shown[:, :2] = np.maximum(shown[:, :2], DEPTH[0] * np.minimum(width, DEPTH[1]))

    change = np.hstack([width - before[:, :2].max(axis=1, keepdims=True), (shown - before)[:, 2:]])
    is_other = ((change > OTHER_THING) | (is_whole & (change < -OTHER_THING))).any(axis=1) | is_new
    rate = np.where(shown > before, GROWING, SHRINKING * is_whole)
    halves = np.where(is_other[:, None], shown, before + rate * (shown - before))

    spare, away = (
        np.maximum(halves - (high - low) / 2, 0.0),
        np.sign(origin.clip(low, high) - origin),
    )
    hidden = predicted.clip(middle - spare, middle + spare)
    centres = np.where(is_whole | is_new[:, None], middle + away * spare, hidden)
    shifts = np.where(is_other[:, None], centres - predicted, away * (halves - before) * is_whole)
    return Boxes(centres, halves, shifts, ((0.04 + gaps / 3) * np.where(is_whole, 1, 2))[:, 0])
