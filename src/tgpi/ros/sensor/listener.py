"""A sensor's messages, checked and turned into the arguments of `Controller.see`."""

import math
from collections import deque
from typing import Any

from tgpi.errors import TgpiError
from tgpi.ros.estimator.listener import REMEMBERED
from tgpi.ros.estimator.transforms import Transforms
from tgpi.ros.node import ScenarioNode
from tgpi.ros.sensor.checks import check_returns
from tgpi.ros.sensor.placement import Returns, ScanPlacement
from tgpi.ros.sensor.subscriptions import ScanSubscriptions
from tgpi.ros.sensor.trail import Trail
from tgpi.scenario.fields import Flag, Number
from tgpi.simulation.scanner import Scan

MOST_SCANS = 3
"""A cycle gets no more than the newest few, so that none makes its tape late."""
MOST_WAITING = 16
LEAD = 0.25
"""A stamp may be this far ahead of the clock, since `/clock` may come after the scan, s."""


class ScanListener:
    """Keeps each scan until the odometry has reached its stamp and a cycle takes it.

    Args:
        trail: Its owner adds the odometry.
    """

    def __init__(self, node: ScenarioNode, trail: Trail, transforms: Transforms) -> None:
        self._node, self._trail, self._sensor = node, trail, node.scenario.sensor
        self._timeout: float = node.option(
            "scan_timeout", Number(0.01, 5), 0.5, "An older scan is not used, s."
        )
        self._trusts_empty: bool = node.option(
            "trust_empty_scans",
            Flag(),
            False,
            "Take a scan with no return for free space, and not for a covered or faulty sensor.",
        )
        self._subscriptions = ScanSubscriptions(node, self._hear, self.refuse)
        self._placement = self._sensor and ScanPlacement(
            self._sensor, node.frame, node.body_frame, transforms
        )
        self._waiting: deque[Returns] = deque(maxlen=MOST_WAITING)
        self._latest = self._refused_at = -math.inf
        self._refusal, self._refused, self._skipped = "", 0, 0
        self._last_taken: Scan | None = None

    def take(self) -> list[Scan]:
        """The newest few that have become ready since the last call, oldest first."""
        ready, scans = [], []
        while self._waiting and self._trail.reaches(self._waiting[0].time):
            ready.append(self._waiting.popleft())
        self._skipped += len(ready[:-MOST_SCANS])
        for returns in ready[-MOST_SCANS:]:
            try:
                scans.append(self._placed(returns))
            except TgpiError as error:
                self.refuse(error)
            else:
                self._last_taken = scans[-1]
        return scans

    def refuse(self, error: TgpiError) -> None:
        """Note why a scan is not used. The reason must hold no figure that keeps changing."""
        self._refusal, self._refused_at = f"scan refused: {error}", self._node.now()
        self._refused += 1

    @property
    def warnings(self) -> list[str]:
        if abs(self._node.now() - self._refused_at) < REMEMBERED:
            return [self._refusal]
        if self._sensor and not self._refused and self._latest == -math.inf:
            return ["no scan yet on {points} or {depth}".format(**self._subscriptions.topics)]
        return []

    @property
    def values(self) -> dict[str, Any]:
        """For the diagnostics."""
        if not self._placement:
            return {}
        last = self._last_taken
        return {
            "scan_age": self._node.now() - last.time if last else math.inf,
            "scan_points": len(last.points) if last else 0,
            "scan_placed_by": self._placement.source,
            "scan_thinned": self._subscriptions.thinning,
            "refused_scans": self._refused,
            "skipped_scans": self._skipped,
        }

    def _hear(self, returns: Returns) -> None:
        now = self._node.now()
        if self._latest > now + LEAD:  # the clock has jumped back
            self._latest = -math.inf
            self._waiting.clear()
        try:
            self._check_stamp(returns.time)
            if returns.time <= self._latest:
                raise TgpiError("its stamps are out of order")
        except TgpiError as error:
            self.refuse(error)
            return
        self._skipped += len(self._waiting) == MOST_WAITING
        self._latest = returns.time
        self._waiting.append(returns)

    def _check_stamp(self, time: float) -> None:
        advice, age = "check use_sim_time and the sensor's clock", self._node.now() - time
        if age < -LEAD:
            raise TgpiError(f"it is stamped in the future; {advice}")
        if age > self._timeout:
            raise TgpiError(f"it is older than scan_timeout ({self._timeout:g} s); {advice}")

    def _placed(self, returns: Returns) -> Scan:
        assert self._sensor and self._placement
        self._check_stamp(returns.time)
        scan = self._placement.place(returns, self._trail)
        if not self._trusts_empty:
            check_returns(scan.points, self._sensor)
        return scan
