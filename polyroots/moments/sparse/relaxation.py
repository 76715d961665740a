"""Each clique has its own relaxation of constant trace, and neighbours agree on shared moments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import EPSILON, Indices, Matrix, Vector
from polyroots.control import Control, memory_bytes
from polyroots.moments.atoms import Moments
from polyroots.moments.bounds import DualProof, prove_bound
from polyroots.moments.constraints import MomentConstraints
from polyroots.moments.problem import BallSet
from polyroots.moments.relaxation import Relaxation, refuse_if_too_large
from polyroots.moments.sparse.problem import SparseSet
from polyroots.sdp.gram import GramSolver, Rows
from polyroots.sdp.pieces import Pieces
from polyroots.sdp.program import Program

_BYTES_KEPT = 64
_QUICKLY_PROVED = 500  # cliques
_SPREAD = 1e-2  # a clique whose second direction weighs more than this holds several points


def _identity(part: BallSet) -> tuple[Any, ...]:
    polynomials = ((p.coefficients.tobytes(), p.error) for p in part.equalities + part.inequalities)
    return (replace(part, equalities=(), inequalities=()), len(part.equalities), *polynomials)


class SparseRelaxation(MomentConstraints):
    def __init__(self, feasible: SparseSet, order: int, control: Control) -> None:
        self.feasible, self.order, self._control = feasible, order, control
        cliques = feasible.tree.cliques
        refuse_if_too_large(
            max(map(len, cliques)),
            order,
            copies=sum(monomials.count(len(c), order) ** 2 for c in cliques)
            / monomials.count(max(map(len, cliques)), order) ** 2,
        )
        built: dict[tuple[Any, ...], Relaxation] = {}  # equal cliques share one
        self.parts: list[Relaxation] = []
        for part in control.watch(feasible.parts, 256):
            if (key := _identity(part)) not in built:
                built[key] = Relaxation(part, order)
                control.spend(4 * built[key].iteration_work)
            self.parts.append(built[key])
        self._first_blocks = [0, *accumulate(len(part.faces) for part in self.parts)]
        groups = [
            replace(group, blocks=range(first + group.blocks.start, first + group.blocks.stop))
            for part, first in zip(self.parts, self._first_blocks)
            for group in part.groups
        ]
        super().__init__([face for part in self.parts for face in part.faces], groups)
        self.iteration_work = feasible.tree.iteration_work(order)

        blocks = [block for part in self.parts for block in part.moment_blocks]
        starts = [0, *accumulate(len(block.scales) for block in blocks)]
        self._first_moments = [starts[first] for first in self._first_blocks]
        self._positions = np.concatenate([b.positions + start for b, start in zip(blocks, starts)])
        self._entries = np.concatenate([block.entries for block in blocks])
        self.inverse_scales = np.concatenate([part.inverse_scales for part in self.parts])
        self._stop_if_late()
        self._build_rows()
        self._stop_if_late()
        self.is_linked = True
        kept = sum(len(part.inverse_scales) ** 2 for part in self.parts) + sum(
            len(p.inverse_scales) * p.starts[-1] for p in built.values()
        )
        if _BYTES_KEPT * kept < memory_bytes():
            self.interior_work = sum(part.interior_work for part in self.parts) / 2

    def _shared_moments(self, clique: int, shared: list[int]) -> Indices:
        own = self.feasible.tree.cliques[clique]
        symbols = np.array([0, *(own.index(i) + 1 for i in shared)])
        rows = symbols[monomials.rows(len(shared), 2 * self.order)[1:]]
        return self._first_moments[clique] + monomials.rank(len(own), rows)

    def _build_rows(self) -> None:
        tree = self.feasible.tree
        self._first_rows = [0, *accumulate(part.rows.count for part in self.parts)]
        own = {id(part): part.row_entries() for part in {id(p): p for p in self.parts}.values()}
        entries = [
            (own[id(part)][0] + row, own[id(part)][1] + column, own[id(part)][2])
            for part, row, column in zip(self.parts, self._first_rows, self._first_moments)
        ]
        links = [np.zeros((2, 0), np.intp)]
        for child, parent in self._control.watch(enumerate(tree.parents[1:], 1), 256):
            if shared := sorted(set(tree.cliques[child]) & set(tree.cliques[parent])):
                links.append(np.array([self._shared_moments(k, shared) for k in (child, parent)]))
        self._links = np.hstack(links)
        self._link_scales = 1 / np.hypot(*self.inverse_scales[self._links])
        link_rows = self._first_rows[-1] + np.arange(self._links.shape[1])
        for sign, columns in zip((1, -1), self._links):
            entries.append(
                (link_rows, columns, sign * self._link_scales * self.inverse_scales[columns])
            )
        rows, columns, values = (np.concatenate(column) for column in zip(*entries))
        self.row_rhs = np.concatenate([*(part.row_rhs for part in self.parts), 0.0 * link_rows])
        matrix = csr_array(
            (values, (rows, columns)), shape=(len(self.row_rhs), len(self.inverse_scales))
        )
        transpose, work = matrix.T.tocsr(), 3e-9 * matrix.nnz
        self.rows = Rows(
            len(self.row_rhs),
            matrix.dot,
            transpose.dot,
            lambda: matrix @ transpose,
            work,
            100 * work,
            sparse=True,
        )
        self.gram_solver = GramSolver(self.rows)
        self._link_matrix = matrix[self._first_rows[-1] :].tocsc() if len(link_rows) else None

    def pieces(self) -> Pieces | None:
        parts = self._control.watch(self.parts, _QUICKLY_PROVED)
        pieces = [part.piece for part in parts if part.piece is not None]
        return (
            Pieces(pieces, self._link_matrix, self.fold) if len(pieces) == len(self.parts) else None
        )

    def _stop_if_late(self) -> None:
        """Past the time limit a solver's last point still gives a bound, if that is quick."""
        if len(self.parts) > _QUICKLY_PROVED:
            self._control.check()

    def fold(self, matrix: Vector) -> Vector:
        self._stop_if_late()
        return np.bincount(self._positions, matrix * self._entries)

    def lift(self, moments: Vector) -> Vector:
        return np.asarray(np.take(moments, self._positions, mode="clip") * self._entries)

    def _coefficients(self, summands: Sequence[DensePolynomial]) -> Vector:
        coefficients = np.zeros(len(self.inverse_scales))
        for start, summand in zip(self._first_moments, summands):
            coefficients[start : start + len(summand.coefficients)] = summand.coefficients
        return coefficients

    def program(self, summands: Sequence[DensePolynomial]) -> Program:
        return self.program_of(self._coefficients(summands))

    def height(self, summands: Sequence[DensePolynomial]) -> float:
        return sum(part.feasible.height(p) for p, part in zip(summands, self.parts))

    def prove_bound(self, summands: Sequence[DensePolynomial], dual: Vector) -> list[DualProof]:
        """The links' multipliers move polynomials between cliques, where they cancel in the sum.
        What is left is a bound for each clique by itself, and those add up."""
        matrix, on_rows = np.split(dual, [self.starts[-1]])
        moved = on_rows[self._first_rows[-1] :] * self._link_scales
        coefficients = self._coefficients(summands)
        sizes, uses = np.abs(coefficients), np.bincount(self._links.ravel(), minlength=1).max()
        for sign, places in zip((1, -1), self._links):
            np.add.at(coefficients, places, sign * moved)
            np.add.at(sizes, places, np.abs(moved))
        proofs, top = [], 2 * self.order
        for k, (part, summand) in enumerate(zip(self.parts, summands)):
            self._stop_if_late()
            self._control.work += 3 * part.iteration_work
            own = slice(
                self._first_moments[k],
                self._first_moments[k] + monomials.count(part.variables, top),
            )
            error = (
                summand.error
                + (uses + 1) * EPSILON * DensePolynomial(part.variables, top, sizes[own]).norm
            )
            entries = slice(
                self.starts[self._first_blocks[k]], self.starts[self._first_blocks[k + 1]]
            )
            local = np.concatenate(
                [matrix[entries], on_rows[self._first_rows[k] : self._first_rows[k + 1]]]
            )
            share = DensePolynomial(part.variables, top, coefficients[own], error)
            proofs.append(prove_bound(part, share, local))
        return proofs

    def candidate(self, factors: Sequence[Matrix]) -> tuple[Vector, int]:
        """A point, and the largest rank. A clique with several atoms takes the one that fits best
        with what its parent has chosen."""
        point, rank = np.full(self.feasible.variables, np.nan), 1
        cliques = zip(self.feasible.tree.cliques, self.parts, self._first_blocks)
        for clique, part, first in self._control.watch(cliques, 64):
            factor, own = part.moment_factor(factors[first : first + 1]), list(clique)
            weights = np.einsum("ij,ij->j", factor, factor)
            if len(weights) > 1 and weights[1] > _SPREAD * weights[0]:
                moments = Moments(part.variables, self.order, factor)
                options = (
                    moments.atoms(self.order, min(moments.rank(self.order - 1), 4))
                    if self.order > 1
                    else moments.candidates()
                )
                rank = max(rank, int(np.sum(weights > _SPREAD * weights[0])))
                self._control.work += 4e-4
            else:
                options = (
                    factor[1 : part.variables + 1] @ factor[0] / (factor[0] @ factor[0] + 1e-300)
                )[None]
            if not len(options):
                options = np.zeros((1, part.variables))
            best = (
                options[np.nansum((options - point[own]) ** 2, axis=1).argmin()]
                if len(options) > 1
                else options[0]
            )
            point[own] = np.where(np.isnan(point[own]), best, point[own])
        return point, rank
