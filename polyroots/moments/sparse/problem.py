"""A feasible set as one ball set for each clique, all in the same scaled variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.polynomial import Polynomial, log2_magnitude
from polyroots.algebra.ranges import Range
from polyroots.arrays import Matrix, Vector
from polyroots.errors import TooLargeError
from polyroots.moments.chart import Chart
from polyroots.moments.problem import BallSet
from polyroots.moments.sparse.cliques import CliqueTree

_SAME_BALL = 1e-9
_LARGEST_BITS = 400


@dataclass(frozen=True)
class Local:
    """A polynomial in the variables of one clique."""

    clique: int
    polynomial: DensePolynomial


class SparseSet:
    """x = offset + scales·u. Each clique's ball follows from the variables' ranges, unless one of
    the constraints is a ball in just its variables. A constraint that fits no clique is left out,
    which only relaxes the set; `complete` says whether none was."""

    def __init__(
        self,
        tree: CliqueTree,
        ranges: Sequence[Range],
        equations: Sequence[Polynomial],
        inequalities: Sequence[Polynomial],
    ) -> None:
        self.tree, self.variables = tree, len(ranges)
        if any(end and abs(log2_magnitude(end)) > _LARGEST_BITS for side in ranges for end in side):
            raise TooLargeError(
                "the region is too large or too thin for double precision; rescale it"
            )
        self.offset = np.array([float((low + high) / 2) for low, high in ranges])
        halves = [
            max(high - Fraction(c), Fraction(c) - low)
            for (low, high), c in zip(ranges, self.offset.tolist())
        ]
        self.scales = np.array([float(half) or 1.0 for half in halves]) * (1 + 1e-15)
        self.equalities, self.inequalities = (self._placed(ps) for ps in (equations, inequalities))
        self.complete = len(self.equalities + self.inequalities) == len(equations) + len(
            inequalities
        )
        self.parts = [BallSet(len(c), squared_radius=float(len(c))) for c in tree.cliques]
        self._round: set[int] = set()
        for local in self.equalities:
            if not self._adopt_as_ball(local, True):
                self.parts[local.clique] = self.parts[local.clique].with_equality(local.polynomial)
        for local in self.inequalities:
            if not self._adopt_as_ball(local, False):
                self.parts[local.clique] = self.parts[local.clique].with_inequality(
                    local.polynomial
                )

    def to_space(self, points: Matrix) -> Matrix:
        return self.offset + points * self.scales

    def _pull(self, polynomial: Polynomial, clique: int) -> tuple[DensePolynomial, int]:
        own = list(self.tree.cliques[clique])
        chart = Chart(self.offset[own], np.diag(self.scales[own]), Polynomial())
        return chart.pull(polynomial.renamed({variable: k for k, variable in enumerate(own)}))

    def _placed(self, polynomials: Sequence[Polynomial]) -> list[Local]:
        homes = ((p, self.tree.homes(p.variables())) for p in polynomials)
        return [Local(own[0], self._pull(p, own[0])[0]) for p, own in homes if own]

    def _adopt_as_ball(self, local: Local, is_equality: bool) -> bool:
        quadric, part = local.polynomial, self.parts[local.clique]
        curvature = -float(quadric.coefficients[-1]) if quadric.degree == 2 else 0.0
        if local.clique in self._round or curvature == 0 or (curvature < 0 and not is_equality):
            return False
        scaled = quadric.times(1 / curvature)
        radius = float(scaled.coefficients[0])
        difference = scaled.coefficients - DensePolynomial.ball(part.variables, radius).coefficients
        error = 1.001 * (DensePolynomial(part.variables, 2, difference).norm + scaled.error)
        if not (radius > 0 and error < _SAME_BALL):
            return False
        self.parts[local.clique] = replace(
            part, on_sphere=is_equality, squared_radius=radius, ball_error=error
        )
        self._round.add(local.clique)
        return True

    def split(self, objective: Polynomial) -> tuple[list[DensePolynomial], float]:
        """One summand for each clique, of norm at most about 1, and the unit of their values."""
        shares: list[dict[tuple[int, ...], Fraction | int]] = [{} for _ in self.parts]
        homes: dict[frozenset[int], int] = {}
        for monomial, coefficient in objective.terms.items():
            if (own := frozenset(monomial)) not in homes:
                homes[own] = self.tree.homes(own)[0]
            shares[homes[own]][monomial] = coefficient
        pulled = [self._pull(Polynomial(share), k) for k, share in enumerate(shares)]
        top = max((shift for part, shift in pulled if part.norm), default=0)
        return [
            part.times(math.ldexp(1.0, shift - top) if part.norm else 1.0) for part, shift in pulled
        ], 2.0**top

    def distance_to(self, centre: Vector) -> list[DensePolynomial]:
        """|u − centre|², each variable's share in the first clique that holds it."""
        summands, seen = [], set[int]()
        for clique in self.tree.cliques:
            own = np.array([i not in seen for i in clique], float)
            seen.update(clique)
            form, place = np.diag([0.0, *own]), centre[list(clique)] * own
            form[0, 0], form[0, 1:] = place @ place, -2 * place
            summands.append(DensePolynomial.quadratic(form))
        return summands
