"""Points that almost solve an overdetermined system, as measured coefficients leave them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from polyroots.arrays import Matrix
from polyroots.control import Control
from polyroots.verify.gauss_newton import least_squares
from polyroots.verify.verified import Verified
from polyroots.verify.verifier import Verifier

WORTH_TELLING = 1e-2  # backward error
_SAME = 1e-4


def near_misses(
    verifier: Verifier, candidates: Matrix, known: Iterable[Verified], most: float, control: Control
) -> list[Verified]:
    """Least-squares points with a backward error of at most `most`, the best first."""
    points, errors = least_squares(verifier.floats, candidates, control)
    found, seen = [], [root.point for root in known]
    for point in points[np.argsort(errors)][: int(np.sum(errors <= 10 * most))]:
        reach = _SAME * np.maximum(np.abs(point), verifier.units)
        if not any((np.abs(point - other) <= reach).all() for other in seen):
            seen.append(point)
            # A coordinate that is zero but for noise would make its own terms look wrong.
            snapped = np.where(np.abs(point) < 1e-12 * verifier.units, 0.0, point)
            centre = min(
                tuple(point.tolist()), tuple(snapped.tolist()), key=verifier.backward_error
            )
            found.append(
                Verified(centre, (0.0,) * len(point), False, verifier.backward_error(centre))
            )
    return sorted((miss for miss in found if miss.residual <= most), key=lambda miss: miss.residual)
