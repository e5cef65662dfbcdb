"""The settings of the bridge, which are parameters of `autopilot_node`."""

import math
from dataclasses import dataclass

from tgpi.autopilot.link.address import Address, Connection
from tgpi.scenario.fields import Flag, Number, Settings, setting, vector


@dataclass(frozen=True)
class BridgeSettings(Settings):
    """How to reach the autopilot, and how its frame lies in the map."""

    connection: Address = setting(
        Connection(), "Where the autopilot is, as a pymavlink address.", "udpin:127.0.0.1:14540"
    )
    system_id: int | None = setting(
        Number(1, 255, whole=True),
        "The MAVLink system to fly.",
        otherwise="the only vehicle on the link",
    )
    map_offset: tuple[float, ...] | None = setting(
        vector("x", "y", "z"),
        "Where the autopilot's origin is in a local map, m. On a geographic map, a correction.",
        otherwise="the ground below `start`; on a geographic map, zero",
    )
    map_yaw: float = setting(
        Number(-2 * math.pi, 2 * math.pi),
        "Where east points in a local map, in radians anticlockwise from x.",
        0.0,
    )
    hover_thrust: float | None = setting(
        Number(0.05, 0.9),
        "The share of full thrust that carries the vehicle.",
        otherwise="measured while the autopilot hovers",
    )
    max_jump: float = setting(
        Number(0.05, 100), "A larger step in the position estimate ends the take-over, m.", 0.5
    )
    allow_arming: bool = setting(Flag(), "Let the service `takeoff` arm the vehicle.", False)
