"""From the centres of small boxes to verified roots."""

from __future__ import annotations

import numpy as np

from polyroots.algebra.compiled import CompiledSystem
from polyroots.arrays import EPSILON, Matrix
from polyroots.roots.findings import Findings
from polyroots.verify.batch import certify
from polyroots.verify.verified import LARGEST_BACKWARD_ERROR, Verified

_FULL_ACCURACY = 8 * EPSILON
_SAFE_RANGE = 1e280


class RegularRoots:
    """Krawczyk's test in doubles, for many points at once. It is far cheaper than the verifier."""

    def __init__(self, findings: Findings) -> None:
        self._findings, self._system = findings, None
        presolved = findings.presolved
        if presolved.surplus == 0 and not findings.verifier.wants_digits:
            self._system = CompiledSystem(presolved.equations, presolved.exponents)

    def take(self, points: Matrix) -> None:
        """Hand over the regular roots next to these scaled points. Others are passed over."""
        if self._system is None:
            return
        findings, units = self._findings, self._findings.units
        discs = certify(self._system, points.astype(complex))
        with np.errstate(all="ignore"):
            centres, radii = discs.centres.real * units, discs.radii * units + 5e-324
            accurate = ((centres == 0) | (radii <= _FULL_ACCURACY * np.abs(centres))).all(axis=1)
            accurate &= (np.abs(centres) < _SAFE_RANGE).all(axis=1)
        good = discs.certified & discs.real & accurate & (discs.residuals <= LARGEST_BACKWARD_ERROR)
        for centre, radius, residual in zip(centres[good], radii[good], discs.residuals[good]):
            if not (findings.roots.near(centre) or findings.excluded.near(centre)):
                place, reach = tuple(centre.tolist()), tuple(radius.tolist())
                findings.accept(Verified(place, reach, True, float(residual), 1, True))
        each = 1e-4 + 2e-5 * len(units) + 2e-9 * len(units) ** 3
        findings.control.spend(1e-3 + each * len(points))
