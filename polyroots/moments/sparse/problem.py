"""A feasible set as one ball set for each clique, all in the same scaled variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from polyroots.algebra.coefficients import rounded_with_error
from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.polynomial import Monomial, Polynomial, Rational, log2_magnitude
from polyroots.algebra.ranges import Range
from polyroots.arrays import Matrix, Vector
from polyroots.errors import TooLargeError
from polyroots.moments.chart import Chart, Constants, translated
from polyroots.moments.homogenizer import Source
from polyroots.moments.problem import BallSet, Scale
from polyroots.moments.sparse.cliques import CliqueTree
from polyroots.stopping import watch

_SAME_BALL = 1e-9
_LARGEST_BITS = 400


@dataclass(frozen=True)
class Local:
    """A polynomial in the variables of one clique."""

    clique: int
    polynomial: DensePolynomial


@dataclass
class CliqueSources:
    """The exact constraints behind a clique's `BallSet`. With no `ball`, the ranges give that."""

    ball: Source | None = None
    equalities: list[Source] = field(default_factory=list)
    inequalities: list[Source] = field(default_factory=list)


class SparseSet:
    """x = offset + scales·u, with each |u| ≤ 1 over the `ranges`. That gives each clique a ball,
    unless one of the constraints is a ball in just its variables. A constraint that fits no clique
    is left out, which only relaxes the set.

    The polynomials must be exact: indices past the variables are `constants`.
    """

    def __init__(
        self,
        tree: CliqueTree,
        ranges: Sequence[Range],
        equations: Sequence[Polynomial],
        inequalities: Sequence[Polynomial],
        constants: Constants = (),
    ) -> None:
        self.tree, self.variables, self._constants = tree, len(ranges), constants
        if any(end and abs(log2_magnitude(end)) > _LARGEST_BITS for side in ranges for end in side):
            raise TooLargeError(
                "the region is too large or too thin for double precision; rescale it"
            )
        self.offset = np.array([float((low + high) / 2) for low, high in ranges])
        halves = [
            max(high - Fraction(c), Fraction(c) - low)
            for (low, high), c in zip(ranges, self.offset.tolist())
        ]
        self.scales = np.array([max(float(half), 1e-200) if half else 1.0 for half in halves])
        self.scales *= 1 + 1e-15
        self.parts = [BallSet(len(c), squared_radius=float(len(c))) for c in tree.cliques]
        self.sources = [CliqueSources() for _ in tree.cliques]
        self.equalities = [local for h in watch(equations, 64) if (local := self._place(h, True))]
        self.inequalities = [
            local for g in watch(inequalities, 64) if (local := self._place(g, False))
        ]

    def to_space(self, points: Matrix) -> Matrix:
        return self.offset + points * self.scales

    def _pull(
        self, polynomial: Polynomial, clique: int, offset: Vector
    ) -> tuple[DensePolynomial, int]:
        own = list(self.tree.cliques[clique])
        chart = Chart(offset[own], np.diag(self.scales[own]), Polynomial())
        symbols = [*own, *range(self.variables, self.variables + len(self._constants))]
        renamed = polynomial.renamed({symbol: k for k, symbol in enumerate(symbols)})
        return chart.pull(renamed, self._constants)

    def _place(self, polynomial: Polynomial, is_equality: bool) -> Local | None:
        homes = self.tree.homes([i for i in polynomial.variables() if i < self.variables])
        if not homes:
            return None
        clique = homes[0]
        dense, shift = self._pull(polynomial, clique, self.offset)
        source, part = Source(polynomial, Fraction(2) ** -shift), self.parts[clique]
        if not self._adopt_as_ball(clique, dense, source, is_equality):
            sources = self.sources[clique]
            self.parts[clique] = (part.with_equality if is_equality else part.with_inequality)(
                dense
            )
            (sources.equalities if is_equality else sources.inequalities).append(source)
        return Local(clique, dense)

    def _adopt_as_ball(
        self, clique: int, quadric: DensePolynomial, source: Source, is_equality: bool
    ) -> bool:
        part, sources = self.parts[clique], self.sources[clique]
        curvature = -float(quadric.coefficients[-1]) if quadric.degree == 2 else 0.0
        if sources.ball or abs(curvature) < _SAME_BALL or (curvature < 0 and not is_equality):
            return False
        scaled = quadric.times(1 / curvature)
        radius = float(scaled.coefficients[0])
        difference = scaled.coefficients - DensePolynomial.ball(part.variables, radius).coefficients
        error = 1.001 * (DensePolynomial(part.variables, 2, difference).norm + scaled.error)
        if not (radius > 0 and error < _SAME_BALL):
            return False
        self.parts[clique] = replace(
            part, on_sphere=is_equality, squared_radius=radius, ball_error=error
        )
        sources.ball = replace(source, scale=source.scale * Fraction(1 / curvature))
        return True

    def split(self, objective: Polynomial) -> tuple[list[DensePolynomial], Scale]:
        """One summand for each clique, of norm at most about 1, and what their sum stands for.

        The objective is moved to the centre first, so that no large terms cancel between cliques.
        """
        centred = translated(objective, list(map(Fraction, self.offset.tolist())))
        shares: list[dict[Monomial, Rational]] = [{} for _ in self.parts]
        homes: dict[frozenset[int], int] = {}
        for monomial, coefficient in watch(centred.terms.items(), 2048):
            if (own := frozenset(i for i in monomial if i < self.variables)) not in homes:
                homes[own] = self.tree.homes(own)[0]
            shares[homes[own]][monomial] = coefficient
        level = Polynomial({m: c for m, c in shares[0].items() if not m or m[0] >= self.variables})
        offset = rounded_with_error(level, self.variables, self._constants)[0].constant_term
        shares[0][()] = centred.constant_term - offset
        origin = np.zeros(self.variables)
        pulled = [
            self._pull(Polynomial(share), k, origin) for k, share in watch(enumerate(shares), 64)
        ]
        top = max((shift for part, shift in pulled if part.norm), default=0)
        summands = [
            part.times(math.ldexp(1.0, shift - top) if part.norm else 1.0) for part, shift in pulled
        ]
        return summands, Scale.of(offset, top, objective.constant_term)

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
