"""ArduCopter: attitude and thrust in Guided mode."""

import math
from types import MappingProxyType

from tgpi.autopilot.firmware.firmware import MULTICOPTERS, Firmware, Mode, Parameters, Request
from tgpi.autopilot.frames import State
from tgpi.autopilot.mavlink import Message, mavlink

THRUST_AS_THRUST = 8
"""The bit of GUID_OPTIONS without which thrust is read as a climb rate."""
GPS_SOURCE = 3
"""The value of EK3_SRC1_POSXY for a GPS."""
GPS_GLITCHING = 1 << 15
"""A flag of EKF_STATUS_REPORT that not every release of pymavlink names."""
MAX_SKEW_MS = 300
"""A position is paired with an attitude that is at most this much older."""
METRES_PER_DEGREE = math.radians(6_378_100)


class ArduCopter(Firmware):
    name = "ArduCopter"
    airframes = (*MULTICOPTERS, mavlink.MAV_TYPE_DECAROTOR, mavlink.MAV_TYPE_DODECAROTOR)
    external_mode = Mode("Guided", (4, 0))
    # Not Loiter: it obeys the throttle stick, and would sink if that is down.
    hold_modes = (Mode("Brake", (17, 0)),)
    takeoff_mode, mode_after_takeoff, takes_off_on_arming = external_mode, "Guided", False
    land_mode = Mode("Land", (9, 0))
    lead_time = 0.0
    streams = MappingProxyType(
        {"LOCAL_POSITION_NED": 30, "ATTITUDE_QUATERNION": 50, "EKF_STATUS_REPORT": 5}
    )
    hover_parameter = "MOT_THST_HOVER"
    parameters = (
        hover_parameter,
        "GUID_OPTIONS",
        "ATC_ANGLE_BOOST",
        "GUID_TIMEOUT",
        "EK3_SRC1_POSXY",
    )

    def __init__(self) -> None:
        self._attitude: Message = None

    def mode_name(self, custom_mode: int) -> str:
        entry = mavlink.enums["COPTER_MODE"].get(custom_mode)
        return entry.name.removeprefix("COPTER_MODE_").title() if entry else f"mode {custom_mode}"

    def state(self, message: Message) -> State | None:
        if message.get_type() == "ATTITUDE_QUATERNION":
            self._attitude = message
        if message.get_type() != "LOCAL_POSITION_NED" or (attitude := self._attitude) is None:
            return None
        if abs(message.time_boot_ms - attitude.time_boot_ms) > MAX_SKEW_MS:
            return None
        return State.from_ned(
            message.time_boot_ms / 1e3,
            (message.x, message.y, message.z),
            (message.vx, message.vy, message.vz),
            (attitude.q1, attitude.q2, attitude.q3, attitude.q4),
            (attitude.rollspeed, attitude.pitchspeed, attitude.yawspeed),
        )

    def objection(self, parameters: Parameters) -> str | None:
        for name in ("GUID_OPTIONS", "ATC_ANGLE_BOOST"):
            if name not in parameters:
                return (
                    f"ArduCopter has not sent {name}, which says how it reads thrust: check that "
                    "the link carries both ways, and update a firmware that lacks the parameter"
                )
        if not (options := int(parameters["GUID_OPTIONS"])) & THRUST_AS_THRUST:
            return (
                "ArduCopter would read thrust as a climb rate: "
                f"set GUID_OPTIONS to {options | THRUST_AS_THRUST}"
            )
        return None

    def cautions(self, parameters: Parameters) -> list[str]:
        if (wait := parameters.get("GUID_TIMEOUT", 0)) > 1:
            return [f"a lost link keeps the last tilt for {wait:g} s: set GUID_TIMEOUT to 0.5"]
        return []

    def takeoff(self, climb: float, altitude: float | None) -> Request:
        """The height counts from home, which arming has moved to the vehicle."""
        return Request(mavlink.MAV_CMD_NAV_TAKEOFF, (0, 0, 0, 0, 0, 0, climb))

    def uses_gps(self, parameters: Parameters) -> bool:
        return parameters.get("EK3_SRC1_POSXY", GPS_SOURCE) == GPS_SOURCE

    def rejects_gps(self, status: Message) -> bool:
        """The flag comes a second after the first rejected position, whose "variance" is over 1."""
        return bool(status.flags & GPS_GLITCHING) or status.pos_horiz_variance > 1

    def compensates_tilt(self, parameters: Parameters) -> bool:
        return parameters.get("ATC_ANGLE_BOOST") != 0

    def lon_lat(
        self, origin: tuple[float, float], east: float, north: float
    ) -> tuple[float, float]:
        """Equirectangular on a sphere, scaled at the middle latitude."""
        lat = origin[0] + north / METRES_PER_DEGREE
        scale = math.cos(math.radians((origin[0] + lat) / 2))
        return origin[1] + east / (METRES_PER_DEGREE * scale), lat
