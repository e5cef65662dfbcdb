"""The keys under `sensor`."""

import math
from dataclasses import dataclass
from typing import Any

from tgpi.scenario.fields import Choice, Number, SettingError, Settings, setting, vector
from tgpi.scenario.poses import Pose, PoseValues

MAX_RAYS = 2_000_000
_ROUND = (-math.pi, math.pi)


def _degrees(least: float, most: float) -> tuple[float, float]:
    return math.radians(least), math.radians(most)


MODELS: dict[str, dict[str, Any]] = {
    "mid360": {  # Livox Mid-360: 200,000 points a second; 40 m at a reflectivity of 10%
        "range": (0.1, 40.0),
        "azimuth": _ROUND,
        "elevation": _degrees(-7, 52),
        "rays": (350, 58),
        "pattern": "scattered",
    },
    "os1": {  # Ouster OS1-64, first generation, at 512 columns
        "range": (0.8, 40.0),
        "azimuth": _ROUND,
        "elevation": _degrees(-16.6, 16.6),
        "rays": (512, 64),
        "pattern": "rings",
    },
    "d435": {  # Intel RealSense D435: 848 by 480 pixels, decimated by 4; 2% off at 2 m
        "range": (0.28, 10.0),
        "azimuth": _degrees(-43.5, 43.5),
        "elevation": _degrees(-29, 29),
        "rays": (212, 120),
        "rate": 15.0,
        "noise": 0.04,
        "pattern": "image",
    },
}
"""From the makers' data sheets."""
_OTHERWISE = {"rays": (180, 60), "rate": 10.0, "noise": 0.02, "pattern": "scattered"}
_NEEDED = "the model's; required without one"


@dataclass(frozen=True)
class SensorSettings(Settings):
    """A lidar or a depth camera. Its frame has x forward, y left and z up."""

    model: str | None = setting(
        Choice(tuple(MODELS)),
        "Fills in the keys that are left out: a Livox Mid-360, an Ouster OS1-64 or a RealSense "
        "D435.",
        otherwise="none",
    )
    range: tuple[float, ...] = setting(
        vector("near", "far", item=Number(0, 1000)),
        "Between these it sees every obstacle, m. No return is taken as free up to `far`.",
        otherwise=_NEEDED,
    )
    azimuth: tuple[float, ...] = setting(
        vector("least", "most", item=Number(-3.15, 3.15)),
        "Its view from right to left, rad.",
        otherwise=_NEEDED,
    )
    elevation: tuple[float, ...] = setting(
        vector("least", "most", item=Number(-1.575, 1.575)),
        "Its view from below to above, rad.",
        otherwise=_NEEDED,
    )
    rays: tuple[int, ...] = setting(
        vector("columns", "rows", item=Number(2, 10_000, whole=True)),
        "The rays of one scan.",
        otherwise="the model's, or [180, 60]",
    )
    rate: float = setting(Number(0.5, 1000), "Scans a second.", otherwise="the model's, or 10")
    noise: float = setting(
        Number(0, 1), "Standard deviation of a range, m.", otherwise="the model's, or 0.02"
    )
    pattern: str = setting(
        Choice(("scattered", "rings", "image")),
        "How the rays lie: in new places with each scan, on fixed rings, or as a camera's pixels.",
        otherwise="the model's, or scattered",
    )
    mount: tuple[float, ...] | None = setting(
        PoseValues(),
        "Where it sits on the body. A positive pitch looks down.",
        otherwise="the body's frame, or where TF puts it",
    )
    dropouts: float = setting(Number(0, 1), "The share of returns that the simulator loses.", 0.02)
    strays: float = setting(
        Number(0, 0.1), "The share of simulated rays that return from dust on their way.", 0.0005
    )

    @property
    def pose(self) -> Pose:
        """In the body's frame."""
        return Pose.of(self.mount or ())

    @property
    def sees_all_round(self) -> bool:
        return self.azimuth[1] - self.azimuth[0] >= 2 * math.pi - 0.01

    def _complete(self) -> None:
        for key, value in (_OTHERWISE | MODELS.get(self.model or "", {})).items():
            self._default(key, value)
        for key in ("range", "azimuth", "elevation"):
            if (span := getattr(self, key)) is None:
                raise SettingError(key, f"is missing; give it, or a model: {', '.join(MODELS)}")
            if not span[0] < span[1]:
                raise SettingError(key, f"must rise from first to second, not be {list(span)}")
        if self.rays[0] * self.rays[1] > MAX_RAYS:
            raise SettingError("rays", f"must be at most {MAX_RAYS} in all")
        if self.pattern == "image" and max(map(abs, self.azimuth + self.elevation)) > 1.4:
            raise SettingError("pattern", "an image reaches at most 1.4 rad from its axis")
