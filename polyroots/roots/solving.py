"""One run, from a system to its result."""

from __future__ import annotations

from polyroots.control import OutOfTime
from polyroots.errors import Interrupted
from polyroots.results.roots import Roots
from polyroots.roots.findings import Findings
from polyroots.roots.plan import Plan
from polyroots.roots.report import build_result
from polyroots.roots.schedules import run_stages


def solve(findings: Findings) -> Roots:
    """The findings then hold all that a certificate needs, also after Ctrl-C."""
    plan = Plan(findings)
    try:
        run_stages(plan, findings)
    except OutOfTime:
        return build_result(findings, plan.reports, "time limit")
    except KeyboardInterrupt:
        raise Interrupted(build_result(findings, plan.reports, "interrupt")) from None
    if (
        findings.options.prove
        and not findings.settled
        and findings.verdict.completeness != "proved"
    ):
        findings.control.tell("notice", "no stage can prove this list, however long it goes on")
    return build_result(findings, plan.reports, None)
