"""Polynomials in coordinates that suit the weighted monomials v, with |v|² = (1 + |x|²)^order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from polyroots.algebra import monomials
from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Indices, Matrix, Vector
from polyroots.frozen import frozen
from polyroots.stopping import spend


def monomial_weights(count: int, order: int) -> Vector:
    return np.sqrt(monomials.multinomials(count, order))


def lifted(points: Matrix, order: int) -> Matrix:
    """v of that order at each point, as columns."""
    weights = monomial_weights(points.shape[1], order)
    columns = [weights * monomials.values(point, order) for point in points]
    return np.array(columns).reshape(len(points), len(weights)).T


class Coordinates:
    """Of the polynomials that some blocks make, such that making them is an orthogonal projection.

    A monomial's coordinate is at its entry of `places`, or −1, and is its coefficient over `norms`.
    """

    def __init__(self, count: int, order: int, blocks: Sequence[Indices]) -> None:
        table, weights = monomials.products(count, order, order), monomial_weights(count, order)
        products = np.concatenate([table[np.ix_(rows, rows)].ravel() for rows in blocks])
        sizes = np.concatenate([np.outer(weights[rows], weights[rows]).ravel() for rows in blocks])
        squares = np.bincount(products, sizes**2, monomials.count(count, 2 * order))
        self.places = np.where(squares > 0, np.cumsum(squares > 0) - 1, -1)
        self.norms, self.length = np.sqrt(squares + (squares == 0)), int(self.places.max()) + 1
        self.table, self.shares = self.places[products], sizes / self.norms[products]


@frozen
class Multiples:
    """Rows of unit length: each equation of one degree, times each monomial, times its scale."""

    degree: int
    numbers: Indices
    scales: Matrix
    rows: Any


def multiples(
    system: FloatSystem, degree: int, added: int, norms: Vector, places: Indices
) -> Multiples:
    """By the monomials up to the degree `added`, in the coordinates `places` and `norms`."""
    numbers, own, table = system.of_degree(degree)
    products = monomials.products(system.variables, degree, added)[own]
    each, length = products.shape[1], int(places.max()) + 1
    if each == 1 and isinstance(table, np.ndarray) and (places[own] >= 0).all():
        spend(1e-8 * table.size)
        scales = 1 / np.sqrt(norms[own] ** -2 @ table**2)
        matrix = np.zeros((len(numbers), length))
        matrix[:, places[own]] = table.T * scales[:, None] / norms[own]
        return Multiples(degree, numbers, scales[:, None], matrix)
    terms = sparse.coo_array(table)
    products = products[terms.row]
    spend(5e-8 * products.size)
    values = (terms.data[:, None] / norms[products]).ravel()
    rows = (terms.col[:, None] * each + np.arange(each)).ravel()
    columns = places[products.ravel()]
    scales = 1 / np.sqrt(np.bincount(rows, values**2))
    kept = columns >= 0  # a row of another sign class has no entry at all
    entries = (values * scales[rows])[kept], (rows[kept], columns[kept])
    matrix = sparse.csr_array(entries, (len(scales), length))
    return Multiples(degree, numbers, scales.reshape(-1, each), matrix)
