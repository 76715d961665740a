"""The polyhedral start system (Huber and Sturmfels 1995).

It has the target's terms with random coefficients. Each mixed cell gives a binomial system, whose
roots are tracked to the start system's along coefficients c·exp(−rate·t).
"""

from __future__ import annotations

import numpy as np

from polyroots.algebra.compiled import CompiledSystem
from polyroots.arrays import Matrix, Vector
from polyroots.roots.homotopy.cells import Cells
from polyroots.roots.homotopy.starts import Start, homotopy_to
from polyroots.roots.homotopy.tracking import Care, Ending, Homotopy

_FADED = 12.0  # a path starts where the terms outside its cell have fallen to exp(−this)


class Polyhedral(Start):
    name = "polyhedral"
    legs = 2

    def __init__(
        self, target: CompiledSystem, cells: Cells, volumes: Vector, random: np.random.Generator
    ) -> None:
        self._cells, self._volumes, self._ends = cells, volumes, np.cumsum(volumes)
        self.count = int(volumes.sum())
        self._angles = 2 * np.pi * random.random(len(cells.lifts))
        coefficients = np.exp(1j * self._angles)
        values = iter(coefficients.tolist())
        self.homotopy = homotopy_to(
            target, [{m: next(values) for m in terms} for terms in cells.support]
        )
        self._first_leg = Homotopy(self.homotopy.kernel, coefficients[None, :], 0 * coefficients)
        self._equations = np.repeat(np.arange(target.variables), [len(t) for t in cells.support])

    def solutions(self, paths: Vector, care: Care, stop: Vector) -> tuple[Matrix, int]:
        cell_of_path = np.searchsorted(self._ends, paths, side="right")
        cells, which = np.unique(cell_of_path, return_inverse=True)
        pairs, edges = self._cells.pairs[cells], self._cells.edges(cells)
        inverses = np.linalg.inv(edges)

        # The binomial system x^edges = −c_a/c_b has its roots on the unit torus.
        phases = np.pi + self._angles[pairs[:, :, 0]] - self._angles[pairs[:, :, 1]]
        turns = np.zeros((len(paths), edges.shape[1]))
        number = self._ends[cell_of_path] - 1 - paths
        for column, counts in enumerate(_cyclic_orders(edges, self._volumes[cells])[which].T):
            number, turns[:, column] = np.divmod(number, counts)
        starts = np.exp(
            1j * np.einsum("pij,pj->pi", inverses[which], phases[which] + 2 * np.pi * turns)
        )

        rates = self._rates(pairs, inverses)
        ends = self._first_leg.track(starts, care, stop, -np.log(_FADED), rates[which])
        arrived = np.isin(ends.ending, (Ending.SETTLED, Ending.EXHAUSTED, Ending.FAR)) & (
            ends.last[2] > 0
        )
        return np.where(arrived[:, None], ends.last[0], np.nan), ends.steps

    def _rates(self, pairs: Matrix, inverses: Matrix) -> Matrix:
        """How far each lifted term lies above its equation's edge, scaled to a least rate of 1."""
        lifts, rows = self._cells.lifts, np.arange(len(pairs))[:, None]
        normals = np.einsum("cij,cj->ci", inverses, lifts[pairs[:, :, 0]] - lifts[pairs[:, :, 1]])
        heights = normals @ self._cells.exponents.T + lifts
        rates = heights - heights[rows, pairs[:, :, 0]][:, self._equations]
        on_edges = pairs.reshape(len(pairs), -1)
        rates[rows, on_edges] = np.inf
        rates /= np.minimum(rates.min(axis=1, keepdims=True), 1e30)
        rates[rows, on_edges] = 0.0
        return rates


def _cyclic_orders(edges: Matrix, volumes: Vector) -> Matrix:
    """The diagonal d of a triangular basis of each edge matrix's column lattice.

    The integer vectors with 0 ≤ k < d stand for the lattice's cosets, which number the roots. It is
    Euclid's algorithm on all cells at once, modulo the volume so that no entry grows.
    """
    orders = np.ones(edges.shape[:2], np.int64)
    cells = np.flatnonzero(volumes > 1)
    work, moduli = edges[cells], volumes[cells].copy()
    for row in range(edges.shape[1]):
        if not len(cells):
            break
        every = np.arange(len(cells))
        work %= moduli[:, None, None]
        while True:
            entries = work[:, 0]
            pivot = np.where(entries > 0, entries, np.iinfo(np.int64).max).argmin(axis=1)
            quotients = entries // np.maximum(entries[every, pivot], 1)[:, None]
            quotients[every, pivot] = 0
            if not quotients.any():
                break
            work -= work[every, :, pivot][:, :, None] * quotients[:, None, :]
            work %= moduli[:, None, None]
        orders[cells, row] = divisors = np.gcd(work[every, 0, pivot], moduli)
        # What remains is the sublattice with a zero in this row; its index is the quotient.
        moduli //= divisors
        work[every, :, pivot] *= np.where(work[every, 0, pivot] == 0, 1, moduli)[:, None]
        cells, work, moduli = cells[moduli > 1], work[moduli > 1, 1:], moduli[moduli > 1]
    return orders
