"""The hierarchy with a moment block for each clique, where the problem has small ones."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np

from polyroots.algebra.confinement import Confinement
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.system import Problem
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control, OutOfTime
from polyroots.moments.duals import SparseDual
from polyroots.moments.problem import half_degree
from polyroots.moments.sparse.cliques import clique_tree
from polyroots.moments.sparse.problem import SparseSet
from polyroots.optimize.bounds import RAISING_WORK, USUAL_ITERATIONS, Bounds, Settings
from polyroots.optimize.incumbents import ExactPoints
from polyroots.sdp.solution import Advice
from polyroots.sdp.solvers import run_solver

_POLISHING_SHARE = 0.3


def sparse_hierarchy(
    problem: Problem,
    confinement: Confinement,
    ball: Polynomial | None,
    settings: Settings,
    control: Control,
) -> SparseHierarchy | None:
    """None if the problem does not split, or is not one that this form can bound.

    The constraint `ball`, from a radius, couples all variables. Their ranges stand in for it.
    """
    system, count = problem.constraints, len(problem.constraints.variables)
    if settings.form != "localizing":
        return None
    equations = confinement.equations
    inequalities = [g for g in confinement.inequalities if g != ball]
    polynomials = (problem.objective, *equations, *inequalities)
    degree = max(system.degree(p) for p in polynomials)
    supports = [*{frozenset(m) for m in problem.objective.terms}]
    supports += [frozenset(p.variables()) for p in polynomials[1:]]
    couplings = [[i for i in support if i < count] for support in supports]
    if (tree := clique_tree(count, couplings, settings.order or max(1, (degree + 1) // 2))) is None:
        return None
    sides = [side for i in range(count) if (side := confinement.ranges.of(i))]
    if len(sides) < count:
        return None
    # As a product, a variable's two bounds make one block in place of two, and a stronger one.
    # The ranges hold these bounds exactly, so the set stays the same.
    bounds = {g for g in confinement.rational(inequalities) if g.degree == len(g.variables()) == 1}
    inequalities = [g for g in inequalities if g not in bounds] + [
        (Polynomial.variable(i) - sides[i][0]) * (sides[i][1] - Polynomial.variable(i))
        for i in sorted({min(g.variables()) for g in bounds})
    ]
    feasible = SparseSet(tree, sides, equations, inequalities, system.constants)
    return SparseHierarchy(problem, feasible, settings, control)


class SparseHierarchy(Bounds):
    def __init__(
        self, problem: Problem, feasible: SparseSet, settings: Settings, control: Control
    ) -> None:
        from polyroots.optimize.sparse_local import SparseLocalSolver

        self._feasible = feasible
        self._summands, scale = feasible.split(problem.minimized)
        prove = ExactPoints(problem, self._place, np.frexp(feasible.scales)[1].tolist(), scale)
        super().__init__(scale, sum(p.norm for p in self._summands), prove, settings, control)
        self._local = SparseLocalSolver(self._summands, feasible)

    def _place(self, point: Vector) -> list[Fraction]:
        parts = zip(self._feasible.offset.tolist(), (point * self._feasible.scales).tolist())
        return [Fraction(offset) + Fraction(step) for offset, step in parts]

    def run(self) -> None:
        tree = self._feasible.tree
        orders = self._orders(
            max(*map(half_degree, self._summands), *(p.lowest_order for p in self._feasible.parts))
        )
        self._control.tell(
            "step",
            f"form: {len(tree.cliques)} cliques of at most {max(map(len, tree.cliques))} variables",
        )
        if not orders:
            self._polish(np.zeros(self._feasible.variables))
        for order in orders:
            last = (
                self._settings.order is not None
                or USUAL_ITERATIONS * tree.iteration_work(order + 1) > RAISING_WORK / 4
            )
            self._solve(order, last or order == orders[-1])
            if self.settled or last:
                return

    def _solve(self, order: int, last: bool) -> None:
        from polyroots.moments.sparse.relaxation import SparseRelaxation

        self._control.tell("progress", f"sparse relaxation of order {order}")
        relaxation = SparseRelaxation(self._feasible, order, self._control)
        program, height = relaxation.program(self._summands), relaxation.height(self._summands)

        def adviser(factors: list[Matrix], iterations: int, value: float) -> Advice:
            if self._local.work <= _POLISHING_SHARE * (self._control.work - self._start):
                # The solver sees the limit too, and ends with a dual point that gives a bound.
                with suppress(OutOfTime):
                    self._polish(relaxation.candidate(factors)[0])
            return self._advice(order, iterations, -value, last)

        solution = run_solver(self._settings.solver, program, self._request(adviser, height, last))
        proofs = relaxation.prove_bound(self._summands, solution.multipliers)
        self._record_solution(order, solution, SparseDual(self._feasible, self._summands, proofs))
        candidate, rank = relaxation.candidate(solution.factors)
        if not self.closed and not self.infeasible:
            self._polish(candidate)
        if self.value == math.inf and not self.infeasible:
            # Polishing fails where the set is thin, but exact algebra may still find a point.
            self._control.work += self.incumbents.consider(candidate, self.bound)
        self._log(solution, rank)

    def _polish(self, candidate: Vector) -> None:
        if (found := self._local.polish(candidate)) is not None:
            self._local.work += self.incumbents.consider(*found)
