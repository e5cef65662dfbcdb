"""What must be true to take over, and to carry on. Each check returns a reason, or None.

A reason holds no figure that keeps changing, since each new one is logged.
"""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.autopilot.link.autopilot import Autopilot
from tgpi.scenario.vehicle import VehicleSettings
from tgpi.vehicles.attitude import Setpoint
from tgpi.vehicles.reduced import GRAVITY, LEAST_LIFT
from tgpi.world.world import World

STATE_TIMEOUT = 0.5
MAX_STRAY = 3.0
"""A vehicle this far outside the fence is not doing what the controller asks, m."""
TOLERANCE = 1.02
GLITCH_TIME = 1.0
"""For this long the estimate stays good without its GPS, s."""


def state_fault(autopilot: Autopilot, now: float) -> str | None:
    state = autopilot.state
    if state is None or now - state.time > STATE_TIMEOUT:
        return autopilot.state_problem or (
            f"the state is stale: none is newer than {STATE_TIMEOUT:g} s; check the link's speed"
            if state
            else f"{autopilot.firmware.name} has sent no state: wait for its position estimate"
        )
    if autopilot.estimator.valid is False:
        return "the autopilot does not trust its position estimate: wait for GPS or other aiding"
    return None


def glitch_fault(autopilot: Autopilot, now: float, tolerated: float = GLITCH_TIME) -> str | None:
    """While the GPS is rejected the estimate drifts by an unknown amount, and then it may jump."""
    since = autopilot.estimator.glitch_since
    if since is not None and now - since >= tolerated:
        return "the position cannot be trusted in a GPS glitch: wait for it to clear"
    return None


def vehicle_fault(autopilot: Autopilot) -> str | None:
    if not autopilot.armed:
        return "the vehicle is disarmed: arm it and take off first"
    if autopilot.flying is False:
        return "the vehicle is on the ground, taking off or landing: bring it to a hover first"
    return None


def ground_objection(autopilot: Autopilot, may_arm: bool) -> str | None:
    """Why the vehicle is not one that can be told to take off."""
    if not autopilot.on_ground:
        if autopilot.on_ground is None:
            return "the autopilot has not said whether the vehicle is on the ground"
        return "the vehicle is in the air already: call engage"
    if not (autopilot.armed or may_arm):
        return "the vehicle is disarmed: arm it, or start autopilot_node with allow_arming:=true"
    return failsafe_objection(autopilot)


def setpoint_fault(setpoint: Setpoint | None, vehicle: VehicleSettings) -> str | None:
    """A setpoint beyond the vehicle's limits is a sign of trouble, and so is never clamped."""
    if setpoint is None:
        return "the setpoints are stale: check that controller_node runs, and its diagnostics"
    if not all(map(math.isfinite, setpoint)):
        return "a setpoint is not finite"
    if math.cos(setpoint.roll) * math.cos(setpoint.pitch) < math.cos(TOLERANCE * vehicle.max_tilt):
        return f"a setpoint tilts beyond vehicle.max_tilt ({vehicle.max_tilt:g} rad)"
    least, most = LEAST_LIFT, vehicle.thrust_to_weight * GRAVITY
    if not least / TOLERANCE <= setpoint.thrust <= most * TOLERANCE:
        return (
            f"a setpoint's thrust over mass is outside {least:.1f} to {most:.1f} m/s^2 "
            "(vehicle.thrust_to_weight)"
        )
    return None


def stray_fault(position: Floats, world: World) -> str | None:
    beyond = max(*(world.low - position), *(position - world.high))
    if np.fmax(beyond, abs(_beyond_band(position, world))) > MAX_STRAY:
        return f"the vehicle is over {MAX_STRAY:g} m outside the fence"
    return None


def place_objection(position: Floats, world: World) -> str | None:
    """A vehicle that seems to be where it cannot be is a sign of a misplaced map."""
    floor, ceiling = world.low[2], world.high[2]
    if (position < world.low)[:2].any() or (position > world.high)[:2].any():
        return "the vehicle is outside world.bounds: fly it inside, or correct map_offset"
    if world.above_ground and abs(beyond := _beyond_band(position, world)) > 0:
        (least, most), way = world.above_ground, "descend" if beyond > 0 else "climb"
        return f"the vehicle is outside world.above_ground, {least:g} to {most:g} m: {way} first"
    if not world.in_fence(position):
        way = "climb" if position[2] < floor else "descend"
        return f"the vehicle is outside world.altitude, {floor:g} to {ceiling:g} m: {way} first"
    if world.clearance(position) < 1e-3:
        return "the map puts the vehicle inside an obstacle: correct map_offset or map_yaw"
    return None


def _beyond_band(position: Floats, world: World) -> float:
    """How far above `world.above_ground` it is, or below if negative. NaN over unknown ground."""
    if not world.above_ground:
        return 0.0
    (least, most), height = world.above_ground, position[2] - world.ground_at(position)
    return float(height - np.clip(height, least, most))


def failsafe_objection(autopilot: Autopilot) -> str | None:
    if autopilot.failsafe:
        name = autopilot.firmware.name
        return f"{name} is in a failsafe: clear its cause, and select a mode by hand"
    return None


def mode_objection(autopilot: Autopilot) -> str | None:
    # A mode with a lead time lasts only while setpoints flow.
    if autopilot.obeys_us and autopilot.firmware.lead_time and not autopilot.failsafe:
        return f"another program is flying the vehicle in {autopilot.mode}: stop it first"
    return failsafe_objection(autopilot)
