"""Tasks on threads, with results in the order given, so that the worker count changes no answer."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

import numpy as np

from polyroots.arrays import Vector
from polyroots.control import Control

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1
_QUEUED = 3  # tasks for each worker, so that none waits for the collector


class Workers:
    """A task gets an item and a one-byte flag; a kernel call gives up once the flag is set."""

    def __init__(self, count: int, control: Control) -> None:
        self.count, self._control = count, control

    def map(
        self, task: Callable[[Item, Vector], Result], items: Iterable[Item], brief: bool = False
    ) -> Generator[Result, None, None]:
        """`brief` work runs in this thread. Otherwise this thread only waits, and hears Ctrl-C."""
        stop = np.zeros(1, np.uint8)
        if brief:
            for item in items:
                self._control.spend()
                yield task(item, stop)
            return
        from concurrent.futures import ThreadPoolExecutor

        from polyroots.blas import single_thread

        pool = ThreadPoolExecutor(self.count)
        pending: deque[Any] = deque()
        with single_thread():
            try:
                for item in items:
                    pending.append(pool.submit(task, item, stop))
                    if len(pending) >= _QUEUED * self.count:
                        yield self._await(pending.popleft())
                while pending:
                    yield self._await(pending.popleft())
            finally:
                stop[0] = 1
                pool.shutdown(cancel_futures=True)

    def _await(self, future: Any) -> Any:
        from concurrent.futures import wait

        while not wait([future], _POLL_SECONDS).done:
            self._control.spend()
        if self._control.seconds_left() < -_POLL_SECONDS:
            self._control.spend()
        return future.result()
