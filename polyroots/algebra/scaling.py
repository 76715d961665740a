"""Units for the variables that bring each equation's coefficients close together."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from polyroots.algebra.polynomial import Polynomial, log2_magnitude, powers
from polyroots.arrays import Vector
from polyroots.stopping import check, watch

_RIDGE = 1e-3  # where the equations leave a unit free, keep the user's
_LARGEST_EXPONENT = 900
_DENSE_PRODUCTS = 2e7
_SHORT = 8  # the degree up to which a monomial's factors are listed one by one
_TOLERANCE = 1e-7
_MOST_STEPS = 2000


def scale_exponents(equations: Sequence[Polynomial], variables: int) -> list[int]:
    """Powers of two, by least squares on the coefficients' logarithms (Meintjes and Morgan)."""
    equations = [p.sketch() for p in watch(equations) if p.term_count > 1]
    if not equations:
        return [0] * variables
    factors: list[int] = []
    lengths: list[int] = []
    logarithms: list[float] = []
    weights: dict[int, int] = {}
    for equation in watch(equations):
        logarithms += map(log2_magnitude, equation.terms.values())
        for monomial in equation.terms:
            if len(monomial) > _SHORT:
                monomial, exponents = zip(*powers(monomial))
                weights.update(enumerate(exponents, len(factors)))
            factors += monomial
            lengths.append(len(monomial))
    # The terms' exponents, as a sparse matrix
    rows, columns = np.repeat(np.arange(len(lengths)), lengths), np.array(factors)
    entries = np.ones(len(factors))
    entries[list(weights)] = list(weights.values())
    counts = np.array([len(equation.terms) for equation in equations])
    starts = counts.cumsum() - counts

    def centred(values: Vector) -> Vector:
        """Each equation has a factor of its own."""
        means = (np.add.reduceat(values, starts).T / counts).T
        return values - np.repeat(means, counts, axis=0)

    def transposed(values: Vector) -> Vector:
        return np.bincount(columns, entries * centred(values)[rows], variables)

    def normal(x: Vector) -> Vector:
        return transposed(np.bincount(rows, entries * x[columns], len(lengths))) + _RIDGE * x

    rhs = -transposed(np.array(logarithms))
    if len(lengths) * variables**2 <= _DENSE_PRODUCTS and variables**3 <= _DENSE_PRODUCTS:
        table = np.bincount(rows * variables + columns, entries, len(lengths) * variables)
        table = centred(table.reshape(-1, variables))
        solution = np.linalg.solve(table.T @ table + _RIDGE * np.eye(variables), rhs)
    else:
        solution = _conjugate_gradients(normal, rhs)
    return [max(-_LARGEST_EXPONENT, min(round(x), _LARGEST_EXPONENT)) for x in solution.tolist()]


def _conjugate_gradients(product: Callable[[Vector], Vector], rhs: Vector) -> Vector:
    solution, residual, direction = np.zeros(len(rhs)), rhs.copy(), rhs.copy()
    square = float(rhs @ rhs)
    for _ in range(_MOST_STEPS):
        if square <= _TOLERANCE**2:
            break
        check()
        image = product(direction)
        length = square / float(direction @ image)
        solution += length * direction
        residual -= length * image
        previous, square = square, float(residual @ residual)
        direction = residual + (square / previous) * direction
    return solution
