"""Deflation: weight off the known roots' span leads to new roots, and its absence is a proof."""

from __future__ import annotations

import math
from enum import Enum, auto

import numpy as np

from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Matrix
from polyroots.claims.evidence import Deflation, Obstacle
from polyroots.moments.atoms import Moments
from polyroots.moments.projective import ProjectiveRelaxation, iteration_work
from polyroots.roots.findings import Findings
from polyroots.roots.spectral.covering import can_tell_apart, covering
from polyroots.sdp.definite import DefiniteSearch
from polyroots.sdp.linalg import threads_for
from polyroots.verify.covers import LARGEST_EXPONENT, lies_in_box
from polyroots.verify.gauss_newton import WORTH_VERIFYING, least_squares
from polyroots.verify.uniqueness import lone_radius
from polyroots.verify.verified import Verified

_FIRST_ROUND, _ROUND_GROWTH = 20, 0.4  # iterations; and a share of those since the last new root
_NEXT_ORDER_ITERATIONS = 200  # an order is left once it has cost as much as these of the next
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 100, 5000
_STUCK, _STUCK_SHARE = 0.995, 0.1  # of the last round's residual; it is then left sooner
_FAILED_COVERS = 4
_NEAR_MISS, _APART, _MOST_MISSES = 0.02, 0.05, 8  # a backward error; a scaled distance
_LENGTHS = (0.7, 5.0)  # of a typical root, beyond which the variables are scaled anew


class Outcome(Enum):
    """How the search at one order and scale ends."""

    PROVED = auto()
    LOOSE = auto()
    RESCALE = auto()
    SINGULAR = auto()  # a root is multiple, or has no proof


class _Reduced:
    """The equations that the linear ones leave, in the free variables."""

    def __init__(self, findings: Findings) -> None:
        self._findings, presolved = findings, findings.presolved
        self.subspace, self.free = presolved.subspace, list(presolved.subspace.free)
        numbers = {id(equation): row for row, equation in enumerate(presolved.system.equations)}
        restricted = map(self.subspace.restrict, findings.control.watch(presolved.equations, 16))
        pairs = [(numbers[id(p)], q) for p, q in zip(presolved.given_equations, restricted) if q]
        self.rows, self.equations = [row for row, _ in pairs], [q for _, q in pairs]

    def scaled(self, shift: int) -> FloatSystem | None:
        """In the units of presolve, times 2^`shift`. None if those are out of range."""
        self._findings.control.spend(6e-7 * sum(len(p.sketch().terms) for p in self.equations))
        exponents = [self._findings.presolved.exponents[i] + shift for i in self.free]
        if max(map(abs, exponents)) > LARGEST_EXPONENT:
            return None
        return FloatSystem(self.equations, exponents)

    def points(self, system: FloatSystem) -> Matrix:
        """Of the roots so far, wanted or not."""
        roots = (*self._findings.roots, *self._findings.excluded)
        points = np.array([root.point[self.free] for root in roots])
        return points.reshape(len(roots), len(self.free)) / system.units

    def length(self, system: FloatSystem) -> float:
        """The root mean square of their lengths; 1 if there is none but the origin."""
        points = self.points(system)
        return min(math.hypot(*points.ravel()) / math.sqrt(len(points) or 1), 1e30) or 1.0


def deflate(findings: Findings) -> None:
    reduced, control = _Reduced(findings), findings.control
    if reduced.subspace.inconsistent or not 0 < len(reduced.free) <= len(reduced.equations):
        return
    order = (max(p.degree for p in reduced.equations) + 1) // 2
    system = reduced.scaled(shift := round(math.log2(len(reduced.free)) / 2))
    outcome = Outcome.LOOSE
    while system is not None and system.is_faithful and iteration_work(system, order) < math.inf:
        relaxation = ProjectiveRelaxation(system, order, control)
        with threads_for(relaxation.face.size):
            outcome = _Order(findings, reduced, relaxation).run()
        if outcome is Outcome.LOOSE:
            order += 1
        elif outcome is Outcome.RESCALE:
            system = reduced.scaled(shift := shift + math.floor(math.log2(reduced.length(system))))
        else:
            break
    if outcome is not Outcome.PROVED and findings.options.method == "spectral":
        cause = "a root is not shown to be regular"
        if outcome is not Outcome.SINGULAR:
            cause = "no relaxation within reach is tight"
        findings.hand_over(Obstacle(cause))


