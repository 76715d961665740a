"""Stopping at the time limit or at Ctrl-C, in code that is far from the run's `Control`.

A call into FLINT or LAPACK cannot be cut short. A long one is therefore made in a second process,
which is ended when the run stops.
"""

from __future__ import annotations

import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

from polyroots.control import TURN, Control

_Result = TypeVar("_Result")

LONG = 0.3  # work
_POLL_SECONDS = 0.05
_PR_SET_PDEATHSIG = 1
_READY = b"polyroots is ready\n"


class _Scope:
    """The second process is started for the first long call, and kept for the next ones."""

    def __init__(self, control: Control) -> None:
        self.control = control
        self._process: Any = None

    def call(self, function: Callable[..., _Result], arguments: tuple[Any, ...]) -> _Result:
        self.control.check()
        is_new = self._process is None
        process = self._process = self._process or _start_process()

        def exchange() -> Any:
            with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
                # A site's start-up code, or a wrapper of Python, may print before the answers.
                if is_new and not any(line.endswith(_READY) for line in process.stdout):
                    return None
                pickle.dump((function, arguments), process.stdin, pickle.HIGHEST_PROTOCOL)
                process.stdin.flush()
                return pickle.load(process.stdout)

        try:
            answer = None if process is None else awaited(exchange, self.control)
        except BaseException:
            self.close()
            raise
        if answer is None:
            killed = process is not None and self._was_killed()
            self.close()
            if killed:
                raise MemoryError
            return function(*arguments)  # no second Python can be had here
        result, error = answer
        if error is not None:
            raise error
        return result

    def _was_killed(self) -> bool:
        with suppress(OSError):
            self._process.stdin.close()  # one that still waits for a call then ends
        return bool(awaited(self._process.wait, self.control) < 0)

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    pipe.close()


_SCOPE: ContextVar[_Scope | None] = ContextVar("scope", default=None)


@contextmanager
def stoppable(control: Control) -> Iterator[None]:
    """Within this, `check`, `spend`, `watch` and `long_call` go to this control."""
    if (outer := _SCOPE.get()) is not None and outer.control is control:
        yield
        return
    scope = _Scope(control)
    token = _SCOPE.set(scope)
    try:
        yield
    finally:
        _SCOPE.reset(token)
        scope.close()


def _control() -> Control | None:
    """`check` and `watch` also work in any stage's turn."""
    return TURN.control if (scope := _SCOPE.get()) is None else scope.control


def check() -> None:
    if (control := _control()) is not None:
        control.check()


def spend(work: float) -> None:
    if (scope := _SCOPE.get()) is not None:
        scope.control.spend(work)


def watch(items: Iterable[_Result], every: int = 16) -> Iterable[_Result]:
    return items if (control := _control()) is None else control.watch(items, every)


def long_call(work: float, function: Callable[..., _Result], *arguments: Any) -> _Result:
    """`function(*arguments)`, which takes about `work`. All of it must be fit for `pickle`."""
    if work < LONG or (scope := _SCOPE.get()) is None:
        if work > LONG / 10:
            check()
        return function(*arguments)
    return scope.call(function, arguments)


def in_thread(work: float, call: Callable[[], _Result]) -> _Result:
    """Like `long_call`, for a library call that lets other threads run and cannot be pickled."""
    control = _control()
    if work < LONG or control is None:
        return call()
    context = copy_context()  # NumPy keeps there how errors are treated
    return awaited(lambda: context.run(call), control)


def awaited(wait: Callable[[], _Result], control: Control) -> _Result:
    """The result of a call that waits for input. If the run stops, it is left to its thread."""
    results: list[_Result] = []
    errors: list[Exception] = []

    def run() -> None:
        try:
            results.append(wait())
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        control.check()
        thread.join(_POLL_SECONDS)
    if errors:
        raise errors[0]
    return results[0]


def _start_process() -> Any:
    import subprocess

    if not sys.executable or getattr(sys, "frozen", False):
        return None
    with suppress(OSError):
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is for the first process to handle
        )
    return None


def _end_with_parent() -> None:
    """A parent that is killed cannot end this process, nor can a thread while FLINT has the GIL.

    Without this the process ends after its present call, when it finds its pipes closed.
    """
    if sys.platform == "linux":
        with suppress(ImportError, OSError, AttributeError):
            import ctypes
            import signal

            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


def _serve() -> None:
    _end_with_parent()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # LAPACK prints its complaints
    answers.write(_READY)
    answers.flush()
    with suppress(EOFError):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            try:
                answer = function(*arguments), None
            except Exception as error:
                answer = None, error  # type: ignore[assignment]
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


if __name__ == "__main__":
    _serve()
