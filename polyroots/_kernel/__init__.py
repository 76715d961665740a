"""The C++ inner loops. `paths` is the widest build that this processor runs."""

import os
from typing import TYPE_CHECKING

from polyroots._kernel import scalar

if TYPE_CHECKING or os.environ.get("POLYROOTS_PORTABLE") or scalar.widest_lanes() == 2:
    from polyroots._kernel import portable as paths
elif scalar.widest_lanes() == 4:
    from polyroots._kernel import avx2 as paths
else:
    from polyroots._kernel import avx512 as paths

__all__ = ["paths", "scalar"]
