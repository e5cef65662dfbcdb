"""Timing rivals in turn, so that a machine that drifts treats them alike."""

import time
from collections.abc import Callable

import numpy as np


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def in_turn(rounds: int, *rivals: Callable[[], float]) -> np.ndarray:
    """(rivals, rounds) of what each returns, after a round to warm up. A tuple's axis is first."""
    return np.array([[rival() for rival in rivals] for _ in range(rounds + 1)])[1:].T


def spread(values: np.ndarray, digits: int = 2) -> str:
    """The median, and the least and the most."""
    low, middle, high = np.percentile(values, [0, 50, 100])
    return f"{middle:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"
