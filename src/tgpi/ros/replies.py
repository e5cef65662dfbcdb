"""Services whose answer has to wait for something."""

import time
from collections.abc import Awaitable, Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from tgpi.errors import TgpiError
from tgpi.ros.node import ScenarioNode

POLL_PERIOD = 0.02
"""In wall seconds."""


def serve(node: ScenarioNode, kind: Any, name: str, act: Callable[[Any], Awaitable[str]]) -> None:
    """Offer a service that answers with what `act` returns, or with the `TgpiError` it raises."""

    async def answer(request: Any, response: Any) -> Any:
        try:
            response.message, response.success = await act(request), True
        except TgpiError as error:
            response.message = str(error)
            node.get_logger().warning(f"{name}: {error}")
        return response

    # A group of its own, so that timers run, and more calls are heard, while one waits.
    node.create_service(kind, name, answer, callback_group=ReentrantCallbackGroup())


async def until(node: ScenarioNode, condition: Callable[[], bool], seconds: float) -> bool:
    """Wait for so long at most, by both the node's clock and the wall's. Returns the condition."""
    outcome, began, wall_began = Future(executor=node.executor), node.now(), time.monotonic()

    def look() -> None:
        is_late = min(abs(node.now() - began), time.monotonic() - wall_began) > seconds
        if not outcome.done() and ((is_met := condition()) or is_late):
            outcome.set_result(is_met)

    timer = node.create_timer(POLL_PERIOD, look, clock=node.wall_clock)
    try:
        return await outcome
    finally:
        node.destroy_timer(timer)


def refusal(reason: str) -> TgpiError:
    return TgpiError(f"Refused: {reason}")
