"""Raise the relaxation's order until its bound meets a polished point."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import Matrix
from polyroots.control import Control, OutOfTime
from polyroots.errors import InputError
from polyroots.moments.atoms import Moments
from polyroots.moments.bounds import DualProof, prove_bound
from polyroots.moments.problem import BallSet, half_degree
from polyroots.moments.relaxation import Relaxation, iteration_work
from polyroots.optimize import slack, trust_region
from polyroots.optimize.incumbents import Incumbents
from polyroots.optimize.prepare import Prepared
from polyroots.sdp.linalg import threads_for
from polyroots.sdp.solution import Advice, Request, Solution
from polyroots.sdp.solvers import run_solver

FORMS = ("localizing", "slack", "bounded-trace")
GAP = 1e-6  # relative gap between bound and value that counts as optimal
_AIM = 0.8  # the solver aims inside the gap, since the proof gives a little away
_RAISING_ITERATIONS = 1500  # a relaxation that is still open then is left for the next order
_USUAL_ITERATIONS = 100
_RAISING_WORK = 300.0  # the order does not rise by itself to a relaxation that would take more
_MOST_RAISES = 6
_POLISHING_SHARE = 0.15
_TIE_SEARCH_WORK = 0.02  # an iteration's work up to which further minimizers are always sought
_TIE_ITERATIONS = 300
_TIE_PENALTY = 0.02
_MOST_MINIMIZERS = 64


@dataclass(frozen=True)
class Settings:
    order: int | None = None
    solver: str = "splitting"
    form: str = "localizing"
    seed: int = 0
    needs_witness: bool = False  # for a certificate, which the direct solution does not give


class Hierarchy:
    """Values here are those of the prepared objective. The state is valid at any interruption."""

    def __init__(self, prepared: Prepared, settings: Settings, control: Control) -> None:
        self._prepared, self._settings, self._control = prepared, settings, control
        self._objective, self._feasible = prepared.objective, prepared.feasible
        self.incumbents = Incumbents(prepared, control)
        self.bound = -math.inf
        self.relaxation_value = math.nan
        self.infeasible = False
        self.order = 0
        self.proof: tuple[Relaxation, DualProof] | None = None
        self.history: list[tuple[int, int, float, float]] = []
        self._start = control.work

    def allowed_gap(self, value: float) -> float:
        """Relative to the value; near zero, to 1 or to the objective's size if that is less."""
        prepared = self._prepared
        actual = abs(float(prepared.offset) / prepared.unit + value)
        size = self._objective.norm or 1.0
        return GAP * min(max(actual, min(1 / prepared.unit, size)), 4 * size)

    @property
    def closed(self) -> bool:
        value = self.incumbents.value
        return value < math.inf and value - self.bound <= self.allowed_gap(value)

    def run(self) -> None:
        settings, feasible = self._settings, self._feasible
        lowest = max(half_degree(self._objective), feasible.lowest_order)
        if settings.order is not None and settings.order < lowest:
            raise InputError(f"order {settings.order} is too low here; the lowest is {lowest}")
        kind = "general inequalities" if feasible.inequalities else "a single ball"
        if feasible.on_sphere and not feasible.inequalities:
            kind = "equalities on a sphere"
        self._control.tell("step", f"form: {kind}, in {feasible.variables} variables")
        if replace(settings, seed=0, order=None) == Settings() and self._solved_directly():
            return
        lifted = (
            slack.lift_to_sphere(feasible, self._maximum) if settings.form == "slack" else feasible
        )
        first = settings.order or lowest
        for order in range(first, first + _MOST_RAISES + 1):
            next_work = _USUAL_ITERATIONS * iteration_work(lifted.variables, order + 1)
            last = settings.order is not None or next_work > _RAISING_WORK
            with threads_for(monomials.count(lifted.variables, order)):
                self._solve(lifted, order, last or order == first + _MOST_RAISES)
            if self.closed or self.infeasible or last:
                return

    def _solved_directly(self) -> bool:
        if (self._settings.order or 1) > 1 or not trust_region.applies(
            self._objective, self._feasible
        ):
            return False
        with threads_for(self._feasible.variables):
            self.bound, points, _ = trust_region.solve_trust_region(self._objective, self._feasible)
        self.order = 1
        for point in points:
            self.incumbents.add(point)
        self.history.append((1, 1, self.bound, self.incumbents.value))
        return self.closed

    def _maximum(self, polynomial: DensePolynomial) -> float:
        """A proved bound on an inequality's polynomial, from the lowest relaxation."""
        outer = replace(self._feasible, inequalities=())
        relaxation = Relaxation(outer, max(outer.lowest_order, half_degree(polynomial)))
        negated, height = polynomial.times(-1.0), relaxation.height(polynomial)
        request = Request(1e-3, _USUAL_ITERATIONS, -2 * height, control=self._control)
        solution = run_solver("splitting", relaxation.program(negated), request)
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

        program = relaxation.program(objective)
        values: list[float] = []  # how far the primal value lies below the best point

        def moments_of(factors: list[Matrix]) -> Moments:
            return Moments(variables, order, relaxation.moment_factor(factors)[rows])

        earlier = self.history[-1][0] if self.history else 0

        def adviser(factors: list[Matrix], iterations: int) -> Advice:
            self._look(moments_of(factors))
            incumbents, primal = (
                self.incumbents,
                -float(program.cost @ relaxation.assemble(factors)),
            )
            self.history.append((earlier + iterations, order, primal, incumbents.value))
            if not incumbents.points:
                return Advice()
            values.append(incumbents.value - primal)
            # A steady gap shows that this order is too low; only the last is solved to the end.
            steady = len(values) > 5 and abs(values[-1] - values[-2]) < 0.01 * values[-1]
            hopeless = steady and not last and values[-1] > 100 * self.allowed_gap(incumbents.value)
            return Advice(_AIM * self.allowed_gap(incumbents.value) - incumbents.value, hopeless)

        height = relaxation.height(objective) + 0.1
        request = Request(
            GAP * _AIM / 2,
            None if last else _RAISING_ITERATIONS,
            -1.1 * height,
            adviser,
            self._control,
            settings.seed,
            self.allowed_gap(-float(self._prepared.offset) / self._prepared.unit) / GAP,
        )
        solution = run_solver(settings.solver, program, request)
        proof = prove_bound(relaxation, objective, solution.multipliers)
        self.order = order
        self.relaxation_value = -solution.value if solution.converged else math.nan
        if proof.bound > self.bound:
            self.bound, self.proof = proof.bound, (relaxation, proof)
        self.infeasible = self.bound > height
        if self._control.seconds_left() < 0:
            raise OutOfTime
        moments = moments_of(solution.factors)
        if not self.infeasible:
            self._finish(moments)
        self._log(solution, moments)
        self.history.append(
            (earlier + solution.iterations, order, proof.bound, self.incumbents.value)
        )
        if self.closed and not is_lifted:
            self._seek_ties(relaxation, moments)

    def _look(self, moments: Moments) -> None:
        """Polish a few candidates, but only a set share of the work goes on that."""
        for candidate in moments.candidates(few=True):
            if self.incumbents.work > _POLISHING_SHARE * (self._control.work - self._start):
                return
            self.incumbents.offer(candidate[None, :])

    def _finish(self, moments: Moments) -> None:
        atoms = moments.extract(self._feasible.lowest_order)
        if atoms is not None:
            promising = [self._objective(atom) < self.bound + 1e-2 for atom in atoms]
            self.incumbents.offer(atoms[promising], afresh=True)
        if not self.closed:
            self._look(moments)
        if (
            not self.closed
            and iteration_work(moments.variables, moments.order) < _TIE_SEARCH_WORK / 10
        ):
            self.incumbents.offer(moments.candidates())

    def _seek_ties(self, relaxation: Relaxation, moments: Moments) -> None:
        """Penalize the known minimizers: the relaxation then moves to any others."""
        incumbents = self.incumbents
        expected = len(incumbents.points) > 1 or moments.rank() > 1 or self._seems_multiple()
        if not expected or self._settings.solver != "splitting":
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
                "splitting", replace(program, cost=program.cost + strength * room), request
            )
            moments = Moments(
                variables, relaxation.order, relaxation.moment_factor(solution.factors)
            )
            atoms = moments.extract()
            incumbents.offer(moments.candidates(few=True) if atoms is None else atoms, afresh=True)
            if len(incumbents.points) == known:
                return

    def _seems_multiple(self) -> bool:
        """Every minimizer lies in the certificate's kernel, so others need a larger one."""
        return self.proof is not None and self.proof[1].nullity > len(self.incumbents.points)

    def _log(self, solution: Solution, moments: Moments) -> None:
        prepared = self._prepared
        bound, best = (
            float(prepared.offset) + prepared.unit * v for v in (self.bound, self.incumbents.value)
        )
        ending = "" if solution.converged or self.closed or self.infeasible else ", not converged"
        self._control.tell(
            "step",
            f"order {self.order}: bound {bound:.10g}, best {best:.10g}, rank {moments.rank()},"
            f" {solution.iterations} iterations{ending}",
        )
        if ending and self._settings.solver != "splitting":
            message = f"{self._settings.solver} did not converge at order {self.order}"
            self._control.tell("notice", f"{message}; its bound holds, but may be weak")
