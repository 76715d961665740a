"""The real roots of a system with infinitely many complex ones, and which of them are isolated."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum
from fractions import Fraction
from typing import TypeVar

import numpy as np
from flint import fmpq

from polyroots.algebra.algebraic import Conjugates
from polyroots.algebra.budgets import GaveUp
from polyroots.algebra.constants import midpoint, to_fraction
from polyroots.algebra.distance import Distance
from polyroots.algebra.polynomial import Polynomial, log2_magnitude
from polyroots.algebra.rational_form import RationalForm, fails
from polyroots.algebra.rings import Ring
from polyroots.caching import cached_property
from polyroots.claims.surveys import EmptySphere, Survey, leaf_parts
from polyroots.precision import working_precision
from polyroots.roots.exact.extrema import SpecialHeight, extrema_by_strata
from polyroots.roots.exact.real_points import AlgebraicPoint, real_points
from polyroots.verify.rank import is_on_manifold, is_one_to_one
from polyroots.verify.verifier import Verifier
from polyroots.verify.zeros import to_balls

Result = TypeVar("Result")

_HEIGHTS = 3
_SHRINKING_BITS = (0, 8, 32, 128)
_SPHERE_BITS = 4  # a sphere's radius, below the distance that it must stay within


class Isolation(Enum):
    ISOLATED = True
    NOT_ISOLATED = False
    UNKNOWN = None


class RealSet:
    """Raises `GaveUp` if the budget does not reach for the first survey. Later tests are optional.

    An isolated point is a local extremum of any height, so `points` include all of them. A survey
    that is `isolated_only` has no height. It costs far less, but says little of the other roots.
    """

    def __init__(
        self,
        form: RationalForm,
        ring: Ring,
        verifier: Verifier,
        random: np.random.Generator,
        isolated_only: bool,
    ) -> None:
        self._form, self._ring, self._verifier, self._random = form, ring, verifier, random
        self._isolated_only = isolated_only
        if isolated_only:
            strata = extrema_by_strata(ring, form, form.closed, None, form.size)
            self.survey = Survey(None, form.closed, False, strata)
        else:
            self.survey = self._survey(form, form.closed)
        self._parts = self.survey.parts(form.size)
        self.points = self._real(self._parts)
        self.spheres: list[EmptySphere] = []
        self.beyond: AlgebraicPoint | None = None  # a root that is not among `points`

    def _real(self, parts: Sequence[Conjugates], bits: int = 0) -> list[AlgebraicPoint]:
        return real_points(
            parts, self._form.conditions, self._verifier.bits + 64 + bits, self._ring
        )

    def is_root(self, point: AlgebraicPoint) -> bool:
        return not fails(self._form.conditions, point.signs)

    def _with_some_height(self, attempt: Callable[[int], Result]) -> Result:
        """`attempt` draws a height from a range of the given size."""
        for doubling in range(_HEIGHTS):
            with suppress(SpecialHeight):
                return attempt(20 << doubling)
        raise GaveUp

    def _survey(self, form: RationalForm, closed: Sequence[int], lifted: bool = False) -> Survey:
        whole = form.lifted() if lifted else form

        def attempt(reach: int) -> Survey:
            sevenths = self._random.integers(-reach, reach, whole.size).tolist()
            height = Distance.euclidean([Fraction(k, 7) for k in sevenths])
            ring = self._ring.resized(whole.size)
            strata = extrema_by_strata(ring, whole, closed, height.polynomial, form.size)
            return Survey(height, closed, lifted, strata)

        return self._with_some_height(attempt)

    def _note_roots_beyond(self, parts: Sequence[Conjugates]) -> None:
        if self.beyond is None:
            fresh = [part for part in parts if not any(map(part.same_points, self._parts))]
            self.beyond = next(filter(self.is_root, self._real(fresh)), None)

    def covering(self) -> Survey | None:
        """A survey with a root on each connected part of the roots.

        Where the first has a point that fails a strict condition, the part that it lies on may
        still meet them elsewhere.
        """
        if self._isolated_only:
            return None
        cut = (p for p in self.points if self._form.fails_only_strictly(p.signs))
        if all(map(self.is_regular, cut)):
            return self.survey
        with suppress(GaveUp):
            lifted = self._survey(self._form, self._form.closed, lifted=True)
            self._note_roots_beyond(lifted.parts(self._form.size))
            return lifted
        return None

    def is_regular(self, point: AlgebraicPoint) -> bool:
        with working_precision(self._precision(point)):
            balls = to_balls(point.centre, point.radii)[: self._verifier.balls.variables]
            return is_one_to_one(self._verifier.balls, balls)

    def _precision(self, point: AlgebraicPoint) -> int:
        return (
            self._verifier.balls.height
            + max(x.denominator.bit_length() + x.numerator.bit_length() for x in point.centre)
            + 256
        )

    def _active(self, point: AlgebraicPoint) -> list[int]:
        return [k for k in self._form.closed if not point.signs[k]]

    def _is_on_manifold(self, point: AlgebraicPoint) -> bool:
        active = [self._form.conditions[k].polynomial for k in self._active(point)]
        with working_precision(self._precision(point)):
            balls = to_balls(point.centre, point.radii)[: self._verifier.balls.variables]
            return is_on_manifold(self._verifier.balls, active, balls)

    @cached_property
    def _second_parts(self) -> list[Conjugates]:
        parts = self._survey(self._form, self._form.closed).parts(self._form.size)
        self._note_roots_beyond(parts)
        return parts

    def isolation(self, point: AlgebraicPoint) -> Isolation:
        """Whether a root among `points` is alone in its neighbourhood."""
        if self.is_regular(point):
            return Isolation.ISOLATED
        if self._is_on_manifold(point):
            return Isolation.NOT_ISOLATED
        if self._isolated_only:
            return Isolation.UNKNOWN
        with suppress(GaveUp):
            if not any(map(point.part.same_points, self._second_parts)):
                return Isolation.NOT_ISOLATED  # every survey has the isolated points
            return self._isolation_by_spheres(point)
        return Isolation.UNKNOWN

    def seek_root_beyond(self, roots: Sequence[AlgebraicPoint]) -> None:
        """These are not isolated. Unless one is smooth, a certificate needs a root beside them."""
        if not roots or any(map(self._is_on_manifold, roots)):
            return
        with suppress(GaveUp):
            for bits in _SHRINKING_BITS:
                if self.beyond is None:
                    self._sphere_is_empty(roots[0], self._apart(roots[0]) / 2**bits)

    def _apart(self, point: AlgebraicPoint) -> Fraction:
        return min([Fraction(1), *(point.distance(p) for p in self.points if p is not point)])

    def _isolation_by_spheres(self, point: AlgebraicPoint) -> Isolation:
        """A small sphere that misses the set isolates the point.

        The set's parts inside it are compact, so each has its least and greatest height among
        `points`, of which only this one is inside. A sphere that meets the set shows something only
        within `_conic_radius`.
        """
        apart = self._apart(point)
        if self._sphere_is_empty(point, apart):
            return Isolation.ISOLATED
        conic = self._conic_radius(point)
        if conic < apart and self._sphere_is_empty(point, conic):
            return Isolation.ISOLATED
        return Isolation.NOT_ISOLATED

    def _sphere_is_empty(self, point: AlgebraicPoint, within: Fraction) -> bool:
        """The sphere has the point inside, and lies less than `within` from it."""
        form, active = self._form, self._active(point)
        radius = Fraction(2) ** (math.floor(log2_magnitude(within)) - _SPHERE_BITS)
        grid = radius / 2 ** (form.size.bit_length() + 1)
        if (coarseness := log2_magnitude(16 * max(point.radii) / grid or 1)) > 0:
            point = min(self._real([point.part], math.ceil(coarseness) + 64), key=point.distance)
        if 4 * max(point.radii) > grid:
            raise GaveUp
        centre = [round(x / grid) * grid for x in point.centre]
        survey = self._survey(form.on_sphere(centre, radius), active)
        parts = survey.parts(form.size)
        if any(all(p.signs[k] >= 0 for k in active) for p in self._real(parts)):
            self._note_roots_beyond(parts)
            return False
        self.spheres.append(EmptySphere(centre, radius, survey))
        return True

    def _conic_radius(self, point: AlgebraicPoint) -> Fraction:
        """Within this distance, all of the set is connected to the point.

        A part that was not would have a point nearest to it, and the radius is below all such
        extrema. The point's parameter t is one more variable; its conjugates only add extrema.
        """
        form, part = self._form, point.part

        def in_parameter(coefficients: Sequence[fmpq]) -> Polynomial:
            terms = {(form.size,) * e: to_fraction(c) for e, c in enumerate(coefficients)}
            return Polynomial(terms)

        equations = [*form.equations, in_parameter(part.minimal.coeffs())]
        extended = replace(form, size=form.size + 1, equations=equations)
        offsets = [
            Polynomial.variable(i) - in_parameter(c.coeffs())
            for i, c in enumerate(part.coordinates)
        ]

        def attempt(reach: int) -> Fraction:
            weights = (1 + self._random.permutation(reach // 4 + form.size)[: form.size]).tolist()
            height = Polynomial.sum(d * d * w for d, w in zip(offsets, weights))
            ring = self._ring.resized(extended.size)
            strata = extrema_by_strata(ring, extended, self._active(point), height, extended.size)
            levels = [Fraction(1)]
            for extremum in (own for step in strata.values() for own in leaf_parts(step)):
                if (level := extremum.value(height)) != 0:
                    levels += [midpoint(row[0]) for row in extremum.real_values([level], 16)]
            return Fraction(2) ** math.floor(log2_magnitude(min(levels) / max(weights)) / 2 - 1)

        return self._with_some_height(attempt)
