"""Keeping BLAS to one thread where more would only get in the way."""

from __future__ import annotations

import sys
from contextlib import AbstractContextManager
from functools import cache
from typing import Any


@cache
def _pools(with_scipy: bool) -> Any:
    """SciPy brings a BLAS of its own, so the pools are found again once it is imported."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def single_thread() -> AbstractContextManager[Any]:
    limiter: AbstractContextManager[Any] = _pools("scipy.linalg" in sys.modules).limit(limits=1)
    return limiter
