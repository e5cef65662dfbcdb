"""ArduCopter's rules for modes, timeouts, masks, frames and thrust."""

import math

import numpy as np

from tests.autopilot.firmware.emulator import ACCEPTED, DENIED, FAILED, Emulator, G

GUIDED, LOITER, RTL, LAND, BRAKE = 4, 5, 6, 9, 17
CLIMB_SPEED, SINK_SPEED = 2.5, 1.5


class ArduCopter(Emulator):
    kind, pilot_mode, external_mode, hold_mode = 3, LOITER, GUIDED, BRAKE
    land_mode, unarmable_modes, arming_refusal = LAND, (RTL, LAND, BRAKE), FAILED
    climb_speed, land_speed = CLIMB_SPEED, 0.5
    default_intervals = (("heartbeat", 1.0), ("timesync", 10.0))
    hover = 0.27
    """The truth. MOT_THST_HOVER has not been learnt yet."""

    def __init__(self, *arguments, **options):
        self.parameters = {
            "MOT_THST_HOVER": 0.35,
            "GUID_OPTIONS": 8,  # the default is 0
            "ATC_ANGLE_BOOST": 1,
            "GUID_TIMEOUT": 0.5,  # the default is 3
            "EK3_SRC1_POSXY": 3,
        }
        self.position_innovation = 0.1  # over its gate
        super().__init__(*arguments, **options)

    def select(self, mode):
        super().select(mode)
        self.target = None

    def set_mode(self, mode, _):
        if mode in self.refused_modes or (self.armed and mode != LAND and not self.position_valid):
            return FAILED
        if mode != self.mode:
            self.select(mode)
        return ACCEPTED

    @property
    def disarm_delay(self):
        return 0.5 if self.mode == LAND else 10.0

    @property
    def is_taking_off(self):
        return self.climbing_to is not None and self.body.state[2] < self.climbing_to - 0.1

    def take_off(self, message):
        """It stays in Guided, and holds its position at the top."""
        top = self.home_height + message.param7 - self.position_error[2]
        if not (self.armed and self.landed and self.mode == GUIDED and top > self.body.state[2]):
            return FAILED
        self.climbing_to, self.target = top, None
        return ACCEPTED

    def set_interval(self, name, interval):
        if interval < 0.003:
            return DENIED
        self.intervals[name] = math.floor(interval * 1000) / 1000
        return ACCEPTED

    def on_set_attitude_target(self, message):
        if self.mode != GUIDED:
            return
        mask, length = message.type_mask, np.linalg.norm(message.q)
        if mask & 64 or mask & 7 not in (0, 7) or not abs(length**2 - 1) < 1e-3:
            self.select(GUIDED)
        else:
            self.target, self.target_at = message, self.uptime
            self.climbing_to = None
            self.landed &= not message.thrust > 0

    def control(self):
        if self.target is None:
            return self.hold(level=not self.position_valid)
        if self.uptime - self.target_at > self.parameters["GUID_TIMEOUT"]:
            return self.hold(level=True)  # still in Guided, and drifting
        rotation, thrust = self.commanded_rotation(), self.target.thrust
        if self.parameters["GUID_OPTIONS"] & 8:
            return rotation, thrust
        climb = (2 * thrust - 1) * (CLIMB_SPEED if thrust > 0.5 else SINK_SPEED)
        lift = G + 4 * (climb - self.body.state[5])
        return rotation, self.throttle_for(lift / rotation[2, 2], rotation[2, 2])

    def thrust_of(self, throttle, upright):
        boosted = throttle / upright if self.parameters["ATC_ANGLE_BOOST"] else throttle
        return G * min(max(boosted, 0), 1) / self.hover

    def throttle_for(self, thrust, upright):
        return self.hover * thrust / G * (upright if self.parameters["ATC_ANGLE_BOOST"] else 1)

    def pack_integer(self, value):
        return float(value), 6

    def send_local_position_ned(self):
        if self.position_valid:
            super().send_local_position_ned()

    def send_ekf_status_report(self):
        flags = self.estimator_flags | self.gps_glitch << 15
        self.mav.ekf_status_report_send(flags, 0.1, self.position_innovation, *[0.1] * 3)

    @staticmethod
    def local(origin, lat, lon):
        """Metres east and north, from differences in units of 1e-7 degrees."""
        metres = 1e7 * 0.011131884502145034
        shrink = math.cos(math.radians((lat + origin[0]) / 2))
        return np.array([(lon - origin[1]) * metres * shrink, (lat - origin[0]) * metres])
