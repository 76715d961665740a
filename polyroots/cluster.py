"""Tasks on a Dask cluster. Dask does the scheduling, and runs a lost worker's tasks again."""

from __future__ import annotations

import itertools
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from polyroots.blas import single_thread
from polyroots.control import Control
from polyroots.errors import InputError, PolyrootsError

_CONNECT_SECONDS = 10
_WATCH_SECONDS = 0.1


@contextmanager
def connected(cluster: Any, control: Control) -> Iterator[Any]:
    """A client for an address, closed afterwards; a client that is given stays open."""
    if cluster is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a cluster needs Dask; install polyroots with the extra [cluster]"
        ) from None
    if isinstance(cluster, Client):
        yield cluster
        return
    if not isinstance(cluster, str) or not cluster.strip():
        raise InputError("cluster must be a scheduler's address, or a Dask client")
    try:
        client = Client(
            cluster,
            timeout=min(_CONNECT_SECONDS, max(control.seconds_left(), 1)),
            set_as_default=False,
        )
    except ValueError as error:
        raise InputError(f"'{cluster}' is not a scheduler's address: {error}") from None
    except OSError:
        raise PolyrootsError(f"no Dask scheduler answers at {cluster}") from None
    with client:
        if not client.nthreads():
            control.tell("notice", "the cluster has no worker yet; waiting for one")
        yield client


def _identity(value: Any) -> Any:
    return value


def _run(task: Callable[[Any, Any], Any], item: Any) -> Any:
    """Dask only marks a running task as cancelled, so a second thread turns that into `stop`.

    It does so too when the client has gone, and so a run that is killed leaves no work behind.
    """
    from distributed import Reschedule, get_worker

    worker = get_worker()
    record = worker.state.tasks.get(worker.get_current_task())
    stop, ended = np.zeros(1, np.uint8), threading.Event()

    def watch() -> None:
        while not ended.wait(_WATCH_SECONDS):
            if record is None or record.state == "cancelled":
                stop[0] = 1

    threading.Thread(target=watch, daemon=True).start()
    try:
        with single_thread():
            result = task(item.item, stop)
    except Exception:
        if not stop[0]:
            raise
    finally:
        ended.set()
    if stop[0]:
        # The scheduler may have come to want the task again, and must not get half a result.
        raise Reschedule
    return result


class RemotePool:
    """The task is sent once, as the result of a task of its own, so that Dask can restore it."""

    def __init__(self, client: Any, task: Callable[[Any, Any], Any]) -> None:
        self._client = client
        self._task = client.submit(_identity, task, key=f"polyroots-job-{os.urandom(16).hex()}")
        self._priorities = itertools.count(0, -1)  # results are awaited in the order given
        self.threads = max(sum(client.nthreads().values()), 1)

    def submit(self, item: Any) -> Any:
        return self._client.submit(
            _run,
            self._task,
            _Opaque(item),
            key=f"polyroots-{os.urandom(16).hex()}",
            priority=next(self._priorities),
        )

    def result(self, future: Any, timeout: float) -> Any:
        """Raises TimeoutError if it is not there yet."""
        try:
            return future.result(timeout)
        except (TimeoutError, PolyrootsError):
            raise
        except Exception as error:
            if isinstance(error, UnboundLocalError) and future.status != "error":
                raise TimeoutError from None  # Dask's own wait was cancelled as its time ran out
            raise PolyrootsError(
                f"the cluster failed a task: {type(error).__name__}: {error}"
            ) from error

    def close(self, unfinished: list[Any]) -> None:
        if self._client.status == "running":
            self._client.cancel([*unfinished, self._task])


class _Opaque:
    """Dask would otherwise look inside tuples and lists for tasks and keys."""

    def __init__(self, item: Any) -> None:
        self.item = item
