"""Compiling many entries at once, on all cores.

The compiler holds Python's lock, so the crew is made of processes. Each goes down the same list,
and takes what no other has taken. They meet only in the cache.
"""

import contextlib
import functools
import gc
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numba
from numba.core.compiler_lock import global_compiler_lock

from tgpi.jit import cache
from tgpi.jit.building import uncollected
from tgpi.jit.catalogue import Listed, catalogue
from tgpi.jit.fingerprint import size_of
from tgpi.progress import progress_bar

log = logging.getLogger(__name__)

ENTRIES_PER_PROCESS = 3
"""Fewer do not pay for its start."""
BYTES_PER_PROCESS = 600 * 2**20


class _Job(NamedTuple):
    row: Listed
    kernel: Any
    arguments: tuple[Any, ...]
    path: Path

    def take(self, wait: bool) -> None:
        with cache.claim(self.path.with_suffix(".job"), wait) as mine:
            if mine and not self.path.exists():
                with contextlib.suppress(Exception):  # if it is really called, it fails there
                    self.kernel.entry(self.arguments)
                gc.collect(0)  # only what this job has left


def _missing(rows: Sequence[Listed]) -> list[_Job]:
    """The largest come first, so that all processes end together."""
    jobs = []
    for row in rows:
        with contextlib.suppress(ImportError, AttributeError, TypeError):  # a row out of date
            kernel, arguments = row.kernel(), row.types()
            jobs.append(_Job(row, kernel, arguments, kernel.path(arguments)))
    return sorted((j for j in jobs if not j.path.exists()), key=lambda job: -size_of(job.kernel))


@functools.cache
def give_notice() -> None:
    log.warning("compiling, the first time only")


def compile_ahead(rows: Sequence[Listed]) -> None:
    """Put these entries into the cache, where they are not there yet."""
    jobs = _missing(rows) if cache.is_writable() else []
    if not jobs:
        return
    give_notice()
    with global_compiler_lock, _helpers(jobs), _progress(jobs), uncollected():
        for wait in (False, True):
            for job in jobs:
                job.take(wait)


@contextlib.contextmanager
def _progress(jobs: Sequence[_Job]) -> Iterator[None]:
    """A bar of what the whole crew has done. A thread moves it, since one job takes seconds."""
    sizes, ended = {job.path: size_of(job.kernel) for job in jobs}, threading.Event()

    def follow() -> None:
        with progress_bar("compiling", sum(sizes.values()), "", True) as bar:
            bar.bar_format, bar.miniters = "{l_bar}{bar}| {elapsed}", 0
            while not ended.wait(0.5):
                bar.update(sum(size for path, size in sizes.items() if path.exists()) - bar.n)

    (follower := threading.Thread(target=follow)).start()
    try:
        yield
    finally:
        ended.set()
        follower.join()


@contextlib.contextmanager
def _helpers(jobs: Sequence[_Job]) -> Iterator[None]:
    """Other processes at work on the jobs, unless another program's crew fills the cores."""
    command = [sys.executable, "-m", __name__, *(str(catalogue().index(job.row)) for job in jobs)]
    modules = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
    same = {"PYTHONPATH": modules, "NUMBA_CACHE_DIR": str(cache.home())}
    quiet: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with cache.claim(cache.folder() / "crew", wait=False) as first, contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # what they leave undone is done here
            for _ in range(_crew_size(len(jobs)) - 1 if first else 0):
                helper = subprocess.Popen(
                    command, cwd=cache.folder(), env=os.environ | same, **quiet
                )
                stack.enter_context(helper)
                stack.callback(helper.kill)
        yield


def _crew_size(jobs: int) -> int:
    most = min(numba.config.NUMBA_NUM_THREADS, jobs // ENTRIES_PER_PROCESS + 1)
    with contextlib.suppress(AttributeError, ValueError):  # not every system tells its memory
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        most = min(most, memory // 2 // BYTES_PER_PROCESS)
    return most


if __name__ == "__main__":
    with uncollected():
        for waiting in _missing([catalogue()[int(number)] for number in sys.argv[1:]]):
            waiting.take(wait=False)
