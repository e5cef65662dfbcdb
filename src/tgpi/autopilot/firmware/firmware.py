"""What the bridge must know about a kind of autopilot."""

import abc
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from tgpi.autopilot.frames import State
from tgpi.autopilot.mavlink import Message, mavlink

Parameters = Mapping[str, float]
MULTICOPTERS = (
    mavlink.MAV_TYPE_COAXIAL,
    mavlink.MAV_TYPE_TRICOPTER,
    mavlink.MAV_TYPE_QUADROTOR,
    mavlink.MAV_TYPE_HEXAROTOR,
    mavlink.MAV_TYPE_OCTOROTOR,
)


class Request(NamedTuple):
    """A MAV_CMD and its first parameters. The rest are zero."""

    command: int
    values: tuple[float, ...]


ARM = Request(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (1,))
"""Never forced, so all of the autopilot's own checks apply."""


class Mode(NamedTuple):
    """A flight mode."""

    name: str
    request: tuple[int, int]
    """The second and third parameters of MAV_CMD_DO_SET_MODE."""

    @property
    def command(self) -> Request:
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        return Request(mavlink.MAV_CMD_DO_SET_MODE, (custom, *self.request))


class Firmware(abc.ABC):
    """The rules of one kind of autopilot. An instance serves one boot of one vehicle."""

    name: ClassVar[str]
    airframes: ClassVar[tuple[int, ...]]
    """The MAV_TYPEs that can be flown."""
    external_mode: ClassVar[Mode]
    """The mode that obeys our setpoints."""
    hold_modes: ClassVar[tuple[Mode, ...]]
    """Modes that hold the position, best first."""
    takeoff_mode: ClassVar[Mode]
    mode_after_takeoff: ClassVar[str]
    """The mode in which the autopilot hovers when its take-off is over."""
    takes_off_on_arming: ClassVar[bool]
    """Whether the order to take off sets the mode and comes before arming, rather than after."""
    land_mode: ClassVar[Mode]
    lead_time: ClassVar[float]
    """How long setpoints must flow before the external mode is asked for, s."""
    streams: ClassVar[Mapping[str, float]]
    """The messages that carry the state and the estimator's health, and their rates in Hz."""
    parameters: ClassVar[tuple[str, ...]]
    """The parameters that are read. None is ever written."""
    hover_parameter: ClassVar[str]

    @abc.abstractmethod
    def mode_name(self, custom_mode: int) -> str:
        """The name of the mode in a heartbeat."""

    @abc.abstractmethod
    def state(self, message: Message) -> State | None:
        """The state that a message completes, in east-north-up and in time since boot.

        Raises:
            ValueError: The message holds a state that cannot be used.
        """

    def parameter_value(self, message: Message) -> float:
        """The number in a PARAM_VALUE."""
        return float(message.param_value)

    @abc.abstractmethod
    def objection(self, parameters: Parameters) -> str | None:
        """Why our setpoints would be misread or dropped, and what to change."""

    @abc.abstractmethod
    def cautions(self, parameters: Parameters) -> list[str]:
        """Parameters that would make a lost link worse than it need be."""

    @abc.abstractmethod
    def takeoff(self, climb: float, altitude: float | None) -> Request:
        """The order to climb straight up, from an `altitude` above the sea if that is known, m."""

    def takeoff_climb(self, wanted: float, parameters: Parameters, on_globe: bool) -> float:
        """How far that order will make it climb, m.

        Raises:
            ValueError: The take-off would not be the one that was checked. It says what to change.
        """
        return wanted

    def takeoff_tolerance(self, parameters: Parameters) -> float:
        """A take-off may end this far under its top, m."""
        return 0.0

    @abc.abstractmethod
    def uses_gps(self, parameters: Parameters) -> bool:
        """Whether the position estimate is set to follow a GPS. If in doubt, it is."""

    @abc.abstractmethod
    def rejects_gps(self, status: Message) -> bool:
        """Whether the estimator's status shows a GPS glitch."""

    def compensates_tilt(self, parameters: Parameters) -> bool:
        """Whether the autopilot divides the thrust that it is given by the cosine of the tilt."""
        return False

    @abc.abstractmethod
    def lon_lat(
        self, origin: tuple[float, float], east: float, north: float
    ) -> tuple[float, float]:
        """Undo the projection that gave a local position. `origin` is (lat, lon), in degrees."""
