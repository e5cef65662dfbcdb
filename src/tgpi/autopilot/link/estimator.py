"""What the autopilot says of its own estimate: whether it holds, and how far off it may be."""

import math

from tgpi.autopilot.firmware.firmware import Firmware, Parameters
from tgpi.autopilot.mavlink import Message, mavlink

# PX4's ESTIMATOR_STATUS and ArduCopter's EKF_STATUS_REPORT number these flags alike.
MOTION_KNOWN = (
    mavlink.ESTIMATOR_ATTITUDE | mavlink.ESTIMATOR_VELOCITY_HORIZ | mavlink.ESTIMATOR_VELOCITY_VERT
)
PLACE_KNOWN = mavlink.ESTIMATOR_POS_HORIZ_REL | mavlink.ESTIMATOR_POS_HORIZ_ABS


class Estimator:
    """A GPS counts only while the estimate rests on it, since indoors it may be tens of metres off.

    Args:
        firmware: The autopilot's kind.
        parameters: Its parameters, which the caller keeps up to date.
    """

    def __init__(self, firmware: Firmware, parameters: Parameters) -> None:
        self.valid: bool | None = None
        """None until it is reported."""
        self.glitch_since: float | None = None
        """Since when the estimator has been rejecting its GPS, if it is."""
        self._firmware, self._parameters = firmware, parameters
        self._on_gps = False
        self._own_accuracy = self._gps_accuracy = (0.0, 0.0)

    @property
    def position_error(self) -> tuple[float, float] | None:
        """The horizontal and vertical standard deviations in m, if any are reported.

        A filter takes the slow error of a GPS for noise that averages out, and so claims to be
        better than it is. Hence the larger of the two accuracies counts.
        """
        own, gps = self._own_accuracy, self._gps_accuracy if self._on_gps else (0.0, 0.0)
        error = max(own[0], gps[0]), max(own[1], gps[1])
        return error if any(error) else None

    def hear_status(self, message: Message, now: float) -> None:
        """Take in an ESTIMATOR_STATUS or an EKF_STATUS_REPORT."""
        flags, firmware = message.flags, self._firmware
        self.valid = flags & MOTION_KNOWN == MOTION_KNOWN and flags & PLACE_KNOWN != 0
        absolute = flags & mavlink.ESTIMATOR_POS_HORIZ_ABS != 0
        self._on_gps = absolute and firmware.uses_gps(self._parameters)
        if not firmware.rejects_gps(message):
            self.glitch_since = None
        elif self._on_gps and self.glitch_since is None:
            self.glitch_since = now
        # The "variances" of EKF_STATUS_REPORT are innovations over their gates, and not metres.
        if message.get_type() == "ESTIMATOR_STATUS":
            self._own_accuracy = _known(message.pos_horiz_accuracy, message.pos_vert_accuracy)

    def hear_gps(self, message: Message) -> None:
        """Take in a GPS_RAW_INT. Its accuracies are in mm, and mean nothing without a fix."""
        if message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX:
            self._gps_accuracy = _known(message.h_acc / 1e3, message.v_acc / 1e3)


def _known(horizontal: float, vertical: float) -> tuple[float, float]:
    """Zero stands for an accuracy that is not known."""
    horizontal, vertical = (x if 0 < x < math.inf else 0.0 for x in (horizontal, vertical))
    return horizontal, vertical
