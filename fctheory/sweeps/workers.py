"""Run independent tasks here, in local processes, or on any `concurrent.futures.Executor`."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeAlias

from fctheory.support.errors import InputError
from fctheory.support.numbers import quoted, whole
from fctheory.support.resources import cores

Task: TypeAlias = tuple[Any, Callable[[], Any]]
"""A key, and a function that can be pickled."""

_CLUSTER_BACKLOG = 2000


def checked_jobs(jobs: Any, executor: Any) -> int:
    count = cores() if jobs == "all" else whole(jobs, "jobs", 1, 1024)
    if executor is not None and (count > 1 or not hasattr(executor, "submit")):
        raise InputError("give either jobs or an executor (a scheduler), and an executor as concurrent.futures has it")
    return count


def completed(tasks: Iterable[Task], jobs: int, executor: Executor | None) -> Iterator[tuple[Any, Any]]:
    """Each key with its task's value or exception, as they finish."""
    if executor is not None:
        yield from ((key, outcome) for (key, _), outcome in _submitted(iter(tasks), executor, _CLUSTER_BACKLOG))
    elif jobs > 1:
        yield from _in_processes(iter(tasks), jobs)
    else:
        yield from ((key, attempt(function)) for key, function in tasks)


def attempt(function: Callable[[], Any]) -> Any:
    try:
        return function()
    except Exception as error:
        return error


def _submitted(tasks: Iterator[Task], executor: Executor, backlog: int) -> Iterator[tuple[Task, Any]]:
    running: dict[Future[Any], Task] = {}
    is_broken = False
    try:
        while True:
            for task in islice(tasks, 0 if is_broken else backlog - len(running)):
                try:
                    running[executor.submit(attempt, task[1])] = task
                except BrokenExecutor as error:
                    is_broken = True
                    yield task, error
                    break
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), attempt(future.result)
    finally:
        for future in running:
            future.cancel()


def _in_processes(tasks: Iterator[Task], jobs: int) -> Iterator[tuple[Any, Any]]:
    """A worker that dies breaks its pool. The tasks then in hand get a process each, so only the culprit fails."""
    while True:
        lost = []
        with _pool(jobs) as pool:
            for task, outcome in _submitted(tasks, pool, 3 * jobs):
                if isinstance(outcome, BrokenExecutor):
                    lost.append(task)
                else:
                    yield task[0], outcome
        for key, function in lost:
            with _pool(1) as pool:
                yield key, attempt(pool.submit(attempt, function).result)
        if not lost:
            return


@contextmanager
def _pool(jobs: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, initializer=_prepare_worker)
    try:
        yield pool
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    """The parent handles Ctrl-C, and a worker must not outlive a parent that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """The executor of a running Dask scheduler, whose workers have fctheory installed."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: in the checkout, run pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no scheduler answers at {quoted(address)} ({error}): check the address") from None
    with client:
        yield client.get_executor(pure=False)
