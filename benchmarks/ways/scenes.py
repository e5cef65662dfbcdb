"""Small scenes with a short, tight way and a roomy one, made of prisms, triangles or points.

Each is a 40 m square that a quadrotor crosses from west to east, past boxes in the middle.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import tgpi
from tgpi.arrays import Floats
from tgpi.scenario.shapes import Cloud, Mesh, Shapes, grid_mesh

Box = tuple[float, float, float, float, float, float]
"""The low corner, then the high corner."""
MATERIALS = ("prisms", "mesh", "points")
CALM: dict[str, Any] = {}
GUSTS = {"simulator.gusts": 0.6}
SPACING = 0.2
"""Of the points, m."""


@dataclass(frozen=True)
class Scene:
    boxes: tuple[Box, ...]
    way_at: Callable[[float, float], str]
    """The name of the way that crosses x = 20 at this y and z."""
    ways: tuple[str, ...]
    """All that there are. The first is the shortest, and is tight."""
    height: float = 3.0
    """Of the start and the goal."""
    ceiling: float = 12.0

    def scenario(self, material: str, overrides: Mapping[str, Any] | None = None) -> tgpi.Scenario:
        obstacles = [
            {"box": [x0, y0, x1, y1], "base": z0, "height": z1}
            for x0, y0, z0, x1, y1, z1 in self.boxes * (material == "prisms")
        ]
        data = {
            "start": [4, 20, self.height],
            "goal": {"position": [36, 20, self.height], "radius": 1},
            "noise": 0.01,
            "time_limit": 120,
            "vehicle": {"speed": 2, "safety_distance": 0.5},
            "world": {"bounds": [0, 0, 40, 40], "altitude": [1, self.ceiling]},
        }
        scenario = tgpi.load_scenario(data, {"world.obstacles": obstacles, **(overrides or {})})
        if material == "prisms":
            return scenario
        faces = [face for box in self.boxes for face in _faces(box, material == "points")]
        points = Cloud(np.unique(np.vstack([face.vertices for face in faces]).round(9), axis=0))
        shapes = Shapes(clouds=(points,)) if material == "points" else Shapes(meshes=tuple(faces))
        return replace(scenario, shapes=shapes)

    def way_of(self, points: Floats) -> str:
        """The way that a route or a flight takes, by where it last crosses x = 20 eastwards."""
        i = np.flatnonzero((points[:-1, 0] < 20) & (points[1:, 0] >= 20))[-1]
        return self.way_at(
            *(np.interp(20, points[i : i + 2, 0], x) for x in points[i : i + 2, 1:].T)
        )

    def clearance(self, points: Floats) -> float:
        """The least distance from (n, 3) points to the boxes."""
        boxes = np.array(self.boxes)[:, None]
        gaps = np.maximum(np.maximum(boxes[..., :3] - points, points - boxes[..., 3:]), 0)
        return float(np.linalg.norm(gaps, axis=-1).min())


def _faces(box: Box, dense: bool) -> list[Mesh]:
    faces = []
    for axis, side in itertools.product(range(3), (0, 3)):
        spans = [(box[other % 3], box[other % 3 + 3]) for other in (axis + 1, axis + 2)]
        u, v = (np.linspace(a, b, 2 + dense * int((b - a) / SPACING)) for a, b in spans)
        flat = grid_mesh(u, v, np.full((len(v), len(u)), float(box[axis + side])))
        faces.append(Mesh(np.roll(flat.vertices, axis + 1, axis=1), flat.faces))
    return faces


def wall(*windows: tuple[float, float, float, float], top: float = 13.0) -> tuple[Box, ...]:
    """A wall 0.4 m thick from fence to fence, with windows (y0, z0, y1, z1)."""
    edges = sorted({-1.0, 41.0, *(w[0] for w in windows), *(w[2] for w in windows)})
    boxes = []
    for y0, y1 in itertools.pairwise(edges):
        openings = sorted((w[1], w[3]) for w in windows if w[0] <= y0 and y1 <= w[2])
        heights = [0.0, *itertools.chain(*openings), top]
        boxes += [
            (19.8, y0, z0, 20.2, y1, z1)
            for z0, z1 in zip(heights[::2], heights[1::2], strict=True)
            if z0 < z1
        ]
    return tuple(boxes)


SCENES = {
    "block": Scene(  # 0.2 m of room between its roof and the ceiling
        ((17, 13, 0, 23, 28, 5.3),),
        lambda y, _: "over" if 13 < y < 28 else "left" if y > 20 else "right",
        ("over", "right", "left"),
        height=4.5,
        ceiling=6.0,
    ),
    "bridge": Scene(  # over a sill, with 0.1 m of room above and below
        ((18, -1, 0, 22, 41, 2.4), (18, -1, 3.6, 22, 41, 7)),
        lambda _, z: "under" if z < 5 else "above",
        ("under", "above"),
    ),
    "windows side by side": Scene(
        wall((19.4, 2.4, 20.6, 3.6), (27, 1, 33, 7)),
        lambda y, _: "small" if y < 24 else "large",
        ("small", "large"),
    ),
    "windows one above the other": Scene(
        wall((19.4, 2.4, 20.6, 3.6), (16, 7, 24, 12)),
        lambda _, z: "small" if z < 5 else "large",
        ("small", "large"),
    ),
    "four windows": Scene(
        wall((19.4, 2.4, 20.6, 3.6), (24, 2, 27, 5), (19, 6.5, 25, 11), (11, 4, 15, 9)),
        lambda y, z: "south" if y < 16 else "high" if z > 6 else "north" if y > 22 else "small",
        ("small", "north", "high", "south"),
    ),
    "hall": Scene(  # floor, roof and walls join the two partitions, and there is air above
        (
            *((0, 8, 0, 40, 32, 1.2), (0, 8, 7, 40, 32, 7.4)),
            *((0, 7.6, 0, 40, 8, 7.4), (0, 32, 0, 40, 32.4, 7.4)),
            *((-0.4, 7.6, 0, 0, 32.4, 7.4), (40, 7.6, 0, 40.4, 32.4, 7.4)),
            *((19, 12, 0, 21, 19.4, 7), (19, 20.6, 0, 21, 27, 7)),
        ),
        lambda y, _: "right" if y < 15 else "left" if y > 25 else "between",
        ("between", "left", "right"),
    ),
}
