"""Candidates on the curves and surfaces of nearby systems, which may pass no root of this one.

A component of codimension r is also one of r random combinations of the equations (Bertini). That
survives a small change of theirs, and so do the critical points of a distance on it, of which each
real part has one. A part that a condition cuts has one on that condition's boundary.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.system import System
from polyroots.arrays import Matrix
from polyroots.roots.findings import Findings, begin
from polyroots.roots.homotopy.choice import squared
from polyroots.roots.homotopy.critical_points import CriticalPointStage
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.roots.options import Options
from polyroots.verify.least_squares import CLOSE, with_zeros
from polyroots.verify.valleys import is_nearly_singular

_TERM_WORK, _RUN_WORK = 1e-4, 5e-3  # to set up a system
_INSIDE = Fraction(1, 10**7)  # of a boundary, so that rounding does not put a sample outside
_REAL = 1e-12
_SKEWED = 6  # the exponent of a unit
_MOST_RANKED = 200  # equations


class NearCurves:
    """The `samples` are real, and on a curve of all the equations. Other `points` are complex.

    Both are scaled. `is_whole` is false if the `work` did not suffice.
    """

    def __init__(self, findings: Findings, error: float, work: float) -> None:
        self._findings, self._presolved, self._error = findings, findings.presolved, error
        self._floats, self._end = findings.verifier.floats, findings.control.work + work
        # What is found must not depend on the run's seed.
        self._random = np.random.default_rng(0)
        self.points: Matrix = np.zeros((0, self._presolved.variables), complex)
        self.samples: Matrix = self.points.real
        self.is_whole, self._exponents = True, self._presolved.exponents

    def seek(self, solve: Callable[[System], Findings] | None) -> None:
        """`solve` samples a curve by any method, which reaches larger systems than a homotopy."""
        presolved, findings = self._presolved, self._findings
        kept = self._independent()
        if solve is not None and len(kept) < min(len(presolved.equations), presolved.variables):
            equations = tuple(presolved.given_equations[k] for k in kept)
            roots = solve(replace(presolved.in_region, equations=equations)).roots
            self._take(np.vstack([self.samples, *(r.point / findings.units for r in roots)]), True)
        own = [presolved.equations[k] for k in kept]
        linear = sum(p.degree == 1 for p in own)  # each lowers the dimension
        # A tiny term can set units in which it matters, far from the curve that it barely bends.
        is_skewed = max(map(abs, presolved.exponents)) > _SKEWED
        for exponents in (presolved.exponents, [0] * presolved.variables)[: 1 + is_skewed]:
            self._exponents = exponents
            for rank in range(max(1, linear), min(len(kept), presolved.variables - 1) + 1):
                if not self._can_afford_a_run():
                    return
                mixed = squared(own, rank, self._random, findings.control, exponents)
                error = 0.0 if rank == len(kept) else self._error_on_a_plane(mixed)
                if error <= math.sqrt(CLOSE * self._error):  # an end may be rough
                    self._sample(mixed, error <= CLOSE * self._error)
            if len(self.samples):
                return

    def _take(self, points: Matrix, are_on_curve: bool) -> None:
        is_sample = are_on_curve & (np.abs(points.imag).max(axis=1, initial=0.0) < _REAL)
        is_sample &= with_zeros(self._floats, points.real, self._error)[1] <= self._error / 2
        is_sample &= is_nearly_singular(self._floats, points.real, self._error)
        self.points = np.vstack([self.points, points[~is_sample]])
        self.samples = np.vstack([self.samples, points[is_sample].real])

    def _independent(self) -> list[int]:
        """The equations of which the others are combinations, but for such errors."""
        count = len(self._presolved.equations)
        if count > _MOST_RANKED or self._floats.is_sparse:
            return [*range(count)]
        rows = self._floats.coefficients
        rows = rows / np.abs(rows).max(axis=1, keepdims=True).clip(1e-300)
        if (rank := max(1, int(np.linalg.matrix_rank(rows, rtol=self._error)))) == count:
            return [*range(count)]
        from scipy.linalg import qr

        return [*qr(rows, mode="r", pivoting=True)[1][:rank]]

    def _error_on_a_plane(self, mixed: list[Polynomial]) -> float:
        """The least of all equations, where a random plane meets the zeros of these."""
        planes = [self._plane() for _ in range(self._presolved.variables - len(mixed))]
        errors = with_zeros(self._floats, self._ends([*mixed, *planes]), self._error)[1]
        return float(errors.min(initial=math.inf))

    def _plane(self) -> Polynomial:
        count = self._presolved.variables
        sizes = self._random.integers(2**9, 2**11, count + 1)
        offset, *slopes = (sizes * self._random.choice((-1, 1), count + 1)).tolist()
        scaled = (Fraction(2) ** -exponent for exponent in self._exponents)
        terms = (((i,), slope * own) for i, (slope, own) in enumerate(zip(slopes, scaled)))
        return Polynomial.collect([*terms, ((), offset)])

    def _sample(self, mixed: list[Polynomial], is_curve: bool) -> None:
        presolved, ends = self._presolved, self._ends(mixed)
        self._take(ends, is_curve)
        if len(mixed) == len(presolved.equations):
            ends = ends[np.abs(ends.imag).max(axis=1) >= _REAL]  # the others are exact roots
        if not (with_zeros(self._floats, ends.real, self._error)[1] <= CLOSE * self._error).any():
            return
        bounds = [
            own - _INSIDE * Fraction(2) ** own.rounded(self._exponents)[1]
            for own in presolved.inequalities
        ]
        for count in range(1, min(len(bounds), presolved.variables - len(mixed)) + 1):
            for active in combinations(bounds, count):
                if not self._can_afford_a_run():
                    return
                self._take(self._ends([*mixed, *active]), is_curve)

    def _can_afford_a_run(self) -> bool:
        control = self._findings.control
        control.spend(_RUN_WORK)
        self.is_whole &= control.work + _TERM_WORK * self._floats.terms < self._end
        return self.is_whole

    def _ends(self, equations: Sequence[Polynomial]) -> Matrix:
        """Their complex roots; or if those are not isolated, the critical points among them."""
        presolved, own, control = self._presolved, self._findings.options, self._findings.control
        system = System(presolved.system.variables, tuple(equations))
        with control.muted():
            findings = begin(system, Options(workers=own.workers), control, self._exponents)
            if findings.presolved.surplus < 0:
                homotopy = CriticalPointStage(findings).homotopy
            else:
                homotopy = HomotopyStage(findings)
        count = presolved.variables
        if homotopy.findings.presolved.surplus < 0:  # as for two parallel faces of a box
            return self.points[:0]
        if (ends := homotopy.ends_within(self._end - control.work)) is None:
            self.is_whole = False
            return self.points[:0]
        return np.asarray(
            ends[:, :count] * (homotopy.findings.units[:count] / self._findings.units)
        )
