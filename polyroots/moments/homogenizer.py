"""The homogenizer of Mai, Lasserre and Magron (2020): any bounded set, brought to the unit sphere.

Linear equations are eliminated, and a chart takes an ellipsoid that holds the set to |u| ≤ 1. A
slack variable s with |u|² + s² = 1 then puts the set on a sphere, where every moment matrix has the
same trace. The slack occurs only squared, so it stays implicit in `BallSet`; if the set already
lies on the ellipsoid's surface, there is none.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.linear import Subspace
from polyroots.algebra.polynomial import Polynomial
from polyroots.moments.chart import Chart, Constants, ellipsoid_chart
from polyroots.moments.problem import BallSet
from polyroots.stopping import check


@dataclass(frozen=True)
class Source:
    """The exact constraint behind a rounded one, which stands for `scale`·`polynomial`."""

    polynomial: Polynomial
    scale: Fraction


@dataclass(frozen=True)
class Homogenized:
    """The set in the unit ball, and the source of each of its constraints, in their order.

    `equalities` are in the subspace's free variables, and `ball` and `inequalities` in those given.
    The pieces of `ball` add up to the chart's ellipsoid.
    """

    subspace: Subspace
    chart: Chart
    feasible: BallSet
    ball: Sequence[Polynomial]
    equalities: Sequence[Source]
    inequalities: Sequence[Source]


def homogenize(
    subspace: Subspace,
    ball: Sequence[Polynomial],
    inequalities: Sequence[Polynomial],
    on_sphere: bool,
    constants: Constants = (),
) -> Homogenized:
    """The points of `subspace` at which its equations, `inequalities` and `ball` hold.

    The pieces of `ball` are rational and not negative on the set, or zero if `on_sphere`. The other
    polynomials must be exact: with `constants` they hold those as symbols, and then `subspace` is
    the whole space.
    """
    quadric = subspace.restrict(Polynomial.sum(ball))
    chart = ellipsoid_chart(quadric, len(subspace.free))
    if chart.quadric != quadric:  # it had no interior, and has been enlarged
        inequalities, on_sphere = [*inequalities, *ball], False
        ball = [*ball, chart.quadric - quadric]
    own = chart.quadric.primitive()

    def is_ball(polynomial: Polynomial) -> bool:
        return len(polynomial.terms) == len(own.terms) and polynomial.primitive() == own

    def pulled(given: Polynomial, restricted: Polynomial) -> tuple[DensePolynomial, Source]:
        check()
        dense, shift = chart.pull(restricted, constants)
        return dense, Source(given, Fraction(2) ** -shift)

    zero = [
        pulled(h, h) for h in subspace.equations if not (on_sphere and (is_ball(h) or is_ball(-h)))
    ]
    images = {g: subspace.restrict(g) for g in inequalities}
    nonnegative = [pulled(g, image) for g, image in images.items() if image and not is_ball(image)]
    feasible = BallSet(
        len(subspace.free),
        tuple(h for h, _ in zero),
        tuple(g for g, _ in nonnegative),
        on_sphere,
        ball_error=chart.ball_error,
    )
    return Homogenized(
        subspace, chart, feasible, ball, [h for _, h in zero], [g for _, g in nonnegative]
    )
