"""What `controller_node` and `autopilot_node` say to each other about take-off and landing."""

import enum

ACTIVITY, TOP = "autopilot/activity", "autopilot/takeoff_point"
"""Topics: an `Activity`, latched; and the end of a climb, for as long as the way up is clear."""
TAKEOFF, LAND = "autopilot/takeoff", "autopilot/land"
"""Services."""


class Activity(enum.Enum):
    """What the vehicle is doing, as the bridge sees it."""

    ON_THE_GROUND = "on the ground"
    TAKING_OFF = "taking off"
    ENGAGED = "engaged"
    LANDING = "landing"
    NOT_ENGAGED = "not engaged"
    """Someone else flies it, or nothing is known."""
