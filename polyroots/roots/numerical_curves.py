"""A numerical test for curves and surfaces of roots, where no proof has decided."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import arb

from polyroots.algebra.balls import BallSystem
from polyroots.algebra.constants import midpoint, to_ball
from polyroots.algebra.floating import FloatSystem
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.rational_form import fails
from polyroots.arrays import Vector
from polyroots.precision import working_precision
from polyroots.roots.findings import Findings
from polyroots.roots.stage import Forecast
from polyroots.verify import singular
from polyroots.verify.gauss_newton import WORTH_VERIFYING, converge, least_squares
from polyroots.verify.taylor import taylor_model
from polyroots.verify.verified import Verified
from polyroots.verify.zeros import to_balls

_WORK = 0.05
_SPREADS, _STARTS = (1.0, 0.1, 10.0), 8
_NULL = 1e-9
_DIRECTIONS = 6
_STEPS = (2.0**-7, 2.0**-14)
_MOVE_BITS = 20  # −log₂ of the shortest move that is tested


class CurveTests:
    name = "curve test"

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def forecast(self) -> Forecast | None:
        return Forecast(_WORK) if self._findings.verdict.infinite is not False else None

    def advance(self, work: float) -> None:
        findings, control = self._findings, self._findings.control
        end = control.work + work
        for root in [root for root in findings.roots if root.isolated is None]:
            if control.work > end:
                return
            if lies_on_a_curve(root, findings):
                findings.accept(replace(root, isolated=False, isolation_proved=False))


def sample_curves(findings: Findings, work: float) -> None:
    """Where the roots are not known to be finite: test those that there are, or seek one more."""
    random, tests = np.random.default_rng(findings.options.seed), CurveTests(findings)
    end = findings.control.work + work

    def is_over() -> bool:
        return findings.verdict.infinite is not None or findings.control.work > end

    tests.advance(work)
    for spread in _SPREADS:
        if is_over():
            return
        starts = spread * random.normal(size=(_STARTS, findings.presolved.variables))
        points, errors = least_squares(
            findings.verifier.floats, starts * findings.units, findings.control
        )
        # A point that leads to no curve is not listed: the isolated roots are all known.
        for point in points[errors < WORTH_VERIFYING]:
            if is_over():
                return
            root = findings.verifier.verify(point)
            if root and not findings.roots.near(root.point) and lies_on_a_curve(root, findings):
                findings.accept(replace(root, isolated=False, isolation_proved=False))


def lies_on_a_curve(root: Verified, findings: Findings) -> bool:
    """Whether real roots continue from this one along the Jacobian's kernel, at two distances."""
    verifier, control, conditions = (
        findings.verifier,
        findings.control,
        findings.presolved.conditions,
    )
    count, bits = len(root.centre), 4 * (verifier.bits + verifier.balls.height) + 128
    with working_precision(bits):
        model = taylor_model(verifier.balls, to_balls(root.centre, root.radii), control)
    if not model.is_resolved:
        return False
    local = [
        Polynomial({m: Fraction(c.real) for m, c in terms.items()}) for terms in model.equations
    ]
    floats = FloatSystem([p for p in local if p], [0] * count)
    _, values, right = np.linalg.svd(floats.jacobians(np.zeros((1, count)))[0])
    kernel = right[int(np.sum(values > _NULL)) :]
    if not len(kernel):
        return False
    # At a crossing the kernel is wider than the curves, and most directions lead back to the root.
    mixtures = np.cos(np.arange(1, _DIRECTIONS * len(kernel) + 1) ** 2.0).reshape(-1, len(kernel))
    directions = (
        np.vstack([mixtures, kernel.T[:_DIRECTIONS]])[: 1 if len(kernel) == 1 else None] @ kernel
    )
    units = [Fraction(2) ** exponent for exponent in model.exponents]
    condition_balls = BallSystem(
        [c.polynomial for c in conditions], count, verifier.balls.constants
    )
    # Beside an isolated root, a term of degree d may leave a residual of only move^d.
    degree = max(map(verifier.system.degree, verifier.balls.equations), default=0)
    accuracy = verifier.balls.height + max(64, _MOVE_BITS * degree)

    def is_on_slice(offsets: Vector) -> bool:
        """Hold the leading coordinate fixed, so that it cannot slide back to a multiple root."""
        place = [
            Fraction(x) + Fraction(d) * u for x, d, u in zip(root.centre, offsets.tolist(), units)
        ]
        axis, balls = int(np.abs(offsets).argmax()), verifier.balls
        held = Polynomial.variable(axis) - _shortened(place[axis], units[axis])
        sliced = BallSystem([*balls.equations, held], count, balls.constants)
        with working_precision(bits):
            start = [to_ball(x).mid() for x in place]
        refined = singular.refine(sliced, start, verifier.sizes(start), accuracy, control)
        if refined is None:
            return False
        with working_precision(bits):
            reach = refined.reach(accuracy)
            box = [
                x + arb(0, reach * size) for x, size in zip(refined.point, verifier.sizes(start))
            ]
            signs = [int(v > 0) - int(v < 0) for v in condition_balls.values(box)]
        return not fails(conditions, signs) and all(
            abs(midpoint(x) - own) <= unit * Fraction(float(np.abs(offsets).max()))
            for x, own, unit in zip(refined.point, place, units)
        )

    for step in _STEPS:
        reached = converge(floats, step * np.vstack([directions, -directions]), control)
        moves = np.abs(reached).max(axis=1)
        if not any(map(is_on_slice, reached[(moves > step / 50) & (moves < 10 * step)][:2])):
            return False
    return True


def _shortened(value: Fraction, unit: Fraction) -> Fraction:
    """The refinement's cost grows with the length of the coefficients."""
    grid = unit / 2**40
    return round(value / grid) * grid
