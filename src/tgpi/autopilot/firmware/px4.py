"""PX4: attitude and thrust in Offboard mode."""

import math
import struct
from types import MappingProxyType

import pyproj

from tgpi.autopilot.firmware.firmware import MULTICOPTERS, Firmware, Mode, Parameters, Request
from tgpi.autopilot.frames import State
from tgpi.autopilot.mavlink import Message, mavlink

MAIN_MODES = {1: "Manual", 2: "Altitude", 3: "Position", 5: "Acro", 6: "Offboard", 7: "Stabilized"}
AUTO = 4
AUTO_MODES = {2: "Takeoff", 3: "Hold", 4: "Mission", 5: "Return", 6: "Land"}
MOTOR_STOPPING_ACTIONS = (6, 7)
"""The values of COM_OBL_RC_ACT for Terminate and Disarm."""
GPS_POSITION = 1
"""The bit of EKF2_GPS_CTRL that fuses longitude and latitude."""
HEIGHT_SLACK = 0.2
"""For a height that has changed since PX4 or the controller judged it, m."""
LOCAL_FRAMES = (mavlink.MAV_FRAME_LOCAL_NED, mavlink.MAV_FRAME_LOCAL_FRD)
EARTH = pyproj.Geod(a=6_371_000, f=0)


class Px4(Firmware):
    name = "PX4"
    airframes = MULTICOPTERS  # for any other type, some releases take the thrust as zero
    external_mode = Mode("Offboard", (6, 0))
    # Hold needs no pilot, but may need a global position. Position is the other way round.
    hold_modes = (Mode("Hold", (AUTO, 3)), Mode("Position", (3, 0)))
    takeoff_mode, mode_after_takeoff, takes_off_on_arming = Mode("Takeoff", (AUTO, 2)), "Hold", True
    land_mode = Mode("Land", (AUTO, 6))
    lead_time = 1.1
    streams = MappingProxyType({"ODOMETRY": 30, "ESTIMATOR_STATUS": 5})
    hover_parameter = "MPC_THR_HOVER"
    parameters = (
        hover_parameter,
        "MAV_FWDEXTSP",
        "COM_OF_LOSS_T",
        "COM_OBL_RC_ACT",
        "EKF2_GPS_CTRL",
        "COM_TAKEOFF_ACT",
        "MIS_TAKEOFF_ALT",
        "NAV_MC_ALT_RAD",
    )

    def mode_name(self, custom_mode: int) -> str:
        main, sub = custom_mode >> 16 & 0xFF, custom_mode >> 24
        name = AUTO_MODES.get(sub) if main == AUTO else MAIN_MODES.get(main)
        return name or f"mode {main}.{sub}"

    def state(self, message: Message) -> State | None:
        if message.get_type() != "ODOMETRY":
            return None
        # Older releases give the velocity in the body frame, newer ones in the local frame.
        in_body = message.child_frame_id == mavlink.MAV_FRAME_BODY_FRD
        frames = (message.frame_id, message.child_frame_id)
        if frames[0] not in LOCAL_FRAMES or not (in_body or frames[1] == frames[0]):
            raise ValueError(f"must be in a local frame, not in the MAVLink frames {frames}")
        return State.from_ned(
            message.time_usec / 1e6,
            (message.x, message.y, message.z),
            (message.vx, message.vy, message.vz),
            message.q,
            (message.rollspeed, message.pitchspeed, message.yawspeed),
            body_velocity=in_body,
            resets=message.reset_counter,
        )

    def parameter_value(self, message: Message) -> float:
        """PX4 puts the bytes of an integer in the float field."""
        if message.param_type == mavlink.MAV_PARAM_TYPE_REAL32:
            return float(message.param_value)
        return float(struct.unpack("<i", struct.pack("<f", message.param_value))[0])

    def objection(self, parameters: Parameters) -> str | None:
        if parameters.get("MAV_FWDEXTSP") == 0:
            return "PX4 would drop the setpoints: set MAV_FWDEXTSP to 1"
        return None

    def cautions(self, parameters: Parameters) -> list[str]:
        cautions = []
        if (wait := parameters.get("COM_OF_LOSS_T", 0)) > 1:
            cautions.append(f"a lost link keeps the last tilt for {wait:g} s: lower COM_OF_LOSS_T")
        if parameters.get("COM_OBL_RC_ACT") in MOTOR_STOPPING_ACTIONS:
            cautions.append("a lost link stops the motors: set COM_OBL_RC_ACT to 5 (Hold)")
        return cautions

    def takeoff(self, climb: float, altitude: float | None) -> Request:
        """NaN stands for here, and for MIS_TAKEOFF_ALT. Zeros would be a place, and fly to it."""
        top = math.nan if altitude is None else altitude + climb
        return Request(mavlink.MAV_CMD_NAV_TAKEOFF, (0, 0, 0, math.nan, math.nan, math.nan, top))

    def takeoff_climb(self, wanted: float, parameters: Parameters, on_globe: bool) -> float:
        if parameters.get("COM_TAKEOFF_ACT"):
            raise ValueError("PX4 would go on to its own mission: set COM_TAKEOFF_ACT to 0")
        if on_globe:
            return wanted
        if not 0 < (climb := parameters.get("MIS_TAKEOFF_ALT", 0)) <= wanted + HEIGHT_SLACK:
            raise ValueError(
                "with no global position, PX4 climbs by MIS_TAKEOFF_ALT: "
                f"set that to {wanted:.1f} or less"
            )
        return climb

    def takeoff_tolerance(self, parameters: Parameters) -> float:
        return parameters.get("NAV_MC_ALT_RAD", 0.8) + HEIGHT_SLACK

    def uses_gps(self, parameters: Parameters) -> bool:
        return bool(int(parameters.get("EKF2_GPS_CTRL", GPS_POSITION)) & GPS_POSITION)

    def rejects_gps(self, status: Message) -> bool:
        return bool(status.flags & mavlink.ESTIMATOR_GPS_GLITCH)

    def lon_lat(
        self, origin: tuple[float, float], east: float, north: float
    ) -> tuple[float, float]:
        """The azimuthal equidistant projection of a sphere."""
        bearing = math.degrees(math.atan2(east, north))
        lon, lat, _ = EARTH.fwd(origin[1], origin[0], bearing, math.hypot(east, north))
        return lon, lat
