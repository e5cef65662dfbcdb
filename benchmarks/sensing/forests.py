"""Forests by the rules of SANDO's and MIGHTY's benchmarks, and the vehicle that crosses them."""

from typing import Any

import numpy as np

VEHICLE = {"safety_distance": 0.2, "max_control": 15, "max_tilt": 1.0, "thrust_to_weight": 3}
MOUNT = [0, 0, 0.2, 0, 0.3, 0]
"""SANDO's: 0.2 m above the body, and 0.3 rad nose down."""
MID360 = {"model": "mid360", "range": [0.1, 12], "mount": MOUNT}
D435 = {"model": "d435"}
RULES = {
    "sando_easy": (41, 100, 1.5, 2),
    "sando_medium": (81, 100, 1.5, 2),
    "sando_hard": (162, 100, 1.5, 2),
    "mighty_hard": (569, 300, 1.21, 3),
}
"""The count of trunks, the depth of the forest, the narrowest gap, and the height of the trip."""


def trunks(kind: str, seed: int) -> list[dict[str, Any]]:
    """Obstacles 1 to 1.5 m in radius and 6 m high, in a strip from x = 3 that is 40 m wide."""
    count, depth, gap, _ = RULES[kind]
    rng, placed = np.random.default_rng(seed), np.empty((0, 3))
    while len(placed) < count:
        radius = rng.uniform(1, 1.5)
        for _ in range(200):  # the same trunk again, or small ones would be favoured
            centre = rng.uniform([3 + radius, radius - 20], [3 + depth - radius, 20 - radius])
            if (np.hypot(*(placed[:, :2] - centre).T) >= placed[:, 2] + radius + gap).all():
                placed = np.vstack([placed, [*centre, radius]])
                break
    return [{"circle": trunk, "height": 6} for trunk in placed.tolist()]


def trip(
    kind: str, unmapped: dict[str, Any], sensor: dict[str, Any], speed: float
) -> dict[str, Any]:
    """A scenario. Its fence is as wide as the peers' ground, which is 5 m more than the forest."""
    _, depth, _, height = RULES[kind]
    return {
        "start": [0, 0, height],
        "goal": {"position": [depth + 5, 0, height], "radius": 0.5},
        "noise": 0.05,
        "time_limit": depth * 1.0,
        "vehicle": VEHICLE | {"speed": speed},
        "sensor": sensor,
        "world": {"bounds": [-5, -25, depth + 10, 25], "altitude": [0.5, 6]},
        "simulator": {"unmapped": unmapped},
    }
