"""The moment relaxation of a set in a ball, as an SDP of known trace (Mai, Lasserre, Magron 2020).

The first block is P M_k(y) P, where P² holds the coefficients of (1 + |x|²)^k. On a sphere its
trace is (R + 1)^k. In a ball the slack variable occurs only squared, so the lifted matrix splits
by parity into that block and the ball's localizing matrix, and their traces add up to the same
constant. Each further inequality has a localizing block of bounded trace.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import Matrix, Vector
from polyroots.caching import cached_property
from polyroots.control import memory_bytes
from polyroots.errors import TooLargeError
from polyroots.moments.blocks import MomentBlock
from polyroots.moments.constraints import MomentConstraints
from polyroots.moments.problem import BallSet, half_degree
from polyroots.moments.rows import Multiples, by_degree
from polyroots.sdp.face import TraceGroup
from polyroots.sdp.gram import GramSolver, Rows
from polyroots.sdp.linalg import eigenvalue_work
from polyroots.sdp.pieces import Piece, Pieces
from polyroots.sdp.program import Program
from polyroots.stopping import long_call

_BYTES_PER_ENTRY = 260  # tables, iterates, the accelerator's history and LAPACK's workspace
_MEMORY_SHARE = 0.5
_INTERIOR_MOMENTS = 1200
_RANK_TOLERANCE = 1e-9
_DENSE_ENTRIES = 20_000_000
_SPARSE_ENTRIES = 40_000_000
_LOCALIZING = 2.0  # the weight of an inequality of norm 1, beside the moment matrix


def refuse_if_too_large(
    variables: int, order: int, inequalities: int = 0, copies: float = 1
) -> None:
    size = monomials.count(variables, order)
    entries = size**2 + (inequalities + 1) * monomials.count(variables, order - 1) ** 2
    needed, available = _BYTES_PER_ENTRY * entries * math.ceil(copies), memory_bytes()
    if needed > _MEMORY_SHARE * available:
        rows = f"{size:,}" if size < 10**15 else f"about 10^{math.log10(size):.0f}"
        memory = f"{needed / 2**30:,.1f}" if size < 10**15 else "far more than a million"
        raise TooLargeError(
            f"the relaxation of order {order} in {variables} variables has a matrix of {rows} rows"
            f" and needs {memory} GB; this machine has {available / 2**30:.1f} GB,"
            " of which it may have half. Try a lower order, fewer variables, or lower degrees"
        )


def iteration_work(variables: int, order: int) -> float:
    """About what one iteration costs; infinite where the relaxation does not fit in memory."""
    try:
        refuse_if_too_large(variables, order)
    except TooLargeError:
        return math.inf
    return 2 * eigenvalue_work(monomials.count(variables, order))


class Relaxation(MomentConstraints):
    """The feasible set of the order-k relaxation, shared by all objectives.

    The rows are y₀ = 1, L(h·m) = 0 for each equality, and L(g·m) = the moments of g's block.
    `weighted=False` gives the paper's bounded-trace form, with P = I.
    """

    def __init__(self, feasible: BallSet, order: int, weighted: bool = True) -> None:
        refuse_if_too_large(feasible.variables, order, len(feasible.inequalities))
        self.feasible, self.order, self.variables = feasible, order, feasible.variables
        nonzero = [h for h in feasible.equalities if h.norm > 0]
        self.equalities = [feasible.ball, *nonzero] if feasible.on_sphere else nonzero
        others = [g for group in by_degree(feasible.inequalities) for g in group if g.norm > 0]
        self.inequalities = others if feasible.on_sphere else [feasible.ball, *others]
        self.moment_blocks = [
            MomentBlock(self.variables, degree, weights, self.equalities)
            for degree, weights in self._weights(weighted)
        ]
        self.constant_trace_blocks = len(self.moment_blocks) - len(others) if weighted else 0
        self.trace_bounds = self._trace_bounds()
        shared, total = self.constant_trace_blocks, len(self.moment_blocks)
        groups = [TraceGroup(range(total), sum(self.trace_bounds), bounded=True)]
        if weighted:
            groups = [TraceGroup(range(shared), (1 + feasible.squared_radius) ** order)]
            groups += [
                TraceGroup(range(k, k + 1), self.trace_bounds[k], bounded=True)
                for k in range(shared, total)
            ]
        super().__init__([block.face for block in self.moment_blocks], groups)

        self._moment_starts = [0, *accumulate(len(b.scales) for b in self.moment_blocks)]
        self.inverse_scales = 1 / np.concatenate([b.scales for b in self.moment_blocks])
        self._build_rows()
        moments, entries = len(self.inverse_scales), self.starts[-1]
        if moments <= _INTERIOR_MOMENTS and self.rows.count <= 4 * _INTERIOR_MOMENTS:
            flops = moments * entries * (moments + 4 * self.largest_block) + moments**3
            self.interior_work = 25 * (3e-4 + 8e-11 * flops)

    def _weights(self, weighted: bool) -> list[tuple[int, Vector]]:
        """Each block's order and squared diagonal."""
        variables, order = self.variables, self.order
        reach = 1 + self.feasible.squared_radius
        result = [(order, monomials.multinomials(variables, order))]
        for index, inequality in enumerate(self.inequalities):
            degree = order - half_degree(inequality)
            if index == 0 and not self.feasible.on_sphere:
                # aᵏ − bᵏ = (a − b) Σ aᵏ⁻¹⁻ʲ bʲ, with a = 1 + R and b = 1 + |x|²
                weights = np.zeros(monomials.count(variables, degree))
                for power in range(order):
                    part = monomials.multinomials(variables, power)
                    weights[: len(part)] += reach ** (degree - power) * part
            else:
                weights = monomials.multinomials(variables, degree) * _LOCALIZING / inequality.norm
            result.append((degree, weights))
        return result if weighted else [(degree, np.ones_like(w)) for degree, w in result]

    def _trace_bounds(self) -> list[float]:
        """A bound on each block's trace at any feasible point."""
        reach, bounds = self.feasible.reach, []
        for block, inequality in zip(self.moment_blocks, [None, *self.inequalities]):
            ratio = np.max(block.weights**2 / monomials.multinomials(self.variables, block.order))
            height = 1.0 if inequality is None else self.feasible.height(inequality)
            bounds.append(float(ratio) * reach**block.order * height)
        return bounds

    def _build_rows(self) -> None:
        top = 2 * self.order
        self.equality_rows = [Multiples(g, top - g[0].degree) for g in by_degree(self.equalities)]
        for multiples in self.equality_rows:
            multiples.orthonormalize()
        runs: list[list[DensePolynomial]] = []
        for inequality in self.inequalities:
            if runs and runs[-1][0].degree == inequality.degree:
                runs[-1].append(inequality)
            else:
                runs.append([inequality])
        localizing = [Multiples(run, top - 2 * half_degree(run[0])) for run in runs]
        self._groups = self.equality_rows + localizing
        self._row_starts = list(accumulate((math.prod(g.shape) for g in self._groups), initial=1))
        self._main = self._moment_starts[1]
        self._first_link = self._row_starts[len(self.equality_rows)]

        inverse = self.inverse_scales
        squares = np.concatenate(
            [inverse[:1] ** 2, *(g.squared_lengths(inverse).ravel() for g in self._groups)]
        )
        squares[self._first_link :] += inverse[self._main :] ** 2
        self._row_scales = 1 / np.sqrt(squares)
        self.row_rhs = np.zeros(len(squares))
        self.row_rhs[0] = self._row_scales[0]

        gathered = sum(g.table.size for g in self._groups)
        flops = sum(g.table.size * len(g.matrix) for g in self._groups)
        self._nonzeros = sum(np.count_nonzero(g.matrix) * g.shape[1] for g in self._groups)
        gram_work = min(self._dense_gram_work(), self._sparse_gram_work())
        product_work = 4e-5 + 6e-9 * gathered + 2e-10 * flops + 4e-9 * len(inverse)
        self.rows = Rows(
            len(squares), self._apply_rows, self._adjoint_rows, self._gram, product_work, gram_work
        )
        self.gram_solver = GramSolver(self.rows)

    def _dense_gram_work(self) -> float:
        rows, columns = len(self._row_scales), len(self.inverse_scales)
        fits = rows * columns <= _DENSE_ENTRIES
        return rows * columns * (3e-11 * rows + 3e-9) + 2e-8 * self._nonzeros if fits else math.inf

    def _sparse_gram_work(self) -> float:
        if self._nonzeros > _SPARSE_ENTRIES:
            return math.inf
        return 0.02 + 5e-8 * self._nonzeros + 1e-8 * self._nonzeros**2 / self._main

    def row_entries(self) -> tuple[Any, Any, Vector]:
        """Row, column and value of each nonzero entry of E."""
        links = np.arange(len(self._row_scales) - self._first_link)
        parts = [(np.zeros(1, np.intp), np.zeros(1, np.intp), np.ones(1))]
        parts.append((self._first_link + links, self._main + links, -np.ones(len(links))))
        for start, group in zip(self._row_starts, self._groups):
            rows, columns, values = group.entries()
            parts.append((start + rows, columns, values))
        rows, columns, values = (np.concatenate(column) for column in zip(*parts))
        return rows, columns, values * self._row_scales[rows] * self.inverse_scales[columns]

    def _gram(self) -> Any:
        rows, columns, values = self.row_entries()
        shape = len(self._row_scales), len(self.inverse_scales)
        if self._dense_gram_work() <= self._sparse_gram_work():
            dense = np.zeros(shape)
            dense[rows, columns] = values
            return dense @ dense.T
        from scipy.sparse import csr_array

        sparse = csr_array((values, (rows, columns)), shape=shape)
        return sparse @ sparse.T

    def _apply_rows(self, scaled: Vector) -> Vector:
        moments = scaled * self.inverse_scales
        result = np.concatenate([moments[:1], *(g.apply(moments).ravel() for g in self._groups)])
        result[self._first_link :] -= moments[self._main :]
        return result * self._row_scales

    def _adjoint_rows(self, multipliers: Vector) -> Vector:
        weights = multipliers * self._row_scales
        result = np.zeros(len(self.inverse_scales))
        result[0], result[self._main :] = weights[0], -weights[self._first_link :]
        for start, end, group in zip(self._row_starts, self._row_starts[1:], self._groups):
            result[: self._main] += group.adjoint(
                weights[start:end].reshape(group.shape), self._main
            )
        result *= self.inverse_scales
        return result

    @cached_property
    def piece(self) -> Piece | None:
        """None if the rows have no solution, or only one."""
        rows, columns, values = self.row_entries()
        matrix = np.zeros((self.rows.count, len(self.inverse_scales)))
        matrix[rows, columns] = values
        work = 5e-10 * matrix.size * min(matrix.shape)
        left, singular, right = long_call(
            work, np.linalg.svd, matrix, len(matrix) < matrix.shape[1]
        )
        rank = int(np.sum(singular > _RANK_TOLERANCE * singular[0]))
        origin = (self.row_rhs @ left[:, :rank] / singular[:rank]) @ right[:rank]
        if rank == len(right) or np.linalg.norm(matrix @ origin - self.row_rhs) > _RANK_TOLERANCE:
            return None
        lifted = [self.blocks(self.lift(moments)) for moments in (origin, *right[rank:])]
        stacks = [
            np.array([face.compress(b) for b in blocks])
            for face, blocks in zip(self.faces, zip(*lifted))
        ]
        return Piece(origin, right[rank:].T, [s[0] for s in stacks], [s[1:] for s in stacks])

    def pieces(self) -> Pieces | None:
        return None if self.piece is None else Pieces([self.piece], None, self.fold)

    def fold(self, matrix: Vector) -> Vector:
        pieces = zip(self.moment_blocks, self.starts, self.starts[1:])
        return np.concatenate([block.fold(matrix[start:end]) for block, start, end in pieces])

    def lift(self, moments: Vector) -> Vector:
        matrix = np.empty(self.starts[-1])
        for k, block in enumerate(self.moment_blocks):
            own = moments[self._moment_starts[k] : self._moment_starts[k + 1]]
            block.lift(own, matrix[self.starts[k] : self.starts[k + 1]])
        return matrix

    def program(self, objective: DensePolynomial) -> Program:
        coefficients = np.zeros(len(self.inverse_scales))
        coefficients[: len(objective.coefficients)] = objective.coefficients
        return self.program_of(coefficients)

    def equality_multipliers(self, multipliers: Vector) -> list[Matrix]:
        """From a dual point, for each of `equality_rows`, each polynomial's multiplier."""
        weights = multipliers[self.starts[-1] :] * self._row_scales
        spans = zip(self._row_starts, self._row_starts[1:], self.equality_rows)
        return [g.mixing.T @ weights[start:end].reshape(g.shape) for start, end, g in spans]

    def point_factors(self, points: Sequence[Vector]) -> list[Matrix]:
        """The factors of the matrix that weighs feasible points equally."""
        heights = np.array([[1.0, *(max(g(x), 0.0) for g in self.inequalities)] for x in points])
        return [
            np.array([block.vector(x) for x in points]).T * np.sqrt(height / len(points))
            for block, height in zip(self.moment_blocks, heights.T)
        ]

    def moment_factor(self, factors: Sequence[Matrix]) -> Matrix:
        """F with M_k(y) = F Fᵀ."""
        return factors[0] / self.moment_blocks[0].weights[:, None]
