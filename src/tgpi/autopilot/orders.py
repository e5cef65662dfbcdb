"""A command that must take effect, over a link that loses messages."""

import math

from tgpi.autopilot.firmware.firmware import Request
from tgpi.autopilot.link.autopilot import Autopilot

RETRY_PERIOD = 0.5
"""By then, a command that arrived shows in a heartbeat, even if its answer was lost, s."""
TIMEOUT = 3.0
EXPLANATION_TIME = 0.3
"""The autopilot's words for a refusal may come this long after it, s."""


class Order:
    """Sent again until it is answered, and only upon a heartbeat, so that it overrides no pilot.

    Args:
        what: It completes "the autopilot refused to".
    """

    def __init__(self, what: str, request: Request) -> None:
        self._what, self._request = what, request
        self.sent_at = -math.inf
        self._began = self._refused_at = math.inf

    def step(self, autopilot: Autopilot, now: float) -> str | None:
        """Send it if that is due. Returns why it has failed, if it has."""
        self._began, name = min(self._began, now), autopilot.firmware.name
        answer = autopilot.accepted if self.sent_at >= self._began else None
        if answer is False:
            self._refused_at = min(self._refused_at, now)
            if now - self._refused_at < EXPLANATION_TIME:
                return None
            words = f": {autopilot.complaint}" if autopilot.complaint else ""
            return f"{name} refused to {self._what}{words or '; a ground station shows why'}"
        if now - self._began > TIMEOUT:
            return f"{name} did not {self._what}; check the link"
        if not answer and autopilot.heartbeat_at == now and now - self.sent_at >= RETRY_PERIOD:
            self.sent_at = now
            autopilot.order(self._request)
        return None
