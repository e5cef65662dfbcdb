"""What every reader of a point cloud returns."""

from dataclasses import dataclass
from typing import Any

from tgpi.arrays import Floats
from tgpi.maps.placing import Stated

MAX_BYTES = 2 * 2**30
CLASS_NAMES = ("classification", "scalar_classification")
"""Those of a column that holds the classes of the ASPRS, as in a LAS file."""


@dataclass(frozen=True)
class Scan:
    """Points as a file has them."""

    points: Floats
    """(n, 3)."""
    stated: Stated = Stated()
    classes: Any = None
    """(n,), if the file has the classes of the ASPRS."""
    nan_is_no_return: bool = False
    """Whether the format writes NaN for a ray that met nothing."""
