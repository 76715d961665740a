"""All monomials up to a degree, in graded order, and index tables for their products.

A monomial of degree at most d is a sorted row of d symbols: 0 for the factor 1, i + 1 for variable
i. Rows are in lexicographic order, so a basis begins with the basis of each lower degree.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import ParamSpec, TypeVar

import numpy as np

from polyroots.arrays import Indices, Vector
from polyroots.stopping import check

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_LARGE_TABLE = 50_000


def count(variables: int, degree: int) -> int:
    return math.comb(variables + degree, degree) if degree >= 0 else 0


def _cached(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Keep many small tables but few large ones. The arguments are variables, then degrees."""
    small, large = lru_cache(512)(function), lru_cache(8)(function)

    @wraps(function)
    def lookup(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        sizes: tuple[int, ...] = args  # type: ignore[assignment]
        return (large if count(sizes[0], sum(sizes[1:])) > _LARGE_TABLE else small)(*sizes)

    return lookup


@_cached
def _rank_terms(variables: int, degree: int) -> Indices:
    return np.array(
        [
            [math.comb(variables - a + degree - 1 - j, degree - j) for a in range(variables + 1)]
            for j in range(degree)
        ],
        dtype=np.intp,
    )


def rank(variables: int, rows: Indices) -> Indices:
    """The positions of sorted rows in the basis."""
    degree = rows.shape[-1]
    position = np.full(rows.shape[:-1], count(variables, degree) - 1, dtype=np.intp)
    for column, terms in enumerate(_rank_terms(variables, degree)):
        position -= terms[rows[..., column]]
    return position


@_cached
def family(variables: int, degree: int) -> tuple[Indices, Indices]:
    """For each monomial, its last symbol and the position of the rest one degree lower."""
    if degree == 1:
        return np.arange(variables + 1), np.zeros(variables + 1, dtype=np.intp)
    lowest = family(variables, degree - 1)[0]
    children = variables + 1 - lowest
    parents = np.repeat(np.arange(len(lowest)), children)
    firsts = np.cumsum(children) - children
    return np.arange(len(parents)) - (firsts - lowest)[parents], parents


def rows(variables: int, degree: int) -> Indices:
    # In rising order each table is made from a cached one, and the recursion stays shallow.
    families = [family(variables, level) for level in range(1, degree + 1)]
    places = np.arange(count(variables, degree))
    result = np.empty((len(places), degree), dtype=np.intp)
    for column, (last, parents) in reversed(list(enumerate(families))):
        result[:, column], places = last[places], parents[places]
    return result


@_cached
def products(variables: int, left: int, right: int) -> Indices:
    """The position of each product of a monomial of degree ≤ left with one of degree ≤ right."""
    if left == 0:
        return np.arange(count(variables, right))[None, :]
    if right == 0:
        return np.arange(count(variables, left))[:, None]
    if left > 1:
        last, parents = family(variables, left)
        times_symbol = products(variables, 1, left + right - 1)
        return times_symbol[last[:, None], products(variables, left - 1, right)[parents]]
    # Merge each symbol into each sorted row, one column of the result at a time.
    carried = np.arange(variables + 1)[:, None]
    terms = _rank_terms(variables, right + 1)
    position = np.full((variables + 1, count(variables, right)), count(variables, right + 1) - 1)
    for column, entries in enumerate(rows(variables, right).T):
        if position.size > _LARGE_TABLE:
            check()
        position -= terms[column][np.minimum(carried, entries)]
        carried = np.maximum(carried, entries)
    return position - terms[right][carried]


@_cached
def multinomials(variables: int, degree: int) -> Vector:
    """The coefficients θ of (1 + |x|²)^degree = Σ θ_α x^(2α)."""
    result, symbols, runs = np.ones(1), np.zeros(1, dtype=np.intp), np.zeros(1)
    for level in range(1, degree + 1):
        last, parents = family(variables, level)
        runs = np.where(last == symbols[parents], runs[parents] + 1, 1)  # of the last symbol
        result, symbols = result[parents] * level / runs, last
    return result


def values(point: Vector, degree: int) -> Vector:
    """Every monomial's value at a point."""
    symbols, result = np.concatenate([[1.0], point]), np.ones(1)
    for level in range(1, degree + 1):
        last, parents = family(len(point), level)
        result = result[parents] * symbols[last]
    return result
