"""The real-curve stage, against the list that a homotopy proves."""

import numpy as np
from support import SYSTEMS, assert_roots

from polyroots import find_real_roots, read_system
from polyroots.control import Control
from polyroots.roots.curves.stage import CurveStage
from polyroots.roots.findings import begin
from polyroots.roots.options import Options


def test_curves_lead_from_no_root_to_all_and_claim_nothing():
    system = read_system(SYSTEMS / "stewart-gough.txt")
    findings = begin(system, Options(), Control())
    (stage := CurveStage(findings, lambda: True)).advance(0.6)
    stage.close()
    found = sorted(root.point.tolist() for root in findings.roots)
    assert_roots(find_real_roots(system, method="homotopy"), np.array(found))
    assert findings.verdict.completeness == "partial"
