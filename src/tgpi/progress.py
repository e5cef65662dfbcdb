"""Progress bars for long work."""

from tqdm import tqdm


def progress_bar(title: str, total: int, unit: str, shown: bool) -> tqdm:
    """A bar on standard error. It appears after half a second, and only on a terminal."""
    return tqdm(
        desc=title, total=total, unit=unit, disable=None if shown else True, delay=0.5, leave=False
    )
