"""Threads that never change a result: work is cut up the same way however many there are."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ContextDecorator, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cached_property
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_BATCHES_AT_ONCE = 2  # a thread that has no batch helps with the parts of one

# A worker starts with an empty context, so its nested work runs in place.
_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _OneBlasThread(ContextDecorator):
    """Holds BLAS to one thread until the last block ends, on whichever of the user's threads that is.

    Our products are too small to share. BLAS's threads would spin, and on a busy machine wait for each other.
    """

    def __init__(self) -> None:
        self._lock, self._blocks, self._usual = threading.RLock(), 0, list[int]()

    @cached_property
    def _libraries(self) -> list[Any]:
        import numpy  # noqa: F401  (loads its BLAS, so that it is found)

        return ThreadpoolController().select(user_api="blas").lib_controllers

    def __enter__(self) -> None:
        with self._lock:
            if not self._blocks:
                self._usual = [library.num_threads for library in self._libraries]
                for library in self._libraries:
                    library.set_num_threads(1)
            self._blocks += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._blocks -= 1
            if not self._blocks:
                for library, count in zip(self._libraries, self._usual, strict=True):
                    library.set_num_threads(count)


one_blas_thread = _OneBlasThread()


def _count(wanted: int | None) -> int:
    return wanted if wanted and wanted > 0 else available_cores()


@contextmanager
def _executor(count: int) -> Iterator[ThreadPoolExecutor]:
    """Yield threads that drop the work they have not begun if the block ends early, as on Ctrl-C."""
    pool = ThreadPoolExecutor(count)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Let `ordered_map` use `count` threads (None or -1: every core), and hold BLAS to one."""
    helpers = _count(count) - 1
    with one_blas_thread, _executor(helpers) if helpers else nullcontext() as pool:
        token = _pool.set(pool)
        try:
            yield
        finally:
            _pool.reset(token)


def ordered_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`function` of each item, in order, on the threads of the enclosing `threads` block.

    The caller is one of those threads. So it never waits for work that has not begun, and cannot deadlock.
    """
    pool, items = _pool.get(), list(items)
    if not pool or len(items) < 2:
        return list(map(function, items))
    futures = [pool.submit(function, item) for item in items]
    try:
        for place, item in enumerate(items):
            if not futures[place].cancelled() and futures[place].cancel():
                futures[place] = _done(function, item)
            if futures[place].done() and futures[place].exception():
                break
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()


def _done(function: Callable[[Item], Result], item: Item) -> Future[Result]:
    """Call the function here, and return its result or its error as a future."""
    future: Future[Result] = Future()
    try:
        future.set_result(function(item))
    except Exception as error:
        future.set_exception(error)
    return future


def streamed_map(
    function: Callable[[Item], Result], batches: Iterable[Item], cores: int | None = None
) -> Iterator[Result]:
    """Yield `function` of each batch, in order, while later batches are read and worked on.

    The batches, and any `ordered_map` inside `function`, share `cores` threads (None: every core). Only a few
    batches are held at once. An error comes where it would with one core: after the results before it.
    """
    count = _count(cores)
    if count == 1:
        with one_blas_thread:
            yield from map(function, batches)
        return

    def sharing_the_pool(batch: Item) -> Result:
        token = _pool.set(pool)
        try:
            return function(batch)
        finally:
            _pool.reset(token)

    with one_blas_thread, _executor(count) as pool:
        waiting: deque[Future[Result]] = deque()
        for future in _submitted(sharing_the_pool, batches, pool):
            waiting.append(future)
            while waiting and (waiting[0].done() or len(waiting) >= _BATCHES_AT_ONCE):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _submitted(
    function: Callable[[Item], Result], batches: Iterable[Item], pool: ThreadPoolExecutor
) -> Iterator[Future[Result]]:
    """Yield a future for each batch, and a failed one if the next batch cannot be read."""
    try:
        for batch in batches:
            yield pool.submit(function, batch)
    except Exception as error:
        failed: Future[Result] = Future()
        failed.set_exception(error)
        yield failed
