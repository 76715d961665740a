"""The root nearest to a point, and a proved distance within which there is none."""

from __future__ import annotations

import heapq
import math
from fractions import Fraction
from itertools import count

import numpy as np

from polyroots.algebra.distance import squared_distance
from polyroots.algebra.narrowing import round_up
from polyroots.arrays import Matrix
from polyroots.claims.duals import Case, DistanceBound, NoRootByDual
from polyroots.control import Control
from polyroots.moments.atoms import Moments
from polyroots.moments.chart import ellipsoid_chart
from polyroots.moments.duals import Dual, proved_distance
from polyroots.moments.local import LocalSolver
from polyroots.moments.problem import BallSet, Scale
from polyroots.moments.relaxation import Relaxation, iteration_work
from polyroots.roots.findings import TIGHT, Findings
from polyroots.roots.options import Options
from polyroots.roots.presolve import Presolved
from polyroots.roots.spectral.search_ball import SearchBall, halves, lowest_order
from polyroots.sdp.solution import Advice

_TOLERANCE = 1e-7
_ITERATIONS = 600
_LAST_ITERATIONS = 4000
_MARGIN = 1.25  # the ball's radius over the distance of the best root
_GROWTH = 4
_LARGEST_RADIUS = 1e30
_FARTHEST = 1e150  # the square of a greater distance may overflow
_HOPELESS = 0.02  # gap at which a settled relaxation is left for a stronger one
_POLISHED = 3


