"""What every map reader returns."""

from dataclasses import dataclass

from tgpi.scenario.obstacles import Prism


@dataclass(frozen=True)
class Map:
    """Obstacles in local metres."""

    prisms: tuple[Prism, ...]
    bounds: tuple[float, ...]
    """[xmin, ymin, xmax, ymax] of the area that the map describes."""
    origin: tuple[float, ...] | None = None
    """(lat, lon) of x = y = 0, on a geographic map."""
