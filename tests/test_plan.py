"""The plan, on stages whose cost is known."""

import math

import pytest
from flint import ctx
from support import SYSTEMS, command, parse

from polyroots import find_real_roots, read_system
from polyroots.claims.evidence import FamilyCount, LinearSolution
from polyroots.control import Control
from polyroots.precision import working_precision
from polyroots.roots import plan
from polyroots.roots.findings import begin
from polyroots.roots.options import Options
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast

PROOF, PROBABLE = LinearSolution([]), FamilyCount([], 0, 0)


class Toil(Resumable):
    """Hands over its evidence after `cost`, and forecasts `factor` times what is left."""

    name = "toil"

    def __init__(self, findings, cost, evidence=PROOF, factor=1.0, trusted=True):
        super().__init__(findings.control)
        self.findings, self.cost, self.evidence = findings, cost, evidence
        self.factor, self.trusted, self.was_unwound = factor, trusted, False

    def forecast(self):
        left = self.factor * max(self.cost - self.spent, 1e-3)
        return Forecast(left, trusted=self.trusted) if self.can_go_on else None

    def run(self):
        try:
            while self.spent < self.cost:
                self.findings.control.spend(1e-3 + self.spent / 100)
            self.findings.hand_over(self.evidence)
        finally:
            self.was_unwound = True


def new_findings(**options):
    return begin(parse("x^2 + 1"), Options(**options), Control())


def work_of(findings, *stages):
    plan.Plan(findings).run(stages)
    return findings.control.work


def test_a_hopeless_rival_costs_little_and_is_unwound():
    findings = new_findings()
    hopeless = Toil(findings, 1e9)
    assert work_of(findings, hopeless, Toil(findings, 100)) < 105
    assert hopeless.was_unwound and findings.verdict.completeness == "proved"


@pytest.mark.parametrize(("error", "most"), [(10, 4), (1e9, 60)])
def test_a_wrong_forecast_costs_a_factor_and_not_the_answer(error, most):
    findings = new_findings()
    stages = Toil(findings, 1e4, factor=1e-4), Toil(findings, 1, factor=error / 10)
    assert work_of(findings, *stages) < most
    assert findings.verdict.completeness == "proved"


@pytest.mark.parametrize(("prove", "claim"), [(False, "probable"), (True, "proved")])
def test_a_long_proof_is_sought_only_on_request(prove, claim):
    findings = new_findings(prove=prove)
    work = work_of(findings, Toil(findings, 1, PROBABLE), Toil(findings, 500, trusted=False))
    assert findings.verdict.completeness == claim and (prove or work < 1.5)


def test_a_guess_that_never_ends_is_given_up():
    findings = new_findings()
    assert 5 < work_of(findings, Toil(findings, 1e6, factor=1e-6, trusted=False)) < 20
    findings = new_findings()
    assert work_of(findings, Toil(findings, math.inf, trusted=False)) < 2


def test_a_paused_stage_leaves_the_precision_as_it_was():
    class Precise(Toil):
        def run(self):
            with working_precision(1000):
                super().run()
                self.precision = ctx.prec

    stage, before = Precise(new_findings(), 1), ctx.prec
    stage.advance(0.1)
    assert not stage.is_finished and ctx.prec == before
    stage.advance(10)
    assert (stage.precision, ctx.prec) == (1000, before)


def test_a_cheap_completion_needs_no_other_stage():
    result = find_real_roots(read_system(SYSTEMS / "katsura6.txt"))
    assert [(stage.name, stage.roots) for stage in result.stages] == [("homotopy", 32)]


@pytest.mark.parametrize(("options", "claim"), [([], "probable"), (["--prove"], "proved")])
def test_prove_with_the_homotopy_alone(options, claim):
    equations = ["x^2 - y^2 = 3", "x - y + x^2 - y^2 = 4"]
    ran = command("solve", "-e", *equations, "--method=homotopy", "--json", *options)
    assert (ran.code, ran.json["completeness"], len(ran.json["roots"])) == (0, claim, 1)


def test_a_proof_that_is_out_of_a_methods_reach_is_said_to_be():
    tangent = ["x^2 + y^2 = 2", "x*y = 1"]
    ran = command("solve", "-e", *tangent, "--method=spectral", "--prove", "--json")
    assert (ran.code, ran.json["completeness"]) == (3, "partial")
    assert "no stage can prove" in ran.err


def test_points_that_are_asked_for_are_sought_on_a_curve_that_is_already_proved():
    nearest = find_real_roots(["x^2 + 4*y^2 = 4"], near=[5, 0])
    assert nearest.completeness == "proved" and nearest.nearest.lower_bound == pytest.approx(
        3, 1e-4
    )
    assert len(find_real_roots(["x^2 + 4*y^2 = 4"], max_roots=7)) == 7
