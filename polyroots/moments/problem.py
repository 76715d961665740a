"""A feasible set inside a ball about the origin: the form that relaxations are built from."""

from __future__ import annotations

from dataclasses import dataclass, replace

from polyroots.algebra.dense import DensePolynomial


def half_degree(polynomial: DensePolynomial) -> int:
    return max(1, (polynomial.degree + 1) // 2)


@dataclass(frozen=True)
class BallSet:
    """The points with |x|² ≤ R (or = R, `on_sphere`), equalities = 0 and inequalities ≥ 0.

    A ball is the paper's sphere in one more variable, the slack s with s² = R − |x|².
    `ball_error` is the `error` of R − |x|², which stands for a ball given in other coordinates.
    """

    variables: int
    equalities: tuple[DensePolynomial, ...] = ()
    inequalities: tuple[DensePolynomial, ...] = ()
    on_sphere: bool = False
    squared_radius: float = 1.0
    ball_error: float = 0.0

    @property
    def ball(self) -> DensePolynomial:
        ball = DensePolynomial.ball(self.variables, self.squared_radius)
        return replace(ball, error=self.ball_error)

    @property
    def reach(self) -> float:
        """A bound on 1 + |x|² over the set."""
        return (1 + self.squared_radius) / (1 - self.ball_error)

    @property
    def lowest_order(self) -> int:
        return max(map(half_degree, self.equalities + self.inequalities), default=1)

    def with_equality(self, equality: DensePolynomial) -> BallSet:
        return replace(self, equalities=(*self.equalities, equality))

    def with_inequality(self, inequality: DensePolynomial) -> BallSet:
        return replace(self, inequalities=(*self.inequalities, inequality))
