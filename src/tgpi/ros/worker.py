"""Slow work, done beside a node's callbacks."""

import contextlib
import threading
import traceback
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.node import Node

from tgpi.errors import TgpiError
from tgpi.ros.main import WORKER_THREAD

MOMENT = 0.05
REMINDER = 0.01
"""A job that is done wakes its node this often, until that has heard, s."""


class Worker:
    """Does one job at a time on another thread. Its callbacks run on the node's.

    Nothing queues: a job that is still waiting when a newer one comes is dropped.
    """

    def __init__(self, node: Node, failed: Callable[[TgpiError], None]) -> None:
        self.busy = False
        self._failed, self._log = failed, node.get_logger()
        self._waiting: Callable[[], None] | None = None
        self._finished: deque[tuple[Callable[[], None], threading.Event]] = deque()
        self._idle = threading.Event()
        self._idle.set()
        self._wake = node.create_guard_condition(self._deliver)

    def submit(self, job: Callable[[], Any], done: Callable[[Any], None]) -> None:
        """Call `done` with what `job` returns, or `failed` with what it raises."""
        self._waiting = partial(self._work, job, done)
        self._start()

    def give_way(self) -> None:
        """For another thread: leave the interpreter to this worker's job, for a moment at most."""
        self._idle.wait(MOMENT)

    def _start(self) -> None:
        if self._waiting and not self.busy:
            self._idle.clear()
            threading.Thread(target=self._waiting, name=WORKER_THREAD, daemon=True).start()
            self.busy, self._waiting = True, None

    def _work(self, job: Callable[[], Any], done: Callable[[Any], None]) -> None:
        try:
            callback = partial(done, job())
        except TgpiError as error:
            callback = partial(self._failed, error)
        except Exception as error:  # a bug in one job must not end a flight
            self._log.error(traceback.format_exc())
            callback = partial(self._failed, TgpiError(f"internal error: {error!r}"))
        heard = threading.Event()
        self._finished.append((callback, heard))
        # Fast DDS reads a guard condition and then clears it, and so loses a trigger in between.
        with contextlib.suppress(InvalidHandle):  # the node is gone
            self._wake.trigger()
            while not heard.wait(REMINDER):
                self._wake.trigger()

    def _deliver(self) -> None:
        while self._finished:
            callback, heard = self._finished.popleft()
            self.busy = False
            self._idle.set()
            heard.set()
            callback()
        self._start()
