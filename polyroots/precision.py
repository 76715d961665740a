"""FLINT's working precision, which is one setting for the whole process."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ONE_THREAD = threading.RLock()


class _Replaced(threading.local):
    """The precisions that this thread's open contexts will restore, the outermost first."""

    def __init__(self) -> None:
        self.precisions: list[int] = []


_REPLACED = _Replaced()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Threads take turns here, or each would restore a precision that another had set.

    Nothing inside may wait for another thread.
    """
    from flint import ctx

    with _ONE_THREAD:
        _REPLACED.precisions.append(ctx.prec)
        try:
            ctx.prec = bits
            yield
        finally:
            ctx.prec = _REPLACED.precisions.pop()


@contextmanager
def precision_set_aside() -> Iterator[None]:
    """Leave this thread's open contexts for a while, as a stage does that is paused."""
    if not (replaced := _REPLACED.precisions):
        yield
        return
    from flint import ctx

    own, ctx.prec, _REPLACED.precisions = ctx.prec, replaced[0], []
    for _ in replaced:
        _ONE_THREAD.release()
    try:
        yield
    finally:
        for _ in replaced:
            _ONE_THREAD.acquire()
        replaced[0], ctx.prec, _REPLACED.precisions = ctx.prec, own, replaced