class NearestSearch:
    """Works in a ball about the point. Its minimum is the least of the radius and the bound."""

    def __init__(
        self,
        presolved: Presolved,
        findings: Findings,
        options: Options,
        work: float,
        control: Control,
    ) -> None:
        assert options.near is not None
        self._presolved, self._findings, self._options = presolved, findings, options
        self._control, self._end = control, control.work + work
        self._near = np.array([float(x) for x in options.near])
        self._squared = presolved.subspace.restrict(squared_distance(options.near))
        self._order = lowest_order(presolved, options)
        self._variables = len(presolved.subspace.free)
        self._radius = 0.0
        self._best: DistanceBound | None = None

    def _distance(self) -> float:
        """To the nearest root so far; infinite if none is near enough to steer the search."""
        distance = self._findings.nearest_distance()
        return distance if distance < _FARTHEST else math.inf

    def _closed(self, bound: float, gap: float = 2 * TIGHT) -> bool:
        return bound**2 >= self._distance() ** 2 * (1 - gap)

    def _enter(self, radius: float) -> None:
        """Use the ball about the point, unless the equations confine the roots to a smaller one."""
        presolved, exact = self._presolved, round_up(Fraction(radius))
        self._radius, self._exact_radius = float(exact), exact
        assert self._options.near is not None
        ball, subspace = [exact**2 - squared_distance(self._options.near)], presolved.subspace
        if (enclosure := presolved.ranges.enclosure(subspace.free)) is not None:
            chart = ellipsoid_chart(subspace.restrict(enclosure.quadric), self._variables)
            ball = enclosure.pieces if np.linalg.norm(chart.matrix, 2) < radius / 2 else ball
        self._ball = SearchBall(presolved, ball, self._options, self._control)
        base = self._squared(self._ball.chart.centre)
        self._objective, shift = self._ball.chart.pull(self._squared - base)
        self._scale = Scale.of(base, shift, 0)  # of the squared distance
        self._local = LocalSolver(self._objective, self._ball.feasible)

    def _first_radius(self) -> float:
        if math.isfinite(self._distance()):
            return _MARGIN * self._distance()
        ranges = [self._presolved.ranges.of(i) for i in range(self._presolved.variables)]
        extents = [
            abs(x) + unit if known is None else max(abs(known[0] - x), abs(known[1] - x))
            for known, x, unit in zip(ranges, self._near.tolist(), self._findings.units)
        ]
        return min(math.hypot(*extents), _FARTHEST) or 1.0

    def run(self) -> None:
        findings = self._findings
        if self._distance() == 0:
            return
        self._enter(self._first_radius())
        while self._control.work < self._end:
            needed = _ITERATIONS * iteration_work(self._variables, self._order + 1)
            may_raise = self._options.order is None and needed < self._end - self._control.work
            relaxation = self._ball.relaxation(self._order)
            dual, moments = self._solve(relaxation, _ITERATIONS if may_raise else _LAST_ITERATIONS)
            whole, bound = Case(dual), self._proved_distance(dual)
            self._hand_over(bound, whole)
            distance = self._distance()
            if self._closed(findings.distance_bound):
                return
            if self._radius > 2 * _MARGIN * distance or self._radius < distance < math.inf:
                self._enter(_MARGIN * distance)
            elif bound >= self._radius * (1 - TIGHT):
                if self._radius > _LARGEST_RADIUS or self._covers_every_root():
                    return
                self._enter(_GROWTH * self._radius)
            elif may_raise:
                self._order += 1
            else:
                self._branch_and_bound(relaxation.feasible, whole, moments)
                if findings.distance_bound < self._radius * (1 - TIGHT):
                    return
                self._enter(_GROWTH * self._radius)

    def _proved_distance(self, dual: Dual) -> float:
        return proved_distance(dual, self._scale, self._exact_radius)

    def _hand_over(self, distance: float, cases: Case) -> None:
        assert self._options.near is not None
        if distance > self._findings.distance_bound:
            near, radius = tuple(self._options.near), self._exact_radius
            self._best = DistanceBound(distance, near, radius, cases, self._scale.unit)
            self._findings.hand_over(self._best)

    def _covers_every_root(self) -> bool:
        """Whether the ball that is known to be empty holds all that the variables' ranges allow."""
        if self._best is None:
            return False
        farthest = Fraction(0)
        for variable, x in enumerate(self._best.point):
            if (known := self._presolved.ranges.of(variable)) is None:
                return False
            farthest += max(abs(known[0] - x), abs(known[1] - x)) ** 2
        if covers := farthest < Fraction(self._best.distance) ** 2:
            self._findings.hand_over(NoRootByDual(self._best))
        return covers

    def _branch_and_bound(self, feasible: BallSet, whole: Case, moments: Moments) -> None:
        """The open cases cover the ball, so the least of their bounds holds for all of it."""
        serial = count()
        open_cases = [(self._proved_distance(whole.dual), next(serial), whole, feasible, moments)]
        while self._control.work < self._end:
            bound, _, case, feasible, moments = heapq.heappop(open_cases)
            self._hand_over(bound, whole)
            parts = halves(feasible, moments)
            if self._closed(bound) or bound >= self._radius * (1 - TIGHT) or not parts:
                return
            sides = []
            for part in parts:
                dual, inner = self._solve(self._ball.relax(part, self._order), _ITERATIONS)
                sides.append(side := Case(dual if dual.bound > case.dual.bound else case.dual))
                entry = self._proved_distance(side.dual), next(serial), side, part, inner
                heapq.heappush(open_cases, entry)
            case.split = parts[0].inequalities[-1], sides[0], sides[1]

    def _solve(self, relaxation: Relaxation, iterations: int) -> tuple[Dual, Moments]:
        """A bound on the squared distance over this relaxation's set, and the moments."""
        history: list[float] = []

        def advise(moments: Moments) -> Advice:
            self._verify(moments.candidates())
            distance = self._distance()
            value = self._scale.actual(moments.expectation(self._objective))
            history.append(value)
            steady = len(history) > 4 and abs(value - history[-2]) < 0.1 * (distance**2 - value)
            hopeless = steady and value < distance**2 * (1 - _HOPELESS) and distance < math.inf
            stop = hopeless or distance == 0 or self._radius > 8 * distance
            enough = min(distance, self._radius) ** 2 * (1 - TIGHT)
            target = -self._scale.scaled(Fraction(enough))
            return Advice(target, stop=stop or self._control.work > self._end)

        solution, _ = self._ball.minimize(
            relaxation, self._objective, _TOLERANCE, iterations, advise
        )
        moments = Moments(self._variables, self._order, relaxation.moment_factor(solution.factors))
        self._verify(moments.candidates())
        dual = self._ball.prove(relaxation, self._objective, solution)
        bound = self._proved_distance(dual)
        self._control.tell(
            "step",
            f"step 0: centre --near, radius {self._radius:.3g}, ω {bound**2:.8g},"
            f" order {self._order}, rank {moments.rank()}, {solution.iterations} iterations",
        )
        return dual, moments

    def _verify(self, candidates: Matrix) -> None:
        """On a curve or surface a candidate must also slide to where the distance is least."""
        findings, ball = self._findings, self._ball
        if len(self._presolved.equations) >= self._presolved.variables:
            reached = findings.verify_candidates(
                ball.to_variables(candidates), _POLISHED * self._variables
            )
            if all(root.isolated for root in reached):
                return
        for candidate in candidates[:_POLISHED]:
            point = self._local.polish(candidate)
            if point is None:
                continue
            if self._scale.actual(self._objective(point)) < self._distance() ** 2 * (1 - 1e-10):
                findings.verify_candidates(ball.to_variables(point[None, :]), fresh=True)
        self._control.spend(self._local.work)
        self._local.work = 0.0
