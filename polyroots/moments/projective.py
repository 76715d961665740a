"""The relaxation with no ball: a root stands for its ray, so the trace can be taken as 1.

v(x) lists the monomials up to the order, with weights that make |v|² = (1 + |x|²)^order. The dual
points are the G and Z for which vᵀGv + Σ g·wᵀZw is a combination of the equations. Here the g ≥ 0
are inequalities, and each w is the v of a lower order. Multiples of the equations of low degree are
orthogonal to v at each root, and are taken out as a face.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from polyroots.algebra import monomials
from polyroots.algebra.float_squares import FloatSquares
from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Matrix, Vector, dense
from polyroots.caching import cached_property
from polyroots.control import Control, memory_share
from polyroots.moments.coordinates import Coordinates, lifted, monomial_weights, multiples
from polyroots.moments.gram_blocks import gram_blocks
from polyroots.sdp.face import Face
from polyroots.sdp.layout import Block, Layout, span
from polyroots.sdp.linalg import eigenvalue_work
from polyroots.sdp.row_space import RowSpace

_MATRICES = 40  # that a search holds at once
_MOST_ROWS = 12_000
_HIGHEST_ORDER, _LARGEST = 12, 5000  # the checker takes no larger matrix
_LOCALIZING_ROWS = 12  # for each monomial of v
_LOCALIZING_FLOOR = 0.05  # a Z need only be semidefinite, but the search must end inside that cone


def iteration_work(system: FloatSystem, order: int) -> float:
    """Infinite where the relaxation is out of reach."""
    count, degrees = system.variables, system.degrees.tolist()
    size = monomials.count(count, order)
    rows = sum(monomials.count(count, 2 * order - d) for d in degrees if d > order)
    if system.is_sparse and order == 1:  # and so is the Gram matrix of the rows
        rows = min(rows, size)
    kernel = sum(monomials.count(count, order - d) for d in degrees)
    held = 8 * (_MATRICES * size**2 + 3 * kernel * size + rows**2)
    if order > _HIGHEST_ORDER or size > _LARGEST or rows > _MOST_ROWS or held > memory_share():
        return math.inf
    return eigenvalue_work(size) + 1e-9 * rows**2


def affordable(degrees: Sequence[int], count: int, order: int) -> list[int]:
    """Of inequalities with these degrees, the first few that a relaxation can take."""
    room, taken = min(_LOCALIZING_ROWS * monomials.count(count, order), _MOST_ROWS), []
    for number, degree in enumerate(degrees):
        rows = monomials.count(count, (2 * order - degree) // 2 * 2)
        if order > 1 and 0 < degree <= 2 * order and rows <= room:
            room -= rows
            taken.append(number)
    return taken


class ProjectiveRelaxation:
    """The blocks of G come first in the `layout`, and then a Z for each of the `inequalities`."""

    def __init__(
        self,
        system: FloatSystem,
        order: int,
        inequalities: Sequence[FloatSystem],
        control: Control,
    ) -> None:
        self.system, self.order, self._control = system, order, control
        self.inequalities, count = inequalities, system.variables
        self.weights, degrees = monomial_weights(count, order), np.unique(system.degrees).tolist()
        size = len(self.weights)
        self._low = [
            multiples(system, d, order - d, self.weights, np.arange(size))
            for d in degrees
            if d <= order
        ]
        kernel = np.vstack([dense(own.rows) for own in self._low]).T if self._low else None
        control.spend(0.0 if kernel is None else 1e-9 * kernel.size * size)
        self.face = Face(size, kernel)
        self.blocks, self.flips = [np.arange(size)], np.zeros((0, count))
        if not inequalities:
            self.blocks, self.flips = gram_blocks(system, order)
        self._lower_orders = [(2 * order - int(g.degrees[0])) // 2 for g in inequalities]
        self.layout = self._make_layout()
        main = Coordinates(count, order, self.blocks)
        self._high = [
            multiples(system, d, 2 * order - d, main.norms, main.places)
            for d in degrees
            if d > order
        ]
        self._link(main)

    def _make_layout(self) -> Layout:
        blocks = [Block(rows, span(self.face.kernel[rows])) for rows in self.blocks]
        start = self.face.size
        for size in (monomials.count(self.system.variables, k) for k in self._lower_orders):
            blocks.append(Block(start + np.arange(size), np.zeros((size, 0)), _LOCALIZING_FLOOR))
            start += size
        return Layout(blocks)

    def _link(self, main: Coordinates) -> None:
        """Each wᵀZw has coordinates of its own, which rows for its g take to those of vᵀGv."""
        count, tables, shares = self.system.variables, [main.table], [main.shares]
        self._length, end, links = main.length, main.length, []
        self._link_scales: list[float] = []
        for g, lower in zip(self.inequalities, self._lower_orders):
            own = Coordinates(count, lower, [np.arange(monomials.count(count, lower))])
            products = multiples(g, int(g.degrees[0]), 2 * lower, main.norms, main.places)
            lengths = own.norms / products.scales[0]
            self._link_scales.append(1 / float(lengths.mean()))
            links.append(products.rows * (self._link_scales[-1] * lengths)[:, None])
            tables.append(end + own.table)
            shares.append(own.shares)
            end += own.length
        self._table, self._shares = np.concatenate(tables), np.concatenate(shares)
        self._links = sparse.vstack([*map(sparse.csr_array, links)], "csr").T if links else None
        self._free = sum(own.scales.size for own in self._high)
        self._link_rows = links

    @cached_property
    def _rows(self) -> RowSpace | None:
        if not (parts := self.high_rows + self._link_rows):
            return None
        is_one = len(parts) == 1  # it may be dense, and large
        rows = parts[0] if is_one else sparse.vstack([*map(sparse.csr_array, parts)], "csr")
        space = RowSpace(rows, (np.arange(rows.shape[0]) >= self._free) * 1.0, self._control)
        if is_one and self.order == 1 == len(self.blocks) and (squares := self.system.squares):
            work = 1e-10 * squares.size * self.face.size + 2e-8 * self.layout.length
            space.use_products(self._rows_by_forms(squares), work)
        return space

    def _rows_by_forms(self, squares: FloatSquares) -> LinearOperator:
        scales, size = self._high[0].scales[:, 0], self.face.size
        return LinearOperator(
            (len(scales), self._length),
            lambda y: scales * squares.expectations(self.moment_matrices(y).reshape(size, size)),
            lambda amounts: self.polynomial(squares.combination(scales * amounts).ravel()),
            dtype=float,
        )

    @property
    def work(self) -> float:
        """Of one projection."""
        return 1e-4 + 2e-8 * self.layout.length + (0.0 if self._rows is None else self._rows.work)

    def vectors(self, points: Matrix) -> Matrix:
        """v and each w, of unit length, at each point."""
        parts = [lifted(points, order) for order in (self.order, *self._lower_orders)]
        return np.vstack([own / np.linalg.norm(own, axis=0) for own in parts])

    def polynomial(self, dual: Vector) -> Vector:
        """vᵀGv + Σ g·wᵀZw."""
        each = np.bincount(self._table, dual * self._shares)
        own, squares = each[: self._length], each[self._length :]
        return own if self._links is None else own + self._links @ squares

    def moment_matrices(self, functionals: Matrix) -> Matrix:
        """The adjoint of `polynomial`, from each column to a row."""
        if self._links is not None:
            functionals = np.vstack([functionals, self._links.T @ functionals])
        return np.asarray(np.ascontiguousarray(functionals.T)[..., self._table] * self._shares)

    @property
    def to_polynomial(self) -> Any:
        """From the blocks of G to vᵀGv, as a sparse matrix."""
        entries = np.arange(self.layout.starts[len(self.blocks)])
        return sparse.csr_array((self._shares[entries], (self._table[entries], entries)))

    @property
    def low_rows(self) -> Any:
        """The multiples of degree up to the order, which span the kernel."""
        rows = [np.zeros((0, self.face.size)), *(own.rows for own in self._low)]
        return sparse.vstack([*map(sparse.csr_array, rows)], "csc")

    @property
    def high_rows(self) -> list[Any]:
        return [own.rows for own in self._high]

    def project(self, flat: Vector) -> Vector:
        """The nearest dual point."""
        self._control.spend(self.work)
        excess = self.polynomial(flat)
        if self._rows is not None:
            amounts, excess = self._rows.fit(excess)
            excess = np.concatenate([excess, amounts[self._free :]])
        return np.asarray(flat - excess[self._table] * self._shares)

    def overlaps_solver(self, flats: Any) -> Callable[[Vector], Vector]:
        """For the Gram matrix of the projections of sparse columns, each `spread` from a matrix."""
        assert self._rows is not None and self.order == 1
        return self._rows.overlaps_solver(self.to_polynomial @ flats)

    def matrix(self, dual: Vector) -> Matrix:
        """G."""
        return self.layout.total(dual)[: self.face.size, : self.face.size]

    def identity(self, dual: Vector, filling: float) -> tuple[list[Vector], Matrix]:
        """The q and S of Σ q·h − Σ g·wᵀZw = vᵀSv: S is G on the face and `filling`·I off it."""
        count, kernel, order = self.system.variables, self.face.kernel, self.order
        found: dict[int, Vector] = {}
        if self._high and self._rows is not None:
            amounts, left = self._rows.fit(self.polynomial(dual))
            amounts += self._rows.fit(left)[0]
            for own in self._high:
                part, amounts = np.split(amounts, [own.scales.size])
                found.update(zip(own.numbers.tolist(), part.reshape(own.scales.shape) * own.scales))
        across = kernel.T @ (gram := self.matrix(dual))
        cofactors = 2 * across - (across @ kernel) @ kernel.T - filling * kernel.T
        plain = self.face.kernel_weights @ cofactors * self.weights
        for own in self._low:
            part, plain = np.split(plain, [own.scales.size])
            places = monomials.products(count, order - own.degree, order).ravel()
            parts = part.reshape(*own.scales.shape, -1) * own.scales[:, :, None]
            found.update(
                zip(own.numbers.tolist(), (-np.bincount(places, p.ravel()) for p in parts))
            )
        if self._low:
            half = kernel @ cofactors / 2
            gram = gram - half - half.T
        return [found[k] for k in range(len(found))], gram

    def factors(self, dual: Vector) -> list[Matrix]:
        """For each Z, the F with wᵀZw = |Fᵀm|² on the plain monomials m."""
        blocks, factors = self.layout.split(dual)[len(self.blocks) :], []
        for block, lower, scale in zip(blocks, self._lower_orders, self._link_scales):
            values, vectors = np.linalg.eigh(block * scale)
            factor = vectors[:, values > 0] * np.sqrt(values[values > 0])
            factors.append(factor * monomial_weights(self.system.variables, lower)[:, None])
        return factors
