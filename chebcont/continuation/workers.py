"""Where tasks run: in this process, on a pool of processes, on the caller's executor, or on Dask."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from chebcont.errors import InputError

Argument = TypeVar("Argument")
Result = TypeVar("Result")


@dataclass
class Workers:
    """Without an executor, a task runs at once, here."""

    executor: Executor | None = None
    count: int = 1
    threads: int | None = None

    def submit(self, function: Callable[[Argument], Result], argument: Argument) -> Future[Result]:
        if self.executor is not None:
            try:
                return self.executor.submit(_run, function, argument, self.threads)
            except RuntimeError:  # it is broken or shut down
                self.executor, self.count = None, 1
        future: Future[Result] = Future()
        future.set_result(function(argument))
        return future

    def result(
        self, future: Future[Result], function: Callable[[Argument], Result], argument: Argument
    ) -> Result:
        """A task that its worker lost is done here. If the task itself is at fault, it fails here too."""
        try:
            return future.result()
        except Exception:
            return function(argument)


def _run(function: Callable[[Argument], Result], argument: Argument, threads: int | None) -> Result:
    if threads is None:
        return function(argument)
    from threadpoolctl import threadpool_limits

    from chebcont.approximate.fourier import warm_up

    warm_up()  # a library that is not loaded yet would escape the limit
    with threadpool_limits(threads):
        return function(argument)


def _serve() -> None:
    """Leave Ctrl-C to the parent, and end with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def open_workers(executor: Any = None, count: int | None = None) -> Iterator[Workers]:
    if count is not None and (
        isinstance(count, bool) or not isinstance(count, int) or not 1 <= count <= 1024
    ):
        raise InputError(f"workers must be a whole number from 1 to 1024, not {count!r}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if hasattr(executor, "get_executor"):
        slots = sum(executor.nthreads().values())
        yield Workers(executor.get_executor(pure=False), count or max(slots, 2), threads=1)
    elif isinstance(executor, Executor):
        slots = count or getattr(executor, "_max_workers", cores)
        separate = isinstance(executor, ProcessPoolExecutor)
        yield Workers(executor, slots, max(1, cores // slots) if separate else None)
    elif executor is not None:
        raise InputError("executor must be a concurrent.futures.Executor or a Dask client")
    elif count in (None, 1):
        yield Workers()
    else:
        assert count is not None
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _serve)
        try:
            yield Workers(pool, count, max(1, cores // count))
        finally:
            running = list((pool._processes or {}).values())
            pool.shutdown(wait=False, cancel_futures=True)
            for process in running:
                process.kill()
