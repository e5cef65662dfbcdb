"""What the two emulated autopilots share: modes, an estimate, and MAVLink.

Nothing here comes from `tgpi.autopilot`. Frames are converted with rotation matrices, transforms3d
and formulas written out, where the bridge composes SciPy rotations.
"""

import math

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from transforms3d.euler import euler2mat
from transforms3d.quaternions import mat2quat, quat2mat

from tests.autopilot.firmware.flight import Body, G, Hold, rotation_towards

NED_FROM_ENU = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1.0]])
FRD_FROM_FLU = np.diag([1.0, -1, -1])
ACCEPTED, REJECTED, DENIED, UNSUPPORTED, FAILED = 0, 1, 2, 3, 4
ON_GROUND, IN_AIR, TAKING_OFF, LANDING = 1, 2, 3, 4
SPOOL_TIME, DETECTION_TIME = 1.0, 1.0
"""From the order to lift-off, and from touch-down until it is noticed, s."""


class Emulator:
    """An armed vehicle that hovers at `position`, in metres east, north and up of its origin.

    The ground is at the origin's height. A vehicle that starts there is disarmed.
    """

    def __init__(self, wire, vehicle, position, yaw=2.0, system=1, noise=0.02, truth=None, seed=0):
        self.wire, self.system, self.type = wire, system, 2
        self.body = Body(vehicle, position, noise, np.random.default_rng(system + seed), yaw, truth)
        self.mav = mavlink.MAVLink(wire, system, 1)
        self.mav.robust_parsing = True
        self.origin, self.home_height = (47.4, 8.5, 488.0), 0.0
        self.landed = bool(position[2] <= 0)
        self.arming_problem = None  # the words with which it refuses to arm
        self.touch_downs = []  # the state at each
        self._resting = self._spooling = self._idle = 0.0  # for how long, s
        self.gps_fix, self.gps_accuracy, self.gps_glitch = 6, (0.02, 0.03), False  # RTK
        self.withheld = set()  # the messages that it never sends
        self.refused_modes = set()
        self.heard = []  # (uptime, message), for all that was meant for it
        self.boot(uptime=300.0)
        self.armed = self.has_flown = not self.landed

    def boot(self, uptime=0.0):
        self.uptime, self.armed, self.failsafe, self.position_valid = uptime, False, False, True
        self.position_error, self.velocity_error = np.zeros(3), np.zeros(3)
        self.heading_error, self.resets = 0.0, 0
        self.intervals, self._next = dict(self.default_intervals), {}
        self.target, self.target_at, self.throttle = None, -math.inf, 0.0
        self.select(self.pilot_mode)

    def select(self, mode):
        """Change mode, as the pilot's switch does."""
        self.mode, self._hold, self._heading = mode, None, self.body.state[8]
        self.climbing_to = None

    def disarm(self):
        self.armed, self.climbing_to = False, None

    def reset_estimate(self, position=(0, 0, 0), velocity=(0, 0, 0), heading=0.0):
        self.position_error += position
        self.velocity_error += velocity
        self.heading_error += heading
        self.resets = (self.resets + 1) % 256
        self._hold = None

    @property
    def speed(self):
        return float(np.linalg.norm(self.body.state[3:6]))

    def received(self, kind, since=0.0):
        return [m for at, m in self.heard if m.get_type() == kind and at > since]

    def commands(self, *numbers, since=0.0):
        return [m for m in self.received("COMMAND_LONG", since) if m.command in numbers]

    def mode_requests(self, since=0.0):
        """With the orders to arm and to take off."""
        return self.commands(176, 400, 22, since=since)

    def step(self, dt):
        for message in self.mav.parse_buffer(self.wire.read()) or ():
            mine = getattr(message, "target_system", 0) in (0, self.system)
            if mine and getattr(message, "target_component", 0) in (0, 1) and self.wire.delivers():
                self.heard.append((self.uptime, message))
                getattr(self, f"on_{message.get_type().lower()}", lambda _: None)(message)
        if self.armed and self.landed:
            self._stand(dt)
        elif self.armed:
            self._dt = dt
            rotation, self.throttle = self.control()
            rotation = self.body.aim(rotation, dt)
            thrust = self.thrust_of(self.throttle, rotation[2, 2])
            self.body.fly(rotation, thrust, self.heading_error, dt)
            self._meet_ground(dt)
        self.uptime += dt
        for name, interval in self.intervals.items():
            if (due := self._next.get(name, self.uptime)) <= self.uptime + 1e-9:
                self._next[name] = max(due + interval, self.uptime)
                self.send(name)

    # Flight. Rotations take forward-left-up to east-north-up.

    def _stand(self, dt):
        self._spooling = self._spooling + dt if self.climbing_to is not None else 0.0
        self._idle = 0.0 if self._spooling else self._idle + dt
        if self._spooling >= SPOOL_TIME:
            self.landed, self.has_flown, self._hold = False, True, None
        elif self._idle >= self.disarm_delay:
            self.disarm()

    def _meet_ground(self, dt):
        state = self.body.state
        if state[2] > 0:
            self._resting = 0.0
            return
        if not self._resting and self.climbing_to is None:
            self.touch_downs.append(state.copy())
        state[2], state[3:8], self._resting = 0.0, 0.0, self._resting + dt
        self.landed = self._resting >= DETECTION_TIME and self.climbing_to is None

    def hold(self, *, level=False):
        """Hold the position, or stay level and hold only the height. It may take off or land so."""
        self._hold = self._hold or Hold(self.body)
        vertical = (self.climbing_to, self.climb_speed)
        if self.mode == self.land_mode:
            vertical = (-math.inf, self.land_speed)
        push = euler2mat(0, 0, self.heading_error) @ self._hold.acceleration(self._dt, *vertical)
        push = push * (not level, not level, 1) + (0, 0, G)
        rotation = rotation_towards(push, self._heading)
        return rotation, self.throttle_for(np.linalg.norm(push), rotation[2, 2])

    def commanded_rotation(self):
        self._hold, self._heading = None, self.body.state[8]
        return NED_FROM_ENU @ quat2mat(self.target.q) @ FRD_FROM_FLU

    def estimate(self):
        """Position and velocity in NED, the rotation from FRD to NED, and the rates in FRD."""
        state = self.body.state
        rotation = euler2mat(state[8] + self.heading_error, state[6], state[7], "rzxy")
        return (
            NED_FROM_ENU @ (state[:3] + self.position_error),
            NED_FROM_ENU @ (state[3:6] + self.velocity_error),
            NED_FROM_ENU @ rotation @ FRD_FROM_FLU,
            FRD_FROM_FLU @ state[9:12],
        )

    # What it hears.

    def on_command_long(self, message):
        result = UNSUPPORTED
        if message.command == 176 and int(message.param1) & 1:
            result = self.set_mode(int(message.param2), int(message.param3))
        elif message.command == 400 and message.param1 == 1:
            result = ACCEPTED if self.armed else self._arm()
        elif message.command == 22:
            result = self.take_off(message)
        elif message.command in (511, 512):
            name = mavlink.mavlink_map[int(message.param1)].msgname.lower()
            if not hasattr(self, f"send_{name}"):
                result = DENIED
            elif message.command == 511:
                result = self.set_interval(name, message.param2 / 1e6)
            else:
                result = ACCEPTED
                self.send(name)
        asker = (message.get_srcSystem(), message.get_srcComponent())
        self.mav.command_ack_send(message.command, result, 0, 0, *asker)

    def _arm(self):
        problem = self.arming_problem or (not self.position_valid and "Need Position Estimate")
        if problem := problem or (self.mode in self.unarmable_modes and "mode not armable"):
            self.mav.statustext_send(2, f"Arm: {problem}".encode())
            return self.arming_refusal
        self.armed, self.has_flown, self._idle = True, False, 0.0
        self.home_height = self.body.state[2] + self.position_error[2]
        return ACCEPTED

    def on_param_request_read(self, message):
        if (value := self.parameters.get(message.param_id)) is not None:
            packed = self.pack_integer(value) if isinstance(value, int) else (value, 9)
            self.mav.param_value_send(message.param_id.encode(), *packed, 900, 65535)

    def on_timesync(self, message):
        if message.tc1 == 0 and "timesync" not in self.withheld:
            self.mav.timesync_send(round(self.uptime * 1e9), message.ts1)

    # What it says.

    @property
    def milliseconds(self):
        return round(self.uptime * 1e3)

    @property
    def estimator_flags(self):
        return 0b111111 if self.position_valid else 0b10100101

    def send(self, name):
        if name not in self.withheld:
            getattr(self, f"send_{name}")()

    def send_heartbeat(self):
        status = 5 if self.failsafe else 4 if self.armed else 3
        self.mav.heartbeat_send(self.type, self.kind, 1 | 128 * self.armed, self.mode, status)

    def send_timesync(self):
        self.mav.timesync_send(0, round(self.uptime * 1e9))

    def send_local_position_ned(self):
        position, velocity, _, _ = self.estimate()
        self.mav.local_position_ned_send(self.milliseconds, *position, *velocity)

    def send_attitude_quaternion(self):
        _, _, rotation, rates = self.estimate()
        self.mav.attitude_quaternion_send(self.milliseconds, *mat2quat(rotation), *rates)

    def send_attitude_target(self):
        self.mav.attitude_target_send(self.milliseconds, 0, (1, 0, 0, 0), 0, 0, 0, self.throttle)

    def send_extended_sys_state(self):
        state = TAKING_OFF if self.is_taking_off else IN_AIR
        state = LANDING if self.mode == self.land_mode else state
        self.mav.extended_sys_state_send(0, state if self.armed and not self.landed else ON_GROUND)

    def send_gps_raw_int(self):
        millimetres = [round(1e3 * accuracy) for accuracy in self.gps_accuracy]
        self.mav.gps_raw_int_send(0, self.gps_fix, *[0] * 9, *millimetres)

    def send_gps_global_origin(self):
        if self.origin:
            self.mav.gps_global_origin_send(*self._place(0.0))

    def send_home_position(self):
        if self.origin:
            local = (0, 0, -self.home_height)
            self.mav.home_position_send(
                *self._place(self.home_height), *local, (1, 0, 0, 0), 0, 0, 0
            )

    def _place(self, height):
        lat, lon, altitude = self.origin
        return round(lat * 1e7), round(lon * 1e7), round((altitude + height) * 1e3)
