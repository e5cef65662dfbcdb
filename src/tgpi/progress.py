"""Progress bars for long work."""

import threading

from tqdm import tqdm


class _Bar(tqdm):
    """tqdm's own lock is a semaphore, which a worker that is ended would leave behind."""


_Bar.set_lock(threading.RLock())


def progress_bar(title: str, total: int, unit: str, shown: bool) -> tqdm:
    """A bar on standard error. It appears after half a second, and only on a terminal."""
    return _Bar(
        desc=title, total=total, unit=unit, disable=None if shown else True, delay=0.5, leave=False
    )
