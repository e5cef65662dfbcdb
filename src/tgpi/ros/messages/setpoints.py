"""The topic `setpoint`: tapes of attitude and thrust, and when each one is in force.

A vehicle that does not always obey them, such as an autopilot, must also publish `engaged`
(`std_msgs/Bool`, latched). Else the controller takes what the vehicle does by itself for wind.
"""

import math
from collections.abc import Sequence

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform, Twist
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from tgpi.control.estimation.commands import LEAST_GRACE
from tgpi.errors import TgpiError
from tgpi.ros import messages
from tgpi.scenario.controller import ControllerSettings
from tgpi.vehicles.attitude import Setpoint, angles_of, rotation_of


def encode_setpoints(
    setpoints: Sequence[Setpoint], start: float, time_step: float, frame: str
) -> MultiDOFJointTrajectory:
    """A tape whose setpoint i is held from `start + i * time_step`."""
    points = [
        MultiDOFJointTrajectoryPoint(
            transforms=[Transform(rotation=messages.quaternion(rotation_of(*angles).as_quat()))],
            accelerations=[Twist(linear=messages.xyz((0, 0, thrust)))],
            time_from_start=messages.time_message(i * time_step, Duration),
        )
        for i, (*angles, thrust) in enumerate(setpoints)
    ]
    return MultiDOFJointTrajectory(
        header=messages.header(frame, start), joint_names=["base_link"], points=points
    )


def decode_setpoints(message: MultiDOFJointTrajectory, frame: str) -> list[tuple[float, Setpoint]]:
    """Each setpoint, with the time from which it is held.

    Raises:
        TgpiError: The message is in another frame, or is no tape that can be flown.
    """
    messages.check_frame(message, frame)
    if not message.points:
        raise TgpiError("it has no points")
    tape: list[tuple[float, Setpoint]] = []
    for point in message.points:
        if not point.transforms or not point.accelerations:
            raise TgpiError("each point needs a transform and an acceleration")
        attitude = messages.read_quaternion(point.transforms[0].rotation, "attitude")
        thrust = float(messages.read_vector(point.accelerations[0].linear, "thrust")[2])
        if thrust < 0:
            raise TgpiError("the thrust is negative")
        if attitude[:2] @ attitude[:2] >= 0.49:
            raise TgpiError("the attitude is on its side or upside down")
        time = sum(map(messages.seconds_of, (message.header.stamp, point.time_from_start)))
        if tape and time <= tape[-1][0]:
            raise TgpiError("time_from_start must increase")
        tape.append((time, Setpoint(*angles_of(attitude), thrust)))
    return tape


class Schedule:
    """A vehicle's end of `setpoint`: what to fly at each moment.

    While the next tape is late, the last setpoint is held for as long as the controller expects:
    one period more, and at least `LEAST_GRACE`. Then it expires.
    """

    def __init__(self, settings: ControllerSettings, frame: str) -> None:
        grace = max(settings.period, LEAST_GRACE)
        self._frame, self._longest_lead = frame, 2 * grace
        self._last_lasts = settings.time_step + grace
        self._changes: list[tuple[float, Setpoint | None]] = []

    def add(self, message: MultiDOFJointTrajectory, now: float) -> None:
        """Replace all from the tape's start on. If it raises a `TgpiError`, nothing is changed."""
        tape = decode_setpoints(message, self._frame)
        start, expiry = tape[0][0], tape[-1][0] + self._last_lasts
        if expiry <= now or start > now + self._longest_lead:
            when = "has expired" if expiry <= now else "is stamped in the future"
            raise TgpiError(f"it {when}; check use_sim_time and the controller's clock")
        self._changes = [*(c for c in self._changes if c[0] < start), *tape, (expiry, None)]

    def at(self, time: float) -> Setpoint | None:
        """The setpoint in force, if any. All before it is forgotten, so `time` must not fall."""
        while len(self._changes) > 1 and self._changes[1][0] <= time:
            del self._changes[0]
        return self._changes[0][1] if self._changes and self._changes[0][0] <= time else None

    def next_change(self, time: float) -> float:
        """When `at` next gives something else."""
        return next((when for when, _ in self._changes if when > time), math.inf)

    def clear(self) -> None:
        """Forget all, as when the clock has jumped back."""
        self._changes = []
