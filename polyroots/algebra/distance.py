"""A weighted squared distance, as a height whose extrema meet each part of a closed set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from polyroots.algebra.polynomial import Polynomial, Rational


@dataclass(frozen=True)
class Distance:
    """Σ weight·(x − centre)². With positive weights it has a minimum on every closed set."""

    centre: Sequence[Rational]
    weights: Sequence[Rational]

    @staticmethod
    def euclidean(centre: Sequence[Rational]) -> Distance:
        return Distance(centre, [1] * len(centre))

    @property
    def polynomial(self) -> Polynomial:
        pairs = enumerate(zip(self.centre, self.weights))
        return Polynomial.sum((Polynomial.variable(i) - c) ** 2 * w for i, (c, w) in pairs)


def squared_distance(centre: Sequence[Rational]) -> Polynomial:
    return Distance.euclidean(centre).polynomial
