"""The stages of each method. One that is seldom needed is imported only then."""

from __future__ import annotations

from functools import partial

from polyroots.algebra.system import System
from polyroots.roots.blocks.stage import BlockStage
from polyroots.roots.boxes.stage import BoxStage
from polyroots.roots.curves.stage import CurveStage
from polyroots.roots.exact.counting import CountStage
from polyroots.roots.exact.stage import ExactStage
from polyroots.roots.findings import Findings, begin
from polyroots.roots.homotopy.component_search import ComponentSearch
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.roots.linear import LinearStage
from polyroots.roots.options import Options
from polyroots.roots.plan import Plan
from polyroots.roots.spectral.stage import DeflationStage, SpectralStage
from polyroots.roots.stage import Stage


def run_stages(plan: Plan, findings: Findings, is_block: bool = False) -> None:
    """`is_block`: the system is one block of a larger one."""
    options, homotopy = findings.options, HomotopyStage(findings)
    automatic = options.method == "auto"
    stages: list[Stage] = [LinearStage(findings)]
    if automatic and not is_block:
        stages.append(BlockStage(findings, partial(_solve_block, findings)))
    if options.method in ("auto", "homotopy") and findings.presolved.surplus < 0:
        from polyroots.roots.homotopy.critical_points import CriticalPointStage

        stages.append(CriticalPointStage(findings))
    elif options.method in ("auto", "homotopy"):
        stages += [homotopy, ComponentSearch(homotopy)]
        if automatic or options.prove:
            stages.append(CountStage(findings, homotopy, may_find_roots=automatic))
    if automatic:
        stages.append(ExactStage(findings))
    if options.method in ("auto", "interval"):
        stages.append(BoxStage(findings))
    if options.method in ("auto", "spectral") and not is_block:
        stages.append(SpectralStage(findings, lambda: homotopy.has_tried_each_path))
    if not is_block and (automatic or (options.method == "spectral" and options.prove)):
        stages.append(DeflationStage(findings, lambda: homotopy.planned_work))
    if automatic and not is_block:
        stages.append(CurveStage(findings, lambda: homotopy.is_out_of_reach))
    plan.run(stages)
    if findings.verdict.infinite is not False:
        from polyroots.roots.numerical_curves import CurveTests

        plan.add_detail(CurveTests(findings))
    is_inexact = options.tolerance or findings.presolved.system.rounding
    if not is_block and (findings.presolved.surplus > 0 or is_inexact):
        from polyroots.roots.near_misses import NearMissStage, tell_of_residue

        tell_of_residue(findings)
        plan.add_detail(NearMissStage(findings, homotopy, partial(_solve_block, findings)))


def _solve_block(whole: Findings, system: System) -> Findings:
    own, control = whole.options, whole.control
    options = Options(
        digits=own.digits, seed=own.seed, workers=own.workers, client=own.client, prove=own.prove
    )
    findings = begin(system, options, control)
    with control.muted():
        run_stages(Plan(findings), findings, is_block=True)
    return findings
