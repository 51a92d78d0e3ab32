"""Spreads a job over the cores, from any script or notebook."""

import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import loky

from stetho.errors import StethoError

Item = TypeVar("Item")
Result = TypeVar("Result")

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Enough to keep the other workers busy while one has a long item.
_QUEUED_PER_WORKER = 8

_job: Callable[[Any], Any]  # in a worker


def usable_cores() -> int:
    if multiprocessing.current_process().daemon:  # may not have children
        return 1
    return int(loky.cpu_count())


def map_on_cores(
    job: Callable[[Item], Result],
    items: Sequence[Item],
    least_each: int = 1,
    may_join_in: bool = False,
) -> Iterator[Result]:
    """Maps in worker processes, or in this one if two workers would not get `least_each` items."""
    workers = min(usable_cores(), len(items) // least_each)
    if workers < 2:
        return map(job, items)
    # Joining in saves a worker's start, but only if BLAS here will not fight for the cores.
    joins_in = may_join_in and all(os.environ.get(name) == "1" for name in _ONE_THREAD)
    return map_in_processes(job, items, workers - joins_in, joins_in)


def use_one_blas_thread() -> None:
    """Call this before NumPy is imported. Threads only slow down products as small as ours."""
    if "numpy" not in sys.modules:
        os.environ.update({name: os.environ.get(name, "1") for name in _ONE_THREAD})


def map_in_processes(
    job: Callable[[Item], Result], items: Sequence[Item], workers: int, joins_in: bool = False
) -> Iterator[Result]:
    """Results in order. `job` is sent to each worker once, so it can keep what it sets up.

    If this process `joins_in`, it takes an item itself whenever the next result is not ready.
    """
    # Unlike multiprocessing's, loky's workers never re-run the caller's script. A forked one need
    # not import anything either.
    forks = joins_in and _is_safe_to_fork()
    pool = loky.ProcessPoolExecutor(
        workers,
        context=multiprocessing.get_context("fork") if forks else None,
        initializer=_start_worker,
        initargs=(job,),
        env=_ONE_THREAD,
    )
    waiting = iter(items)
    queued: deque[Future[Result]] = deque()
    most_sent = workers * min(_QUEUED_PER_WORKER, len(items) // (4 * workers) + 1)
    done = 0
    try:
        while done < len(items):
            sent = sum(not future.done() for future in queued) if joins_in else len(queued)
            queued.extend(
                pool.submit(_run_job, item) for item in islice(waiting, most_sent - sent)
            )
            if joins_in and not queued[0].done() and (own := list(islice(waiting, 1))):
                queued.append(Future())
                queued[-1].set_result(job(own[0]))
                continue
            yield queued.popleft().result()
            done += 1
    except BrokenExecutor as error:
        raise StethoError(
            f"A worker process died, at or soon after {items[done]}. Memory may have run out: "
            "close other programs, or give fewer files at a time to find the one at fault."
        ) from error
    finally:
        pool.shutdown(kill_workers=done < len(items))


def _is_safe_to_fork() -> bool:
    """Only with one thread, as another may hold a lock. Linux lists those of C libraries too."""
    threads = Path("/proc/self/task")
    return sys.platform == "linux" and threads.is_dir() and len(list(threads.iterdir())) == 1


def _start_worker(job: Callable[[Any], Any]) -> None:
    global _job
    _job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to report


def _run_job(item: Any) -> Any:
    return _job(item)