class _Order:
    def __init__(
        self, findings: Findings, reduced: _Reduced, relaxation: ProjectiveRelaxation
    ) -> None:
        self._reduced = reduced
        self._findings, self._control = findings, findings.control
        self._relaxation, self._system = relaxation, relaxation.system
        self._search = DefiniteSearch(
            relaxation.project, relaxation.work, relaxation.face, self._control
        )
        self._wanted: list[Verified] = []
        self._known: list[Verified] = []
        self._centres: Matrix = np.zeros((0, self._system.variables))
        self._misses = self._candidates = self._centres

    def run(self) -> Outcome:
        findings, search, order = self._findings, self._search, self._relaxation.order
        next_order = _NEXT_ORDER_ITERATIONS * iteration_work(self._system, order + 1)
        idle, failures, start, residual = 0, 0, self._control.work, math.inf
        while idle < _MOST_ITERATIONS and failures < _FAILED_COVERS:
            if len(findings.roots) + len(findings.excluded) != len(self._known):
                if (outcome := self._take_roots()) is not None:
                    return outcome
                idle, start, residual = 0, self._control.work, math.inf
            search.advance(iterations := max(_FIRST_ROUND, int(_ROUND_GROWTH * idle)))
            idle += iterations
            state = (
                f"{len(self._wanted)} real roots; order {order}, still open {search.residual:.2g}"
            )
            self._control.tell("progress", state)
            if (dual := search.solution()) is not None:
                if self._prove(dual):
                    self._control.tell("step", f"order {order}: no weight off the known roots")
                    return Outcome.PROVED
                failures += 1
            elif not self._finds_roots() and idle >= _FEWEST_ITERATIONS:
                is_stuck = _STUCK < search.residual / residual < 1 / _STUCK
                if is_stuck and self._takes_near_misses():
                    idle, start = 0, self._control.work
                elif self._control.work - start > next_order * (_STUCK_SHARE if is_stuck else 1):
                    break
            residual = search.residual
        self._control.tell("step", f"order {order} is not tight on {len(self._known)} real roots")
        return Outcome.LOOSE

    def _take_roots(self) -> Outcome | None:
        """They are noted all at once, since other stages add to them between turns."""
        findings, relaxation = self._findings, self._relaxation
        self._wanted = [*findings.roots]
        self._known = [*self._wanted, *findings.excluded]
        if not all(root.certified and root.multiplicity == 1 for root in self._known):
            return Outcome.SINGULAR
        if not _LENGTHS[0] < self._reduced.length(self._system) < _LENGTHS[1]:
            return Outcome.RESCALE
        self._centres = self._reduced.points(self._system)
        if not can_tell_apart(relaxation, self._centres):
            return Outcome.LOOSE
        if len(self._known) == relaxation.face.dimension:  # no weight can be off their span
            self._misses, nothing = self._misses[:0], np.zeros((relaxation.face.size,) * 2)
            return Outcome.PROVED if self._prove(nothing) else Outcome.LOOSE
        self._deflate(self._misses[:0])
        return None

    def _deflate(self, misses: Matrix) -> None:
        self._misses, relaxation = misses, self._relaxation
        lifted = relaxation.lifted(np.vstack([self._centres, misses]), relaxation.order)
        self._search.deflate(lifted / np.linalg.norm(lifted, axis=0))

    def _takes_near_misses(self) -> bool:
        """Each dual point is nearly zero at a near miss, which leaves splitting too little room."""
        system, count = self._system, len(self._misses)
        if len(system.degrees) <= system.variables or count >= _MOST_MISSES:
            return False
        points, errors = least_squares(system, self._candidates * system.units, self._control)
        found = np.vstack([self._centres, self._misses])
        for point in points[(errors > WORTH_VERIFYING) & (errors < _NEAR_MISS)] / system.units:
            if (np.linalg.norm(found - point, axis=1) > _APART).all():
                found = np.vstack([found, point])
        is_new = len(self._centres) + count < len(found) < self._relaxation.face.dimension
        if not is_new or not can_tell_apart(self._relaxation, found):
            return False
        self._deflate(found[len(self._centres) :])
        return True

    def _finds_roots(self) -> bool:
        findings, relaxation = self._findings, self._relaxation
        factor = self._search.weight_factor() / relaxation.weights[:, None]
        moments = Moments(self._system.variables, relaxation.order, factor)
        if relaxation.order > 1 or not factor[0].any():
            candidates = moments.candidates()
        else:  # each is costly in a large system
            mean, axes = moments.spread()
            is_pair = np.linalg.norm(axes[0]) > np.linalg.norm(mean) / 2
            candidates = np.array([mean + axes[0], mean - axes[0]] if is_pair else [mean])
        with np.errstate(over="ignore", invalid="ignore"):
            points = self._reduced.subspace.embed(candidates * self._system.units)
        fits = np.isfinite(points).all(axis=1)
        self._candidates = candidates[fits]
        findings.verify_candidates(points[fits])
        return len(findings.roots) + len(findings.excluded) != len(self._known)

    def _prove(self, dual: Matrix) -> bool:
        system, reduced, radii = self._system, self._reduced, []
        for centre, root in zip(self._centres, self._known):
            self._control.spend(10 * system.work)
            radius = lone_radius(system, centre)
            sides = [(root.centre[i], root.radii[i]) for i in reduced.free]
            if radius is None or not lies_in_box(system, centre, radius, sides):
                return False
            radii.append(radius)
        cover = covering(
            self._relaxation, dual, (self._centres, np.array(radii)), self._misses, self._control
        )
        if cover is None:
            return False
        self._findings.hand_over(
            Deflation(
                self._wanted, reduced.subspace, reduced.rows, system.exponents, cover, self._known
            )
        )
        return True
