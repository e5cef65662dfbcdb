"""pymavlink's MAVLink 2 definitions, or an error that says how to get them."""

from typing import Any, TypeAlias

from tgpi.errors import TgpiError

try:
    # A superset of the common messages, which are all that PX4 needs.
    from pymavlink.dialects.v20 import ardupilotmega as mavlink
except ImportError as error:
    raise TgpiError(
        f"talking to an autopilot needs the extra 'mavlink' ({error}). "
        "In the tgpi folder, run: pip install '.[mavlink]'"
    ) from None

Message: TypeAlias = Any
"""A decoded MAVLink message, whose fields are attributes."""

__all__ = ["Message", "mavlink"]
