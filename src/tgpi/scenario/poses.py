"""Where one frame lies in another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from tgpi.arrays import Floats
from tgpi.scenario.fields import COORDINATE, ListOf, Number, parse_at, refuse

ANGLE = Number(-6.3, 6.3)


@dataclass(frozen=True, eq=False)
class Pose:
    position: Floats
    """(3,), m."""
    rotation: Rotation

    @classmethod
    def of(cls, values: tuple[float, ...] = ()) -> "Pose":
        """From x, y, z, yaw, pitch and roll, as TF orders them. Those left out are zero."""
        padded = np.pad(np.array(values, float), (0, 6 - len(values)))
        return cls(padded[:3], Rotation.from_euler("ZYX", padded[3:]))

    def place(self, point: Floats) -> Floats:
        """A point of this frame, in the other."""
        return self.position + self.rotation.apply(point)


class PoseValues:
    """The kind of a parameter that `Pose.of` takes."""

    def parse(self, value: Any) -> tuple[float, ...]:
        values = ListOf(COORDINATE, 3, 6, str(self)).parse(value)
        if len(values) == 5:
            raise refuse(self, value)
        for i in range(3, len(values)):  # to catch degrees
            parse_at(f"[{i}]", ANGLE, values[i])
        return values

    def __str__(self) -> str:
        return "[x, y, z], [x, y, z, yaw] or [x, y, z, yaw, pitch, roll], in metres and radians"
