"""Points that almost solve an overdetermined system, as measured coefficients leave them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from polyroots.arrays import Matrix
from polyroots.control import Control
from polyroots.roots.findings import Findings
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.roots.stage import Forecast
from polyroots.verify.gauss_newton import least_squares
from polyroots.verify.verified import Verified
from polyroots.verify.verifier import Verifier

_WORTH_TELLING = 1e-2  # backward error
_PATH_WORK, _SETUP_SHARE = 20.0, 0.05
_SAME = 1e-4


class NearMissStage:
    """The real roots of the squared system lie beside the least-squares points."""

    name = "near miss"

    def __init__(self, findings: Findings, homotopy: HomotopyStage) -> None:
        self._findings, self._homotopy = findings, homotopy

    def forecast(self) -> Forecast | None:
        findings = self._findings
        wanted = not findings.roots or findings.options.tolerance is not None
        return Forecast(_PATH_WORK) if wanted and findings.presolved.surplus > 0 else None

    def advance(self, work: float) -> None:
        findings, presolved, options = (
            self._findings,
            self._findings.presolved,
            self._findings.options,
        )
        may_track = (
            options.method in ("auto", "homotopy") and not self._homotopy.has_tried_each_path
        )
        if may_track and all(p.degree for p in presolved.equations):
            aside = HomotopyStage(Findings(presolved, options, findings.control))
            if aside.setup_work < _SETUP_SHARE * work and aside.rough_work < work:
                aside.run()
                findings.rejected += aside.findings.rejected
        if findings.rejected:
            known, candidates = [*findings.roots, *findings.excluded], np.array(findings.rejected)
            most = max(options.tolerance or 0, _WORTH_TELLING)
            findings.take_near_misses(
                near_misses(findings.verifier, candidates, known, most, findings.control)
            )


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
