"""Where a campaign's flights run: in processes on this machine, or on a Dask cluster."""

import asyncio
import contextlib
import functools
import multiprocessing
import os
import pickle
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, NamedTuple

from tgpi.errors import TgpiError

Job = Callable[[int], Any]
PATIENCE = 10.0
"""How long a cluster may take to answer, or be without workers, s."""


class WorkerLostError(Exception):
    """A worker died, and its work will not be done."""


class Pool(NamedTuple):
    submit: Callable[[int], Future]
    """Start the job for a seed."""
    size: Callable[[], int]
    """How many jobs can run at once. Called about once a second."""


@contextlib.contextmanager
def process_pool(job: Job, workers: int) -> Iterator[Pool]:
    """Fresh processes, which are ended on the way out whatever they are doing."""
    context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
    # The job goes through a file: a large argument to a worker that dies while starting would
    # leave this process waiting on a full pipe for ever.
    with tempfile.TemporaryDirectory(prefix="tgpi-") as folder:
        path = Path(folder, "job")
        path.write_bytes(pickle.dumps(job))
        executor = ProcessPoolExecutor(workers, context, _watch_parent, (folder,))

        def submit(seed: int) -> Future:
            with _interrupts_held():
                return executor.submit(_run, path, seed)

        try:
            yield Pool(submit, lambda: workers)
        except BrokenProcessPool as error:
            raise WorkerLostError from error
        finally:
            for child in set(multiprocessing.active_children()) - others:
                child.terminate()
            executor.shutdown()


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker started in here inherits the block, and leaves Ctrl-C to its parent."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _run(path: Path, seed: int) -> Any:
    return _load(path)(seed)


@functools.cache
def _load(path: Path) -> Job:
    return pickle.loads(path.read_bytes())


def _watch_parent(folder: str) -> None:
    """A parent that is killed can neither end its workers nor remove its folder."""

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextlib.contextmanager
def dask_pool(job: Job, address: str) -> Iterator[Pool]:
    """The workers of a running Dask scheduler. They need the same tgpi installed."""
    try:
        import distributed
    except ImportError:
        raise TgpiError("a cluster needs Dask: install tgpi with the extra 'dask'") from None
    try:
        client = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TgpiError(f"{address}: cannot reach a Dask scheduler there: {error}") from None

    seen_at = time.monotonic()

    def size() -> int:
        nonlocal seen_at
        threads = sum(client.nthreads().values()) if client.status == "running" else 0
        if threads:
            seen_at = time.monotonic()
        elif time.monotonic() > seen_at + PATIENCE:
            raise WorkerLostError
        return max(threads, 1)

    with client:
        executor = client.get_executor(pure=False)
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except (TimeoutError, asyncio.TimeoutError):
            raise TgpiError(f"{address}: the cluster has no workers; start some") from None
        # A task, unlike scattered data, is made again when the worker that held it dies.
        shared = client.submit(pickle.loads, pickle.dumps(job), pure=False)
        try:
            yield Pool(lambda seed: executor.submit(_call, shared, seed), size)
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise WorkerLostError from error
        finally:
            executor.shutdown(wait=False)


def _call(job: Job, seed: int) -> Any:
    return job(seed)
