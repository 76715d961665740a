"""Raise the relaxation's order until its bound meets a polished point."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import Matrix, Vector
from polyroots.caching import cached_property
from polyroots.control import Control
from polyroots.moments.atoms import Moments
from polyroots.moments.bounds import prove_bound
from polyroots.moments.duals import DenseDual
from polyroots.moments.local import LocalSolver
from polyroots.moments.problem import BallSet, half_degree
from polyroots.moments.relaxation import Relaxation, iteration_work
from polyroots.optimize import slack, trust_region
from polyroots.optimize.bounds import RAISING_WORK, USUAL_ITERATIONS, Bounds, Settings
from polyroots.optimize.incumbents import SAME_POINT
from polyroots.optimize.prepare import Prepared
from polyroots.sdp.linalg import threads_for
from polyroots.sdp.solution import Advice, Request
from polyroots.sdp.solvers import run_solver

_POLISHING_SHARE = 0.15
_SAME_START = 0.05
_RANDOM_STARTS = 8
_UNPOLISHED = 2
_TIE_SEARCH_WORK = 0.02  # an iteration's work up to which further minimizers are always sought
_TIE_ITERATIONS = 300
_TIE_PENALTY = 0.02
_MOST_MINIMIZERS = 64


class Hierarchy(Bounds):
    def __init__(self, prepared: Prepared, settings: Settings, control: Control) -> None:
        super().__init__(prepared.scale, prepared.objective.norm, prepared.prove, settings, control)
        self._objective, self._feasible = prepared.objective, prepared.feasible
        self._homogenized = prepared.homogenized
        self._starts: list[Vector] = []
        self._polishing_work = 0.0

    @cached_property
    def _local(self) -> LocalSolver:
        return LocalSolver(self._objective, self._feasible)

    def run(self) -> None:
        settings, feasible = self._settings, self._feasible
        orders = self._orders(max(half_degree(self._objective), feasible.lowest_order))
        kind = "general inequalities" if feasible.inequalities else "a single ball"
        if feasible.on_sphere and not feasible.inequalities:
            kind = "equalities on a sphere"
        self._control.tell("step", f"form: {kind}, in {feasible.variables} variables")
        if not orders:
            shape = _RANDOM_STARTS, feasible.variables
            starts = np.random.default_rng(settings.seed).uniform(-1, 1, shape)
            for start in starts / math.sqrt(feasible.variables):
                self._polish(start[None, :])
                self._control.spend()
            return
        if replace(settings, seed=0, order=None) == Settings() and self._solved_directly():
            return
        lifted = (
            slack.lift_to_sphere(feasible, self._maximum) if settings.form == "slack" else feasible
        )
        for order in orders:
            next_work = USUAL_ITERATIONS * iteration_work(lifted.variables, order + 1)
            last = settings.order is not None or next_work > RAISING_WORK
            with threads_for(monomials.count(lifted.variables, order)):
                self._solve(lifted, order, last or order == orders[-1])
            if self.settled or last:
                return

    def _solved_directly(self) -> bool:
        if (self._settings.order or 1) > 1 or not trust_region.applies(
            self._objective, self._feasible
        ):
            return False
        with threads_for(self._feasible.variables):
            proof, points = trust_region.solve_trust_region(self._objective, self._feasible)
            for point in points:
                self._control.work += self.incumbents.consider(point, self._objective(point))
            self._record_dual(1, DenseDual(proof, self._homogenized))
        self.history.append((1, 1, self.bound, self.value))
        return self.closed

    def _polish(self, candidates: Matrix, afresh: bool = False) -> None:
        """Unless `afresh`, candidates close to an earlier start or result are skipped."""
        for candidate in candidates:
            reach = SAME_POINT if afresh else _SAME_START
            seen = self.incumbents.points if afresh else self._starts
            if any(math.dist(candidate, other) < reach for other in seen):
                continue
            before = self._local.work
            point = self._local.polish(candidate)
            self._starts += [candidate] if point is None else [candidate, point]
            work = self._local.work - before
            if point is not None:
                work += self.incumbents.consider(point, self._objective(point))
            self._polishing_work += work
            self._control.work += work

    def _maximum(self, polynomial: DensePolynomial) -> float:
        """A proved bound on an inequality's polynomial, from the lowest relaxation."""
        outer = replace(self._feasible, inequalities=())
        relaxation = Relaxation(outer, max(outer.lowest_order, half_degree(polynomial)))
        negated, height = polynomial.times(-1.0), outer.height(polynomial)
        request = Request(1e-3, USUAL_ITERATIONS, -2 * height, control=self._control)
        solution = run_solver("auto", relaxation.program(negated), request)
        return min(height, -prove_bound(relaxation, negated, solution.multipliers).bound)

    def _solve(self, lifted: BallSet, order: int, last: bool) -> None:
        settings, variables = self._settings, self._feasible.variables
        self._control.tell("progress", f"relaxation of order {order}")
        relaxation = Relaxation(lifted, order, weighted=settings.form != "bounded-trace")
        is_lifted = lifted.variables > variables
        objective = (
            slack.embedded(self._objective, lifted.variables) if is_lifted else self._objective
        )
        rows = slack.original_rows(variables, lifted.variables, order) if is_lifted else slice(None)

        program, height = relaxation.program(objective), lifted.height(objective)

        def moments_of(factors: list[Matrix]) -> Moments:
            return Moments(variables, order, relaxation.moment_factor(factors)[rows])

        def adviser(factors: list[Matrix], iterations: int, value: float) -> Advice:
            self._polish_likeliest(moments_of(factors))
            return self._advice(order, iterations, -value, last)

        solution = run_solver(settings.solver, program, self._request(adviser, height, last))
        proof = prove_bound(relaxation, objective, solution.multipliers)
        dual = DenseDual(proof, None if is_lifted else self._homogenized)
        self._record_solution(order, solution, dual)
        moments = moments_of(solution.factors)
        if not self.infeasible:
            self._polish_solution(moments)
        self._log(solution, moments.rank())
        if self.closed and not is_lifted:
            self._seek_ties(relaxation, moments, proof.nullity)

    def _polish_likeliest(self, moments: Moments) -> None:
        """A few candidates, but only a set share of the work goes on that."""
        for candidate in moments.candidates(few=True):
            if self._polishing_work > _POLISHING_SHARE * (self._control.work - self._start):
                return
            self._polish(candidate[None, :])

    def _polish_solution(self, moments: Moments) -> None:
        atoms = moments.extract(self._feasible.lowest_order)
        if atoms is not None:
            promising = [self._objective(atom) < self.bound + 1e-2 for atom in atoms]
            self._polish(atoms[promising], afresh=True)
        if not self.closed:
            self._polish_likeliest(moments)
        if (
            not self.closed
            and iteration_work(moments.variables, moments.order) < _TIE_SEARCH_WORK / 10
        ):
            self._polish(moments.candidates())
        if self.value == math.inf:
            # Polishing fails where the set is thin, but exact algebra may still find a point.
            for candidate in moments.candidates()[:_UNPOLISHED]:
                self._control.work += self.incumbents.consider(
                    candidate, self._objective(candidate)
                )

    def _seek_ties(self, relaxation: Relaxation, moments: Moments, nullity: int) -> None:
        """Penalize the known minimizers: the relaxation then moves to any others."""
        incumbents = self.incumbents
        # Every minimizer lies in the dual matrix's kernel, so a second needs a larger one.
        if (
            max(len(incumbents.points), moments.rank(), nullity) < 2
            or self._settings.solver != "auto"
        ):
            return
        # Minimizers are told apart only at an order with room for all of them.
        variables, order = moments.variables, moments.order
        if self._settings.order is None and iteration_work(variables, order + 1) < _TIE_SEARCH_WORK:
            relaxation = Relaxation(self._feasible, order + 1)
        program = relaxation.program(self._objective)
        while len(incumbents.points) < min(_MOST_MINIMIZERS, relaxation.faces[0].dimension):
            known = len(incumbents.points)
            room = relaxation.complement(relaxation.point_factors(incumbents.points))
            strength = _TIE_PENALTY * self._objective.norm / relaxation.scale
            request = Request(1e-5, _TIE_ITERATIONS, control=self._control)
            solution = run_solver(
                "auto", replace(program, cost=program.cost + strength * room), request
            )
            moments = Moments(
                variables, relaxation.order, relaxation.moment_factor(solution.factors)
            )
            atoms = moments.extract()
            self._polish(moments.candidates(few=True) if atoms is None else atoms, afresh=True)
            if len(incumbents.points) == known:
                return
