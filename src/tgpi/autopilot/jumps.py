"""Telling a jump of the estimate from motion of the vehicle."""

import numpy as np

from tgpi.autopilot.frames import State
from tgpi.vehicles.reduced import GRAVITY

SPEED_SLACK, HARDEST_PUSH = 0.75, 1.5 * GRAVITY
HEADING_SLACK = 0.15
"""Radians."""
ATTITUDE_AGE = 0.3
"""An attitude may be this much older than the position that it came with, s."""


def jump_between(old: State, new: State, max_jump: float) -> str | None:
    """How `new` fails to follow from `old`. ArduCopter reports no resets, so we must look."""
    dt = new.time - old.time
    if new.resets != old.resets:
        return "the estimator was reset"
    travelled = dt * (old.velocity + new.velocity) / 2
    if (step := np.linalg.norm(new.position - old.position - travelled)) > max_jump:
        return f"the position estimate jumped by {step:.1f} m"
    if (step := np.linalg.norm(new.velocity - old.velocity)) > SPEED_SLACK + HARDEST_PUSH * dt:
        return f"the velocity estimate jumped by {step:.1f} m/s"
    spin = max(abs(state.attitude.apply(state.rates)[2]) for state in (old, new))
    turned = abs((new.attitude * old.attitude.inv()).as_rotvec()[2])
    if turned > HEADING_SLACK + dt + spin * (dt + ATTITUDE_AGE):
        return f"the heading estimate jumped by {np.degrees(turned):.0f} degrees"
    return None
