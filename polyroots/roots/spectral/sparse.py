"""SpectralASC on the sparse relaxation: distances split over the cliques, as sums of squares do."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.distance import squared_distance
from polyroots.algebra.narrowing import round_up
from polyroots.algebra.ranges import Range
from polyroots.arrays import Matrix
from polyroots.claims.duals import Case, DistanceBound, NoRootByDual
from polyroots.control import Control
from polyroots.moments.duals import SparseDual, proved_distance
from polyroots.moments.problem import Scale
from polyroots.moments.sparse.cliques import CliqueTree
from polyroots.moments.sparse.problem import SparseSet
from polyroots.moments.sparse.relaxation import SparseRelaxation
from polyroots.roots.findings import TIGHT, Findings
from polyroots.roots.options import Options
from polyroots.roots.presolve import Presolved
from polyroots.roots.spectral.search_ball import exact_inequalities
from polyroots.roots.spectral.spectral_asc import Budget
from polyroots.sdp.solution import Advice, Request
from polyroots.sdp.solvers import run_solver

_ITERATIONS, _NEAREST_ITERATIONS = 200, 2000
_CENTRES_A_ROUND = 2
_GROWTH = 4
_LARGEST_RADIUS = 4**20
_SAMPLES = 4


class SparseSpectralASC:
    """A variable with no known range gets one that grows. Random centres break the ties that added
    spheres would, and a clique with several atoms takes the one that fits its neighbours."""

    def __init__(
        self,
        presolved: Presolved,
        findings: Findings,
        tree: CliqueTree,
        order: int,
        options: Options,
        control: Control,
    ) -> None:
        self._presolved, self._findings, self._tree = presolved, findings, tree
        self._order, self._options, self._control = order, options, control
        self._random, self._radius = np.random.default_rng(options.seed), Fraction(2)
        self._known = [presolved.ranges.of(i) for i in range(presolved.variables)]
        self._end = math.inf

    def _relaxation(self, sides: Sequence[Range]) -> SparseRelaxation:
        presolved = self._presolved
        equations, constants = presolved.given_equations, presolved.system.constants
        feasible = SparseSet(self._tree, sides, equations, exact_inequalities(presolved), constants)
        return SparseRelaxation(feasible, self._order, self._control)

    def _sides(self) -> list[Range]:
        reaches = (self._radius * Fraction(2) ** exponent for exponent in self._presolved.exponents)
        return [known or (-reach, reach) for known, reach in zip(self._known, reaches)]

    def _may_raise(self) -> bool:
        needed = _ITERATIONS * self._tree.iteration_work(self._order + 1)
        return self._options.order is None and self._control.work + needed < self._end

    def run(self, budget: Budget) -> None:
        findings, start = self._findings, self._control.work
        underdetermined = len(self._presolved.equations) < self._presolved.variables
        wanted = (
            budget.roots or self._options.max_roots or (_SAMPLES if underdetermined else math.inf)
        )
        relaxation, idle = None, 0

        def done() -> bool:
            self._end = start + (budget.with_roots if findings.roots else budget.without_roots)
            return self._control.work > self._end or len(findings.roots) >= wanted

        while not done() and idle < budget.idle_rounds * _CENTRES_A_ROUND * (
            1 if findings.roots else 4
        ):
            relaxation = relaxation or self._relaxation(self._sides())
            summands = relaxation.feasible.distance_to(
                self._random.uniform(-1, 1, len(self._known))
            )
            before = len(findings.roots)
            dual = self._minimize(relaxation, summands, _ITERATIONS, None)
            empty = dual is not None and dual.shows_emptiness
            if dual is not None and empty and all(self._known):
                findings.hand_over(NoRootByDual(dual))
                return
            idle = 0 if len(findings.roots) > before else idle + 1
            may_grow = not all(self._known) and self._radius < _LARGEST_RADIUS
            if empty or (idle and idle % _CENTRES_A_ROUND == 0):
                if not empty and self._may_raise() and (idle % 4 == 2 or not may_grow):
                    self._order, relaxation = self._order + 1, None
                elif may_grow:
                    self._radius, relaxation = self._radius * _GROWTH, None

    def nearest(self, budget: Budget) -> None:
        """Given any root, every nearer one lies in the box that its distance spans."""
        findings, near = self._findings, self._options.near
        assert near is not None
        if not findings.roots:
            self.run(
                Budget(budget.without_roots, budget.without_roots, budget.idle_rounds, roots=1)
            )
        self._end = self._control.work + budget.without_roots
        while (
            findings.roots and not findings.nearest_is_proved() and self._control.work < self._end
        ):
            distance = findings.nearest_distance()
            reach = round_up(Fraction(1.01 * distance))
            sides = [
                known if known and known[1] - known[0] < 2 * reach else (x - reach, x + reach)
                for known, x in zip(self._known, near)
            ]
            relaxation = self._relaxation(sides)
            summands, scale = relaxation.feasible.split(squared_distance(near))
            dual = self._minimize(relaxation, summands, _NEAREST_ITERATIONS, scale)
            if dual is not None and (proved := proved_distance(dual, scale, reach)) > 0:
                findings.hand_over(
                    DistanceBound(proved, tuple(near), reach, Case(dual), scale.unit)
                )
            if findings.nearest_distance() > distance / 2:
                if not self._may_raise():
                    return
                self._order += 1

    def _minimize(
        self,
        relaxation: SparseRelaxation,
        summands: list[DensePolynomial],
        iterations: int,
        scale: Scale | None,
    ) -> SparseDual | None:
        """`scale` is that of the squared distance from the point asked about, if this is that.

        Only then, or if the set seems empty, is the bound proved.
        """
        findings, height = self._findings, relaxation.height(summands)

        def verify(factors: list[Matrix]) -> tuple[bool, int]:
            point, rank = relaxation.candidate(factors)
            return bool(
                findings.verify_candidates(relaxation.feasible.to_space(point[None, :]))
            ), rank

        def adviser(factors: list[Matrix], count: int, value: float) -> Advice:
            late = self._control.work > self._end
            if scale is None:
                return Advice(stop=late or (count > 10 and verify(factors)[0]))
            if count > 10 and len(self._presolved.equations) >= self._presolved.variables:
                verify(factors)
            enough = findings.nearest_distance() ** 2 * (1 - TIGHT)
            return Advice(-scale.scaled(Fraction(enough)), late)

        request = Request(
            1e-7 if scale else 1e-5,
            iterations,
            -1.1 * height,
            adviser,
            self._control,
            self._options.seed,
        )
        solution = run_solver(self._options.solver, relaxation.program(summands), request)
        self._control.spend()
        empty = solution.bound < request.floor
        outcome = "no root" if empty else f"rank {verify(solution.factors)[1]}"
        self._control.tell(
            "step",
            f"step 0: centre {'--near' if scale else 'random'},"
            f" ω {scale.actual(-solution.bound) if scale else -solution.bound:.6g},"
            f" order {self._order} on {len(summands)} cliques,"
            f" {outcome}, {solution.iterations} iterations",
        )
        if scale is None and not empty:
            return None
        proofs = relaxation.prove_bound(summands, solution.multipliers)
        return SparseDual(relaxation.feasible, summands, proofs)
