"""What it costs to draw ten million points or a million triangles: python -m benchmarks.pictures"""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import Table
from tgpi.maps.map import Map
from tgpi.plots.overview import plot_map
from tgpi.scenario.shapes import Cloud, Shapes, Terrain, grid_mesh
from tgpi.world.world import World

SIDE = 500.0
MOST_SECONDS, MOST_MEGABYTES = 20.0, 4.0


def town(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The axis and the (count, count) heights of blocks on rolling ground."""
    axis = np.linspace(0, SIDE, count)
    x, y = np.meshgrid(axis, axis, sparse=True)
    return axis, 5 * np.sin(x / 60) * np.cos(y / 90) + 20 * ((x % 50 > 20) & (y % 70 > 25))


def worlds() -> dict[str, Shapes]:
    (fine, heights), (coarse, tops) = town(3163), town(709)
    points = np.stack(np.broadcast_arrays(fine, fine[:, None], heights), -1).reshape(-1, 3)
    return {
        "10 million points": Shapes(clouds=(Cloud(points),)),
        "1 million triangles": Shapes(meshes=(grid_mesh(coarse, coarse, tops),)),
        "10 million heights": Shapes(terrain=Terrain(heights, (0, 0), (fine[1], fine[1]))),
    }


def main() -> None:
    from rclpy.serialization import serialize_message
    from visualization_msgs.msg import MarkerArray

    from tgpi.ros.view.camera import Camera
    from tgpi.ros.view.city import draw_city

    camera = Camera(np.array([SIDE / 2, SIDE / 2, 0]), 1.5 * SIDE)
    table = Table("World", "Map picture (CPU s)", "Markers (CPU s)", "Markers (MB)")
    for name, shapes in worlds().items():
        times, found = [time.process_time()], Map((), (0, 0, SIDE, SIDE), 4.0, shapes=shapes)
        with tempfile.TemporaryDirectory() as folder:
            plot_map(found, name, Path(folder, "map.png"))
        times.append(time.process_time())
        markers = draw_city(World((), (0, 0, 0), (SIDE, SIDE, 40), 1.0, shapes), camera)
        size = len(serialize_message(MarkerArray(markers=markers))) / 1e6
        seconds = np.diff([*times, time.process_time()])
        met = seconds.max() < MOST_SECONDS and size < MOST_MEGABYTES
        table.row(name, *(f"{value:.1f}" for value in (*seconds, size)), met=met)
    Table.exit()


if __name__ == "__main__":
    main()
