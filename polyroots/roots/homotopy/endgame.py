"""What a path's end says: a power-series endgame, read off two of its last points.

Near t = 0 each coordinate is a series in t^(1/c). So along a diverging path the growth rate
Re(x'/x) tends to a positive fraction, and along a converging one the speed decays at a steady rate,
from which the limit follows. A path counts as diverging only if it still grows steadily where
precision or range runs out: on the way to a very large root it levels off before that.
"""

from __future__ import annotations

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.frozen import frozen
from polyroots.roots.homotopy.tracking import Ending, Ends

_SLOWEST = 0.015  # the least rate that is told from zero: winding numbers up to about 60
_STEADY = 0.1
_NOISY = 1e-7  # a tracker that stalls with this much noise has run out of precision
_AT_REST = 1e-9
_SLOW = 0.05
_DEEP, _VERY_DEEP = 6.0, 30.0  # times: t = 2e-3 and t = 1e-13


@frozen
class Reading:
    """`limits` and their relative `errors` have meaning where `converging` holds."""

    diverging: Vector
    converging: Vector
    regular: Vector  # converging with winding number 1
    limits: Matrix
    errors: Vector


def read_ends(ends: Ends) -> Reading:
    (point, tangent, time), (earlier, earlier_tangent, earlier_time) = ends.last, ends.earlier
    with np.errstate(all="ignore"):
        stalled = np.isin(ends.ending, (Ending.STALLED, Ending.TOO_MANY_STEPS))
        spent = (ends.ending <= Ending.FAR) | (
            stalled & ((ends.noise > _NOISY) | (time > _VERY_DEEP))
        )
        span = time - earlier_time
        rate, earlier_rate = tangent / point, earlier_tangent / earlier
        mean_rate = np.log(np.abs(point / earlier)) / span[:, None]
        steady = np.abs(earlier_rate - mean_rate) < _STEADY * mean_rate
        steady &= np.abs(rate - mean_rate) < 2 * _STEADY * mean_rate
        growing = steady & (mean_rate > _SLOWEST)
        diverging = spent & (time > _DEEP) & (growing & (np.abs(point) > 1)).any(axis=1)

        sizes = np.abs(point) + 1.0
        speed, earlier_speed = (np.abs(t / sizes).max(axis=1) for t in (tangent, earlier_tangent))
        decay = np.log(earlier_speed / speed) / span
        at_rest = (speed < _AT_REST) | (ends.ending == Ending.SETTLED)
        slowing = (decay > _SLOWEST) & (speed < _SLOW * decay)
        converging = (spent | stalled) & (span > 1) & ~diverging & (at_rest | slowing)
        converging &= at_rest | ~growing.any(axis=1)
        decay = np.where(slowing, np.minimum(decay, 1.0), 1.0)
        limits = point + tangent / decay[:, None]
        converging |= ends.ending == Ending.SETTLED
        return Reading(
            diverging, converging, decay > 1 - 2 * _STEADY, limits, speed / decay + ends.noise
        )
