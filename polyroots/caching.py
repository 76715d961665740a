"""A cached property whose computation may be paused.

Python 3.11's holds one lock for all instances. A stage that was paused within it would keep that
lock, and two threads could then each wait for the other's.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property  # noqa: TID251
else:

    class cached_property:
        def __init__(self, compute: Any) -> None:
            self.func, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self.func.__name__] = self.func(instance)
            return value


__all__ = ["cached_property"]
