"""The paper's lift of inequalities to a sphere: slack variables with computed bounds."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import Indices
from polyroots.moments.problem import BallSet


def original_rows(variables: int, lifted: int, degree: int) -> Indices:
    """Where the monomials in the first `variables` variables stand in the lifted basis."""
    return monomials.rank(lifted, monomials.rows(variables, degree))


def embedded(polynomial: DensePolynomial, lifted: int, least_degree: int = 0) -> DensePolynomial:
    degree = max(polynomial.degree, least_degree)
    coefficients = np.zeros(monomials.count(lifted, degree))
    coefficients[original_rows(polynomial.variables, lifted, degree)] = polynomial.padded(degree)
    return DensePolynomial(lifted, degree, coefficients, polynomial.error)


def lift_to_sphere(feasible: BallSet, maximum: Callable[[DensePolynomial], float]) -> BallSet:
    """g = b·s² for each inequality, where b ≥ max g, and a last variable that fills the sphere."""
    count, extra = feasible.variables, feasible.inequalities
    if not extra:
        if feasible.on_sphere:
            return feasible
        equalities = tuple(embedded(h, count + 1) for h in feasible.equalities)
        return BallSet(
            count + 1, equalities, (), True, feasible.squared_radius, feasible.ball_error
        )
    on_ball = [] if feasible.on_sphere else [feasible.ball]
    bounded = [(g, maximum(g)) for g in extra] + [(g, 2 * feasible.reach) for g in on_ball]
    lifted = count + len(bounded) + 1
    spheres = [feasible.ball] if feasible.on_sphere else []
    equations = [embedded(h, lifted) for h in (*feasible.equalities, *spheres)]
    squares = monomials.products(lifted, 1, 1).diagonal()
    for slack, (inequality, height) in enumerate(bounded, count + 1):
        equation = embedded(inequality, lifted, 2)
        # Each s² is then at most 1/(their number), so together they add at most 1 to |x|².
        equation.coefficients[squares[slack]] = -1.001 * len(bounded) * max(height, 1e-6)
        equations.append(equation)
    return BallSet(lifted, tuple(equations), (), True, feasible.reach)
