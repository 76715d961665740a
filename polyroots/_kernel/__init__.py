"""The C++ inner loops. `paths` is the widest build that this processor runs."""

import os
from typing import TYPE_CHECKING

from polyroots._kernel import scalar

if TYPE_CHECKING or os.environ.get("POLYROOTS_PORTABLE") or not scalar.has_avx2():
    from polyroots._kernel import portable as paths
else:
    from polyroots._kernel import avx2 as paths

__all__ = ["paths", "scalar"]
