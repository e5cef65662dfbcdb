"""Keeping ROS on this computer, whatever a sourced distribution has preset."""

from collections.abc import MutableMapping

WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)
"""Each can name another computer, which is then reached at any range of discovery."""


def stay_on_loopback(environment: MutableMapping[str, str]) -> None:
    """Change the variables that ROS reads when it starts."""
    for name in WAYS_OUT:
        environment.pop(name, None)
    if environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "OFF":
        environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    # Humble reads only this one. Later distributions, named in alphabetical order, warn of it.
    if environment.get("ROS_DISTRO", "") < "iron":
        environment["ROS_LOCALHOST_ONLY"] = "1"
