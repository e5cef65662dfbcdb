"""`movers` and the peers' topic, turned into the arguments of `Controller.expect`."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tgpi.errors import TgpiError
from tgpi.ros.estimator.listener import REMEMBERED, OdometryListener
from tgpi.ros.messages.movers import Update, name_of
from tgpi.ros.movers.beacon import Beacon
from tgpi.ros.movers.board import MOST_KEPT, Board
from tgpi.ros.movers.placement import MarkerPlacement
from tgpi.ros.movers.subscription import MarkerSubscription
from tgpi.ros.node import ScenarioNode
from tgpi.ros.sensor.listener import LEAD
from tgpi.ros.sensor.trail import Trail
from tgpi.ros.worker import Worker
from tgpi.scenario.fields import Number
from tgpi.sensing.movers.mover import Mover

REWORDED = 10.0
"""While refusals go on, their warning changes no more often, since each change is logged, s."""


class Expected(NamedTuple):
    movers: list[Mover]
    time: float


class MoverListener:
    """Each thing has its own stamp, and a set has one time: the others are carried to the newest.

    Args:
        trail: Its owner adds the odometry.
        beacon: The vehicle's own, which is heard among the peers too.
        cycles: The worker that reading must not hold up.
    """

    def __init__(
        self,
        node: ScenarioNode,
        odometry: OdometryListener,
        trail: Trail,
        beacon: Beacon,
        cycles: Worker,
    ) -> None:
        self._node, self._odometry, self._own_key = node, odometry, beacon.key
        topic = node.topic_option("movers", "A MarkerArray of the things that someone else tracks.")
        self._timeout: float = node.option(
            "movers_timeout",
            Number(0.05, 10),
            1.0,
            "An older marker is refused, and a peer that is silent for so long is dropped, s.",
        )
        placement = MarkerPlacement(node.frame, node.body_frame, trail, odometry.transforms)
        self._movers = Board(placement, self._timeout)
        self._peers = Board(placement, self._timeout, of_peers=True)
        for name, board in ((topic, self._movers), (beacon.topic, self._peers)):
            full = node.resolve_topic_name(name)
            MarkerSubscription(node, name, cycles, partial(self._hear, full, board), self.refuse)
        self._vehicle = np.array(node.scenario.start)
        self._taken, self._time, self._stale = (0, 0), -math.inf, 0
        self._refusal, self._refused, self._has_warned = "", 0, False
        self._refused_at = self._worded_at = -math.inf

    def take(self) -> Expected | None:
        """All that is in force, if that or its time has changed since the last call."""
        now, boards = self._node.now(), (self._movers, self._peers)
        for board in boards:
            board.expire(now)
        things, oldest = [*self._movers, *self._peers], now - self._timeout
        last = self._time if self._time <= now + LEAD else -math.inf  # the clock may jump back
        time = max([last, oldest, *(sighting.time for _, sighting in things)])
        changes = self._movers.changes, self._peers.changes
        if changes == self._taken and (time == self._time or not things):
            return None
        self._taken, self._time = changes, time
        self._stale = sum(sighting.time < oldest for _, sighting in things)
        movers = [
            sighting.standing(name) if sighting.time < oldest else sighting.mover(name, time)
            for name, sighting in things
        ]
        return Expected(movers, time)

    def refuse(self, error: TgpiError, what: str = "movers", count: int = 1) -> None:
        """Note why something is not used."""
        now = self._node.now()
        if abs(now - self._refused_at) >= REMEMBERED or abs(now - self._worded_at) >= REWORDED:
            self._refusal, self._worded_at = f"{what} refused: {error}", now
        self._refused_at, self._refused = now, self._refused + count

    @property
    def warnings(self) -> list[str]:
        warnings = [self._refusal] * (abs(self._node.now() - self._refused_at) < REMEMBERED)
        if self._stale:
            warnings.append("movers that are no longer renewed are taken to stand still")
        return warnings

    @property
    def values(self) -> dict[str, Any]:
        """For the diagnostics."""
        if not self._node.scenario.controller.has_fast_routes:
            return {}
        is_crowded = self._movers.is_crowded or self._peers.is_crowded
        return {
            "movers": len(list(self._movers)),
            "peers": len(list(self._peers)),
            "stale_movers": self._stale,
            "refused_movers": self._refused,
            "movers_thinned": f"to the nearest {MOST_KEPT}" if is_crowded else "none",
        }

    def _hear(self, topic: str, board: Board, update: Update) -> None:
        is_peer = board is self._peers
        if is_peer and {(m.namespace, m.id) for m in update.added} == {self._own_key}:
            return
        if not self._node.scenario.controller.has_fast_routes:
            self._warn_of_short_routes(topic)
            return
        now = self._node.now()
        if fix := self._odometry.fresh():
            self._vehicle = fix.position
        board.expire(now)
        if refused := board.apply(update, now, self._vehicle):
            key, problem = next(iter(refused.items()))
            what = f"{'peer' if is_peer else 'mover'} '{name_of(key)[:60]}'"
            self.refuse(TgpiError(problem), what, len(refused))

    def _warn_of_short_routes(self, topic: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            self._node.get_logger().warning(
                f"things that move are told of on {topic}, but none is avoided on short routes; "
                "set controller.routes to fast"
            )
