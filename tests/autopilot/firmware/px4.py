"""PX4's rules for modes, timeouts, masks, frames and thrust."""

import math
import struct

import numpy as np
from transforms3d.quaternions import mat2quat

from tests.autopilot.firmware.emulator import ACCEPTED, FAILED, REJECTED, Emulator, G

POSITION, OFFBOARD, HOLD, RETURN = 3 << 16, 6 << 16, 4 << 16 | 3 << 24, 4 << 16 | 5 << 24
TAKEOFF, MISSION, LAND = (4 << 16 | sub << 24 for sub in (2, 4, 6))
OFFBOARD_LOSS_MODES = {0: POSITION, 3: RETURN, 5: HOLD}


class Px4(Emulator):
    kind, pilot_mode, external_mode, hold_mode = 12, POSITION, OFFBOARD, HOLD
    land_mode, unarmable_modes, arming_refusal = LAND, (RETURN, LAND, OFFBOARD), REJECTED
    climb_speed, land_speed = 1.5, 0.7
    # The rates of a normal link, which has no ODOMETRY.
    default_intervals = (
        *(("heartbeat", 1.0), ("timesync", 1.0), ("local_position_ned", 1.0)),
        *(("attitude_quaternion", 0.1), ("attitude_target", 0.5)),
    )
    hover = 0.38
    """The truth. MPC_THR_HOVER is left at its default."""
    curve = 0.3
    """The quadratic share of the motors' thrust, which THR_MDL_FAC = 0 does not undo."""

    def __init__(self, *arguments, **options):
        self.parameters = {
            "MPC_THR_HOVER": 0.5,
            "MAV_FWDEXTSP": 1,
            "COM_OF_LOSS_T": 1.0,
            "COM_OBL_RC_ACT": 0,
            "EKF2_GPS_CTRL": 7,
            "COM_TAKEOFF_ACT": 0,
            "MIS_TAKEOFF_ALT": 2.5,
            "NAV_MC_ALT_RAD": 0.8,
        }
        self.filter_accuracy = (0.01, 0.01)
        self.velocity_frame = 1  # older releases use 12, the body frame
        self._flowing_since = math.inf
        super().__init__(*arguments, **options)

    def select(self, mode):
        super().select(mode)
        self.intention, self.failsafe, self.is_taking_off = mode, False, False
        if mode not in (TAKEOFF, LAND, RETURN):
            self._mode_after_disarming = mode

    def disarm(self):
        super().disarm()
        self.select(self._mode_after_disarming)

    @property
    def disarm_delay(self):
        return 2.0 if self.has_flown else 10.0

    def take_off(self, message):
        """It sets the mode, armed or not. The height is above the sea."""
        assert math.isnan(message.param5), "it would fly to that latitude"
        assert math.isnan(message.param4), "it would turn to that heading"
        if TAKEOFF in self.refused_modes or (self.armed and not self.position_valid):
            return REJECTED
        self.select(TAKEOFF)
        here, self.is_taking_off = self.body.state[2], True
        self.climbing_to = here + self.parameters["MIS_TAKEOFF_ALT"]
        if math.isfinite(message.param7):
            self.climbing_to = max(message.param7 - self.origin[2] - self.position_error[2], here)
        return ACCEPTED

    def set_mode(self, main, sub):
        mode = main << 16 | sub << 24
        no_signal = self._signal_lost() or self.uptime - self._flowing_since < 1
        no_position = mode != OFFBOARD and not self.position_valid
        unfit = (
            no_position or (mode == OFFBOARD and no_signal) or (mode == HOLD and not self.origin)
        )
        if mode in self.refused_modes or (self.armed and unfit):
            return REJECTED
        self.select(mode)
        return ACCEPTED

    def set_interval(self, name, interval):
        if name == "heartbeat":
            return FAILED
        self.intervals[name] = interval
        return ACCEPTED

    def on_set_attitude_target(self, message):
        usable = np.isfinite(message.q).all() and any(message.q)
        if self.parameters["MAV_FWDEXTSP"] and usable and not message.type_mask & (64 | 128):
            if self._signal_lost():
                self._flowing_since = self.uptime
            self.target, self.target_at = message, self.uptime

    def control(self):
        if self.is_taking_off:
            self._end_takeoff()
        # The failsafe leaves the user's intention alone, so Offboard resumes with the setpoints.
        if self.intention == OFFBOARD:
            self.failsafe = self._signal_lost()
            fallback = OFFBOARD_LOSS_MODES.get(self.parameters["COM_OBL_RC_ACT"])
            self.mode = fallback if self.failsafe else OFFBOARD
        if self.mode == OFFBOARD:
            return self.commanded_rotation(), min(max(self.target.thrust, 0), 1)
        return self.hold(level=not self.position_valid)

    def thrust_of(self, throttle, upright):
        return G * self._motors(throttle) / self._motors(self.hover)

    def throttle_for(self, thrust, upright):
        a, b = self.curve, 1 - self.curve
        return (math.sqrt(b * b + 4 * a * self._motors(self.hover) * thrust / G) - b) / (2 * a)

    def pack_integer(self, value):
        return struct.unpack("f", struct.pack("i", value))[0], 6

    def send_odometry(self):
        position, velocity, rotation, rates = self.estimate()
        velocity = rotation.T @ velocity if self.velocity_frame == 12 else velocity
        unknown = [math.nan] * 21
        self.mav.odometry_send(
            *(round(self.uptime * 1e6), 1, self.velocity_frame),
            *(*position, mat2quat(rotation), *velocity, *rates, unknown, unknown, self.resets),
        )

    def send_estimator_status(self):
        time, flags = round(self.uptime * 1e6), self.estimator_flags | self.gps_glitch << 10
        self.mav.estimator_status_send(time, flags, *[0.1] * 6, *self.filter_accuracy)

    @staticmethod
    def local(origin, lat, lon):
        """Metres east and north: the azimuthal equidistant projection of a sphere."""
        lat0, lat, turn = np.radians([origin[0], lat, lon - origin[1]])
        east = math.cos(lat) * math.sin(turn)
        north = math.cos(lat0) * math.sin(lat) - math.sin(lat0) * math.cos(lat) * math.cos(turn)
        sine = math.hypot(east, north)
        return np.array([east, north]) * 6_371_000 * math.asin(sine) / sine

    def _end_takeoff(self):
        """Hold needs a global position. Without one, it hovers in Takeoff."""
        top = self.climbing_to
        if self.body.state[2] > top - min(self.parameters["NAV_MC_ALT_RAD"], top / 2):
            hold, self.is_taking_off = self._hold, False
            if self.origin:
                self.select(MISSION if self.parameters["COM_TAKEOFF_ACT"] else HOLD)
                self._hold, self.climbing_to = hold, top

    def _signal_lost(self):
        return self.uptime - self.target_at > self.parameters["COM_OF_LOSS_T"]

    def _motors(self, throttle):
        return self.curve * throttle**2 + (1 - self.curve) * throttle
