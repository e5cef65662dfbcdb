"""A flight as a CSV file."""

from pathlib import Path

import numpy as np

from tgpi.files import write_atomically
from tgpi.simulation.flight import Flight


def write_trajectory(flight: Flight, path: Path) -> None:
    """A row per step: the time, the state, and the control held from then on (zero at the end).

    A mission has one more column: the place in its steps of the one under way.
    """
    d = flight.controls.shape[1]
    table = np.column_stack(
        [flight.times, flight.states, np.vstack([flight.controls, np.zeros(d)])]
    )
    header = ",".join(["t", *flight.state_names, *("ux", "uy", "uz")[:d]])
    if flight.steps is not None:
        table, header = np.column_stack([table, flight.steps]), f"{header},step"
    with write_atomically(path) as file:
        np.savetxt(file, table, fmt="%.12g", delimiter=",", header=header, comments="")
