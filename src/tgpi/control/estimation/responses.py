"""What the controls alone did to the vehicle between two measurements.

The tilt follows a control with the attitude lag, and the size of the thrust with a lag of its own,
which is near zero. So the part of a change that lies along the thrust comes sooner than the rest.
Each lag is of second order, as an attitude loop is. With less than all this, the filter would put
the difference down to drag.
"""

import cmath
import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.control.estimation.commands import OBEYED, next_change, row_at
from tgpi.jit import inlined, kernel, leaf
from tgpi.scenario.vehicle import DAMPING
from tgpi.vehicles.reduced import GRAVITY
from tgpi.world.vectors import along, direction, dot, minus, row, scaled

MOVED, GAINED, MOVED_PER_LAG, GAINED_PER_LAG, ACTIVITY, UNKNOWN = range(6)
"""For each axis: the change of position and of velocity, from rest; how those grow with the lag of
the tilt (for z, of the thrust); the integral of the squared gap between the control and its recent
mean, on all axes; and the seconds for which the vehicle was not following the controls."""
Lags = tuple[float, float]
"""Of the tilt and of the thrust, s."""

_RECENT = 0.12
"""The time constant of that mean, s."""
_NUDGE = 1e-3
"""The slopes are by a lag that is this much longer, s."""
# A lag of second order is the sum of two conjugate modes of first order. These are the time
# constant of one, per second of lag, and the weight of its real part.
_POLE = 0.5 + 1j * math.sqrt(1 / DAMPING**2 - 0.25)
_RESIDUE = _POLE / (1j * _POLE.imag)


@kernel
def responses(log: Floats, times: Floats, has_velocity: bool, lags: Lags) -> Floats:
    """(n, 3, 6): what the controls of a `CommandLog` did in the interval up to each of `times`."""
    out, now = np.zeros((len(times), 3, 6)), times[0] - 6 * max(lags[0], lags[1], _RECENT)
    i, modes = row_at(log, now), np.empty((5, 3), np.complex128)
    for mode, axis in np.ndindex(5, 3):
        modes[mode, axis] = log[i, axis]
    for n in range(len(times)):
        while now < times[n]:
            until = next_change(log, i, times[n])
            if has_velocity:
                _hold(row(log, i), until - now, lags, modes, out[n])
            for axis in range(3):
                out[n, axis, MOVED] += 0.0 if has_velocity else log[i, axis] * (until - now)
                out[n, axis, UNKNOWN] += (until - now) * (1 - log[i, OBEYED])
            now, i = until, i + (until < times[n])
    return out


@leaf
def _hold(u: Point, dt: float, lags: Lags, modes: Floats, out: Floats) -> None:
    """Add what one control does. `modes` has a row for each lag, for each nudged, and the mean."""
    up = direction((0.0, 0.0, -GRAVITY), u)
    tilt, thrust = _behind(lags[0], u, dt, modes[0]), _behind(lags[1], u, dt, modes[1])
    later_tilt = _behind(lags[0] + _NUDGE, u, dt, modes[2])
    later_thrust = _behind(lags[1] + _NUDGE, u, dt, modes[3])
    activity, kept = 0.0, math.exp(-dt / _RECENT)
    for axis in range(3):
        gap = modes[4, axis].real - u[axis]
        activity += gap**2 * _RECENT / 2 * (1 - kept**2)
        modes[4, axis] = u[axis] + gap * kept
        out[axis, MOVED] += out[axis, GAINED] * dt + u[axis] * dt**2 / 2
        out[axis, MOVED_PER_LAG] += out[axis, GAINED_PER_LAG] * dt
        out[axis, GAINED] += u[axis] * dt
    for part in (MOVED, GAINED):
        lost = along(_across(tilt[part], up), up, dot(thrust[part], up))
        by_tilt = _across(minus(later_tilt[part], tilt[part]), up)
        by_thrust = scaled(up, dot(minus(later_thrust[part], thrust[part]), up))
        for axis in range(3):
            out[axis, part] += lost[axis]
            out[axis, MOVED_PER_LAG + part] += (by_tilt if axis < 2 else by_thrust)[axis] / _NUDGE
    for axis in range(3):
        out[axis, ACTIVITY] += activity


@inlined
def _across(a: Point, unit: Point) -> Point:
    return along(a, unit, -dot(a, unit))


@leaf
def _behind(lag: float, u: Point, dt: float, mode: Floats) -> tuple[Point, Point]:
    """Advance a mode. Returns what its lag adds to the position and the velocity meanwhile."""
    constant = max(lag, 1e-9) * _POLE
    gone = 1 - cmath.exp(-dt / constant) if dt < 20 * lag else 1 + 0j
    x, y, z = mode[0] - u[0], mode[1] - u[1], mode[2] - u[2]
    mode[0], mode[1], mode[2] = mode[0] - x * gone, mode[1] - y * gone, mode[2] - z * gone
    moves, gains = _RESIDUE * constant * (dt - constant * gone), _RESIDUE * constant * gone
    moved = (x * moves).real, (y * moves).real, (z * moves).real
    return moved, ((x * gains).real, (y * gains).real, (z * gains).real)
