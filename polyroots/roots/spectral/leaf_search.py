"""Deflation on one region at one order: weight off the known roots' span leads to new roots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto

import numpy as np
from scipy.linalg import block_diag

from polyroots.algebra import monomials
from polyroots.algebra.floating import FloatSystem
from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import Matrix, Vector
from polyroots.claims.evidence import Leaf
from polyroots.moments.atoms import Moments, glued
from polyroots.moments.projective import ProjectiveRelaxation, affordable
from polyroots.roots.findings import Findings
from polyroots.roots.spectral.covering import INDEPENDENT, ROOMY, covering, separation
from polyroots.roots.spectral.reduction import Reduced, length
from polyroots.sdp.definite import DefiniteSearch
from polyroots.sdp.definite_interior import InteriorSearch
from polyroots.verify.gauss_newton import WORTH_VERIFYING, least_squares
from polyroots.verify.uniqueness import lone_radius
from polyroots.verify.verified import Verified

_STUCK_SHARE = 0.1  # of the work of the other way, after which a search that is stuck is left
_FAILED_COVERS = 4
_NEAR_MISS, _APART, _MOST_MISSES = 0.02, 0.05, 8  # a backward error; a scaled distance
_LENGTHS = (0.7, 5.0)  # of a typical root, beyond which the variables are scaled anew
_JUST_OUTSIDE = 1e-3  # of an inequality's terms; such a root would leave too little room
_FINITE_SHARE = 1e-3  # of the weight, on the monomials below the order
_SAME = 1e-6
_DEVIATIONS = (-2.5, -1.2, 1.2, 2.5)  # from the mean, along each axis of the weight


class Outcome(Enum):
    """How a search ends without a proof."""

    LOOSE = auto()  # or the order cannot tell the roots apart
    RESCALE = auto()
    SINGULAR = auto()  # a root is not shown to be regular


class LeafSearch:
    """Of the `inequalities` that hold on the region, it takes the first few.

    `centres` are the known roots that meet those. A region that `is_part` of the whole is cheap to
    cut again, so it is left unless its roots are well apart.
    """

    def __init__(
        self,
        findings: Findings,
        reduced: Reduced,
        system: FloatSystem,
        order: int,
        inequalities: Sequence[Polynomial],
        is_part: bool,
    ) -> None:
        self._findings, self._control, self._reduced = findings, findings.control, reduced
        self.system, self._order = system, order
        restricted = [*map(reduced.subspace.restrict, inequalities)]
        taken = affordable([g.degree for g in restricted], system.variables, order)
        scaled = {k: FloatSystem([restricted[k]], system.exponents) for k in taken}
        scaled = {k: g for k, g in scaled.items() if g.is_faithful}
        self._inequalities = [inequalities[k] for k in scaled]
        self._relaxation = ProjectiveRelaxation(system, order, [*scaled.values()], self._control)
        self._least_separation = ROOMY if is_part else INDEPENDENT
        self._search: DefiniteSearch | None = None  # none is made for a crowded region
        self._known: list[Verified] = []
        self._seen = -1
        self.centres: Matrix = np.zeros((0, system.variables))
        self._misses = self._candidates = self.centres
        self.moments: Moments | None = None  # the weight that is left, from order 2 on

    @property
    def dual(self) -> Matrix | None:
        return None if self._search is None else self._relaxation.matrix(self._search.image)

    @property
    def is_at_infinity(self) -> bool:
        """Whether nearly all the weight that is left is on the monomials of highest degree."""
        if self.moments is None:
            return False
        weights = (self.moments.factor**2).sum(axis=1) * self._relaxation.weights**2
        lower = monomials.count(self.system.variables, self._order - 1)
        return bool(weights[:lower].sum() < _FINITE_SHARE * weights.sum())

    def run(
        self,
        solver: Callable[[ProjectiveRelaxation], DefiniteSearch],
        other_way: Callable[[], float],
        tell: Callable[[str], None],
    ) -> Leaf | Outcome:
        """It is left once it has had as much work, with no new root, as the `other_way` needs."""
        while (outcome := self._take_roots()) is None:
            self._search = self._search or solver(self._relaxation)
            if (outcome := self._pursue(self._search, other_way, tell)) is not None:
                break
        return outcome

    def _pursue(
        self, search: DefiniteSearch, other_way: Callable[[], float], tell: Callable[[str], None]
    ) -> Leaf | Outcome | None:
        """None once there are new roots."""
        control, failures, start = self._control, 0, self._control.work
        search.deflate(self._relaxation.vectors(np.vstack([self.centres, self._misses])))
        while not search.is_exhausted and failures < _FAILED_COVERS:
            search.advance()
            tell(f"order {self._order}, residual {search.residual:.2g}")
            if (dual := search.solution()) is not None:
                self.moments, failures = None, failures + 1
                if (leaf := self._prove(dual)) is not None:
                    return leaf
            else:
                self._seek_roots(search)
            if self._has_new_roots() or (search.is_stuck and self._takes_near_misses()):
                return None
            if control.work - start > other_way() * (_STUCK_SHARE if search.is_stuck else 1):
                break
        return Outcome.LOOSE

    def _roots_within(self) -> list[Verified]:
        roots = [*self._findings.roots, *self._findings.excluded]
        points, within = self._reduced.points(roots, self.system), np.ones(len(roots), bool)
        with np.errstate(all="ignore"):
            for g in self._relaxation.inequalities:
                within &= ~(g.values(points) < -_JUST_OUTSIDE * g.magnitudes(points))[:, 0]
        return [root for root, own in zip(roots, within) if own]

    def _has_new_roots(self) -> bool:
        """Other stages add to them too, between turns."""
        return len(self._roots_within()) != self._seen

    def _take_roots(self) -> Leaf | Outcome | None:
        """None if the search is to go on."""
        while self._has_new_roots():
            self._known, self._misses, self.moments = self._roots_within(), self._misses[:0], None
            self._seen = len(self._known)
            self.centres = self._reduced.points(self._known, self.system)
            if singular := [r for r in self._known if not self._is_regular(r)]:
                is_wanted = any(map(self._findings.roots.holds, singular))
                return Outcome.SINGULAR if is_wanted else Outcome.LOOSE
            shortest, longest = _LENGTHS
            if not shortest < length(self.centres) < longest:
                return Outcome.RESCALE
            if not self._can_tell_apart(self.centres):
                return Outcome.LOOSE
            self._verify(self._with_mirror_images(self.centres, _SAME)[len(self.centres) :])
        if len(self._known) == self._relaxation.face.dimension:  # no weight can be off their span
            return self._prove(np.zeros(self._relaxation.layout.length)) or Outcome.LOOSE
        return None

    def _is_regular(self, root: Verified) -> bool:
        return root.multiplicity == 1 and (root.certified or self._findings.presolved.surplus > 0)

    def _can_tell_apart(self, points: Matrix) -> bool:
        fits = len(points) <= self._relaxation.face.dimension
        return fits and separation(points, self._order) > self._least_separation

    def _with_mirror_images(self, points: Matrix, gap: float) -> Matrix:
        """Blocks by sign classes cannot tell a point from these."""
        for flip in self._relaxation.flips:
            points = _extended(points, points * flip, gap)
        return points

    def _takes_near_misses(self) -> bool:
        """Each dual point is nearly zero at a near miss, which leaves splitting too little room."""
        system, count = self.system, len(self._misses)
        if len(system.degrees) <= system.variables or count >= _MOST_MISSES or self._inequalities:
            return False
        points, errors = least_squares(system, self._candidates * system.units, self._control)
        points = points[(errors > WORTH_VERIFYING) & (errors < _NEAR_MISS)] / system.units
        found = _extended(np.vstack([self.centres, self._misses]), points, _APART)
        found = self._with_mirror_images(found, _APART)
        is_new = len(self.centres) + count < len(found) < self._relaxation.face.dimension
        if not is_new or not self._can_tell_apart(found):
            return False
        self._misses = found[len(self.centres) :]
        return True

    def _seek_roots(self, search: DefiniteSearch) -> None:
        blocks, count = self._relaxation.blocks, self.system.variables
        factors = search.weight_factors()[: len(blocks)]
        if self._order == 1:  # each candidate is costly in a large system
            mean, axis = self._unfolded(glued(count, blocks, factors))
            is_pair = np.linalg.norm(axis) > np.linalg.norm(mean) / 2
            self._candidates = np.array([mean + axis, mean - axis] if is_pair else [mean])
        else:
            whole = np.zeros((self._relaxation.face.size, sum(own.shape[1] for own in factors)))
            whole[np.concatenate(blocks)] = block_diag(*factors)
            self.moments = Moments(count, self._order, whole / self._relaxation.weights[:, None])
            self._candidates = self.moments.candidates()
            if isinstance(search, InteriorSearch):  # one round is all, and its weight is wide
                mean, axes = self.moments.spread()
                along = (mean + k * axes for k in _DEVIATIONS)
                self._candidates = np.vstack([self._candidates, *along])
        self._verify(self._candidates)

    def _unfolded(self, spread: Matrix) -> Matrix:
        """Splitting is slow to move the far parts of a network, and Newton's method folds them.

        So the relaxation is first solved further at rank two, where they can pass each other.
        """
        if not self._relaxation.layout.overlaps or self._known:
            return spread
        start = (spread * self.system.units).reshape(1, -1)
        ends = least_squares(self._reduced.at_rank_two, start, self._control)[0]
        return ends.reshape(spread.shape) / self.system.units if len(ends) else spread

    def _verify(self, candidates: Matrix) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            points = self._reduced.subspace.embed(candidates * self.system.units)
        if len(points := points[np.isfinite(points).all(axis=1)]):
            self._findings.verify_candidates(points)

    def _prove(self, dual: Vector) -> Leaf | None:
        system, radii, held = self.system, [], []
        for centre, root in zip(self.centres, self._known):
            self._control.spend(10 * system.work)
            radius = lone_radius(system, centre)
            if radius is None or (number := self._reduced.hold(root, system, radius)) is None:
                return None
            radii.append(radius)
            held.append(number)
        balls = self.centres, np.array(radii)
        cover = covering(self._relaxation, dual, balls, self._misses, self._control)
        return None if cover is None else Leaf(self._inequalities, system.exponents, cover, held)


def _extended(points: Matrix, others: Matrix, gap: float) -> Matrix:
    for point in others:
        if (np.linalg.norm(points - point, axis=1) > gap).all():
            points = np.vstack([points, point])
    return points
