"""Work beside a node's callbacks."""

import pytest

from tgpi.ros.worker import Worker


def test_a_result_is_delivered_though_the_middleware_loses_its_wake_up(stack, monkeypatch):
    worker, results = Worker(stack.probe, pytest.fail), []
    wake, lost = worker._wake.trigger, iter([True])
    monkeypatch.setattr(worker._wake, "trigger", lambda: next(lost, False) or wake())
    worker.submit(lambda: 1, results.append)
    worker.submit(lambda: 2, results.append)
    stack.wait(lambda: len(results) == 2)
    assert results == [1, 2]
    assert not worker.busy
