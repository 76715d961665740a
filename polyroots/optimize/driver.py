"""Run the hierarchies on a problem, and state the judge's verdict in the user's terms."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Literal

from polyroots.algebra.confinement import Confinement
from polyroots.algebra.system import Problem
from polyroots.claims.judge.optimum import Status, Tolerance, Verdict, judge_optimum
from polyroots.claims.optimum import FeasiblePoint, Infeasible, LowerBound
from polyroots.control import Control, OutOfTime
from polyroots.errors import InputError, Interrupted, TooLargeError
from polyroots.moments.relaxation import iteration_work
from polyroots.optimize.array_problem import ArrayProblem, prepare_arrays
from polyroots.optimize.bounds import Bounds, Settings
from polyroots.optimize.hierarchy import Hierarchy
from polyroots.optimize.prepare import prepare_exact, radius_ball, unbounded_error, with_radius
from polyroots.optimize.sparse_hierarchy import sparse_hierarchy
from polyroots.results.optimum import Optimum
from polyroots.stopping import stoppable

_DENSE_AFTER_SPARSE = 0.1  # work of a dense iteration up to which it follows an open sparse one
_USELESS = 10  # a relaxation's bound that is this many sizes of the objective below it
_QUICK_TERMS = 2000
_AS_GOOD = 0.01  # of the allowed gap


def optimize(
    problem: Problem | ArrayProblem, radius: Fraction | None, settings: Settings, control: Control
) -> tuple[Optimum, Verdict]:
    """The result, and the verdict behind it, whose evidence a certificate holds."""
    run = _Run(problem, radius, settings, control)
    try:
        with stoppable(control):
            run.gather_evidence()
    except OutOfTime:
        return run.result("time limit")
    except KeyboardInterrupt:
        raise Interrupted(run.result("interrupt")[0]) from None
    return run.result(None)


def _require_doubles(numbers: Sequence[Fraction]) -> None:
    if any(abs(number) >= sys.float_info.max for number in numbers):
        raise TooLargeError("the only feasible point is beyond double precision; rescale it")


class _Run:
    def __init__(
        self,
        problem: Problem | ArrayProblem,
        radius: Fraction | None,
        settings: Settings,
        control: Control,
    ) -> None:
        self._problem, self._radius = problem, radius
        self._settings, self._control = settings, control
        self._hierarchies: list[Bounds] = []
        self._presolved: list[LowerBound | Infeasible] = []
        self._only_point: list[FeasiblePoint] = []

    def gather_evidence(self) -> None:
        problem = self._problem
        if isinstance(problem, ArrayProblem):
            if (prepared := prepare_arrays(problem, self._radius)) is not None:
                self._climb(lambda: Hierarchy(prepared, self._settings, self._control))
                return
            if not problem.fits_exact_numbers:
                raise unbounded_error(problem.names)
            problem = problem.exact
        if any(condition.relation != ">=" for condition in problem.constraints.conditions):
            raise InputError(
                "with <, >, != or a variable divisor the minimum need not be attained;"
                " use <= and >="
            )
        problem = with_radius(problem, self._radius)
        confinement = Confinement(problem.constraints)
        try:
            self._relax(problem, confinement)
        except OutOfTime:
            if len(problem.objective.terms) <= _QUICK_TERMS:
                self._bound_by_terms(problem, confinement)
            raise
        self._bound_by_terms(problem, confinement)

    def _relax(self, problem: Problem, confinement: Confinement) -> None:
        settings, control, count = self._settings, self._control, len(problem.constraints.variables)
        ball = None if self._radius is None else radius_ball(self._radius, count)
        ranges = confinement.ranges
        if not ranges.empty and ranges.low != ranges.high:
            self._climb(lambda: sparse_hierarchy(problem, confinement, ball, settings, control))
        for sparse in self._hierarchies:
            affordable = (
                iteration_work(count, max(sparse.order, sparse.first_order)) < _DENSE_AFTER_SPARSE
            )
            if sparse.closed or sparse.infeasible or not affordable:
                return
        if confinement.is_empty:
            self._presolved.append(Infeasible(None))
        elif confinement.only_point is not None:
            self._prove_only_point(problem, confinement.only_point)
        else:
            self._climb(
                lambda: Hierarchy(
                    prepare_exact(problem, confinement, settings.order), settings, control
                )
            )

    def _prove_only_point(self, problem: Problem, point: Sequence[Fraction]) -> None:
        from polyroots.optimize.feasible_points import FeasibilityProver

        _require_doubles(point)
        if found := FeasibilityProver(problem, [0] * len(point), 1.0).prove_exactly(point):
            _require_doubles([found.value])
            self._only_point = [found]

    def _climb(self, make: Callable[[], Bounds | None]) -> None:
        """What a hierarchy has proved stays valid if it fails later, or outgrows the machine."""
        try:
            with self._control.surviving("a hierarchy of relaxations"):
                if (hierarchy := make()) is not None:
                    self._hierarchies.append(hierarchy)
                    hierarchy.run()
        except TooLargeError as refusal:
            if not any(h.evidence for h in self._hierarchies):
                raise
            self._control.tell("notice", str(refusal))

    def _bound_by_terms(self, problem: Problem, confinement: Confinement) -> None:
        """For a single point, and where no relaxation has given a bound of any use."""
        if self._presolved or any(h.bound > -_USELESS * h.size for h in self._hierarchies):
            return
        if (lowest := confinement.lowest_value(problem.minimized)) is not None:
            self._presolved.append(LowerBound(lowest))

    def _verdict(self) -> Verdict:
        proofs = [*self._presolved, *(h.evidence for h in self._hierarchies if h.evidence)]
        tolerances = (h.tolerance for h in self._hierarchies)
        tolerance = max(tolerances, key=lambda t: t.size, default=Tolerance(1.0, 0.0))
        points = self._only_point
        # Two hierarchies find the same minimizers, and the later one finds more of them.
        for hierarchy in self._hierarchies:
            if own := hierarchy.incumbents.proved:
                value = min(point.value for point in own)
                tie = Fraction(_AS_GOOD * tolerance.gap(float(value)))
                if all(value <= point.value + tie for point in points):
                    points = own
        return judge_optimum(proofs, points, tolerance)

    def result(self, stopped: Literal["time limit", "interrupt"] | None) -> tuple[Optimum, Verdict]:
        problem, verdict = self._problem, self._verdict()
        if verdict.contradiction is not None:
            self._control.tell("notice", verdict.contradiction)

        def signed(number: float | None) -> float | None:
            return None if number is None else (-number if problem.maximize else number) + 0.0

        value, bound = signed(verdict.value), signed(verdict.bound)
        points = sorted((p.x for p in verdict.points), key=lambda x: [float(f"{c:.8g}") for c in x])
        last = next((h for h in reversed(self._hierarchies) if h.order or h.history), None)
        relaxation_value, history, sign = None, [], -1 if problem.maximize else 1
        if last is not None and verdict.status is not Status.INFEASIBLE:
            actual = last.scale.actual
            if not math.isnan(last.relaxation_value):
                relaxation_value = signed(actual(last.relaxation_value))
            history = [(n, k, sign * actual(a), sign * actual(b)) for n, k, a, b in last.history]
        result = Optimum(
            problem.names if isinstance(problem, ArrayProblem) else problem.constraints.variables,
            verdict.status.value,
            value,
            value if problem.maximize else bound,
            bound if problem.maximize else value,
            points if verdict.status is Status.OPTIMAL else [],
            verdict.points[0].x if verdict.points else None,
            0 if last is None else last.order,
            relaxation_value,
            problem.maximize,
            None if self._radius is None else float(self._radius),
            stopped,
            tuple(history),
        )
        return result, verdict
