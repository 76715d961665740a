"""Tasks on threads or a cluster. Results come in the order given, so neither changes an answer."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from polyroots.arrays import Vector
from polyroots.blas import single_thread
from polyroots.control import Control

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1
_QUEUED = 4  # tasks for each thread, so that none waits for the collector


class _ThreadPool:
    def __init__(self, threads: int, task: Callable[[Any, Vector], Any]) -> None:
        from concurrent.futures import ThreadPoolExecutor

        self.threads, self._task = threads, task
        self._pool, self._stop = ThreadPoolExecutor(threads), np.zeros(1, np.uint8)

    def submit(self, item: Any) -> Any:
        return self._pool.submit(self._task, item, self._stop)

    def result(self, future: Any, timeout: float) -> Any:
        return future.result(timeout)

    def close(self, unfinished: list[Any]) -> None:
        self._stop[0] = 1
        self._pool.shutdown(cancel_futures=True)


class Workers:
    """A task gets an item and a one-byte flag, and gives up once the flag is set."""

    def __init__(self, count: int, control: Control, client: Any = None) -> None:
        self.count, self._control, self._client = count, control, client

    def local(self) -> Workers:
        """For tasks that do not pickle."""
        return Workers(self.count, self._control)

    def map(
        self, task: Callable[[Item, Vector], Result], items: Iterable[Item], brief: bool = False
    ) -> Generator[Result, None, None]:
        """`brief` work runs in this thread. Otherwise this thread only waits, and hears Ctrl-C."""
        if brief:
            for item in items:
                self._control.spend()
                yield task(item, np.zeros(1, np.uint8))
            return
        with single_thread():
            yield from self._results(task, items)

    def map_for_caller(
        self, task: Callable[[Item, Vector], Result], items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """Like `map`, for results that go straight to the user's loop.

        Tasks change BLAS's threads and FLINT's precision for the whole process. So they run in
        rounds, and none is running here while the generator is suspended.
        """
        if self._client is not None:
            yield from self._results(task, items)
            return
        remaining = iter(items)
        size = self.count
        while batch := list(islice(remaining, size)):
            finished: list[Result] = []
            try:
                for result in self.map(task, batch):
                    finished.append(result)
            finally:
                # What was finished before a time limit or Ctrl-C is not lost.
                yield from finished
            # The first results come early; longer rounds then keep several threads busy.
            size = 1 if self.count == 1 else min(2 * size, _QUEUED * self.count)

    def _results(
        self, task: Callable[[Item, Vector], Result], items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        pool: Any
        if self._client is None:
            pool = _ThreadPool(self.count, task)
        else:
            from polyroots.cluster import RemotePool

            pool = RemotePool(self._client, task)
        pending: deque[Any] = deque()
        try:
            for item in items:
                pending.append(pool.submit(item))
                if len(pending) >= _QUEUED * pool.threads:
                    yield self._next_result(pool, pending)
            while pending:
                yield self._next_result(pool, pending)
        finally:
            pool.close(list(pending))

    def _next_result(self, pool: Any, pending: deque[Any]) -> Any:
        while True:
            self._control.spend()
            try:
                result = pool.result(pending[0], _POLL_SECONDS)
            except TimeoutError:
                continue
            pending.popleft()
            return result
