"""Turn a dual point into a lower bound that holds despite rounding.

A dual point gives multipliers q and matrices S with f + Σ q·h − Σ g·vᵀSv = r, a polynomial that is
nearly constant. On the set h = 0 and g ≥ 0, so f ≥ r + Σ λ_min(S)·g·|v|². Here λ_min is proved by a
Cholesky factorization (Rump, BIT 46, 2006), and every rounding is bounded a priori in Bombieri's
norm, which is submultiplicative. Nothing that the solver computed is trusted.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.caching import cached_property
from polyroots.moments.blocks import MomentBlock
from polyroots.moments.problem import BallSet
from polyroots.moments.relaxation import Relaxation
from polyroots.sdp.linalg import eigenvalues, is_definite, product

_NULL = 1e-6
_DIVERGED = 1e100
_SAFETY = 1 + 1e-6  # covers the rounding of the error terms themselves


@dataclass(frozen=True)
class Square:
    """g·vᵀSv, where v is `weights` times the monomials up to `order`, and S = `gram` ⪰ floor·I."""

    inequality: DensePolynomial | None  # g, or None for 1
    order: int
    weights: Vector
    gram: Matrix
    floor: float

    def ratio(self, variables: int) -> float:
        """The least c with |v|² ≤ c·(1 + |x|²)^order, coefficient by coefficient."""
        return float(np.max(self.weights**2 / monomials.multinomials(variables, self.order)))


@dataclass(frozen=True)
class DualProof:
    """Multiples q of the equations h, and squares, for a bound on `objective` over `feasible`.

    The first `shared` squares have Σ g·|v|² = (1 + R)^order on the set.
    """

    feasible: BallSet
    order: int
    objective: DensePolynomial
    multiples: Sequence[tuple[DensePolynomial, Vector]]
    squares: Sequence[Square]
    shared: int = 0
    nullity: int = 0  # of the first square, roughly, beyond the kernel that the equations force

    @cached_property
    def bound(self) -> float:
        """The objective is at least this on the whole set."""
        if not all(math.isfinite(square.floor) for square in self.squares):
            return -math.inf
        bound = _checked_bound(self)
        return bound if math.isfinite(bound) else -math.inf

    @property
    def shared_floor(self) -> float:
        return min((square.floor for square in self.squares[: self.shared]), default=0.0)


def prove_bound(relaxation: Relaxation, objective: DensePolynomial, dual: Vector) -> DualProof:
    pencil = relaxation.program(objective).pencil(dual)
    if not np.abs(pencil).max() < _DIVERGED:
        return DualProof(relaxation.feasible, relaxation.order, objective, [], [])
    by_identity = {
        id(polynomial): multiplier
        for rows, block in zip(relaxation.equality_rows, relaxation.equality_multipliers(dual))
        for polynomial, multiplier in zip(rows.polynomials, block)
    }
    multipliers = [by_identity[id(h)].copy() for h in relaxation.equalities]
    squares, nullity = [], 0
    weights: list[DensePolynomial | None] = [None, *relaxation.inequalities]
    for block, weight, matrix in zip(relaxation.moment_blocks, weights, relaxation.blocks(pencil)):
        gram = -0.5 * (matrix + matrix.T)
        spectrum = eigenvalues(block.face.compress(gram))
        lowest = float(spectrum[0])
        nullity = nullity or int(np.sum(spectrum <= lowest + _NULL * objective.norm))
        if block.face.kernel.size:
            _move_kernel_part(relaxation, block, weight, gram, lowest, multipliers)
        squares.append(Square(weight, block.order, block.weights, gram, proved_floor(gram, lowest)))
    return DualProof(
        relaxation.feasible,
        relaxation.order,
        objective,
        list(zip(relaxation.equalities, multipliers)),
        squares,
        relaxation.constant_trace_blocks,
        nullity,
    )


def _move_kernel_part(
    relaxation: Relaxation,
    block: MomentBlock,
    weight: DensePolynomial | None,
    gram: Matrix,
    lowest: float,
    multipliers: list[Vector],
) -> None:
    """Make `gram` equal `lowest` on the known kernel; the difference is a multiple of equations."""
    kernel, variables = block.face.kernel, block.variables
    image = product(gram, kernel)
    half = image - 0.5 * kernel @ (kernel.T @ image + lowest * np.eye(kernel.shape[1]))
    correction = product(kernel, half.T)
    gram -= correction + correction.T
    cofactors = 2 * (block.face.kernel_weights @ half.T) * block.weights
    start = 0
    for equality, multiplier in zip(relaxation.equalities, multipliers):
        if (spare := block.order - equality.degree) >= 0:
            table = monomials.products(variables, spare, block.order)
            change = np.bincount(table.ravel(), cofactors[start : start + len(table)].ravel())
            start += len(table)
            if weight is not None:
                change = _product(weight, change, spare + block.order)
            multiplier[: len(change)] -= change


def _product(polynomial: DensePolynomial, other: Vector, degree: int) -> Vector:
    table = monomials.products(polynomial.variables, polynomial.degree, degree)
    return np.bincount(table.ravel(), np.outer(polynomial.coefficients, other).ravel())


def proved_floor(gram: Matrix, estimate: float) -> float:
    size = len(gram)
    margin = size * EPSILON * (float(np.abs(gram.diagonal()).max()) + abs(estimate)) + 1e-200
    for _ in range(20):
        shifted = gram.copy()
        shifted[np.diag_indices(size)] -= estimate - margin
        if is_definite(shifted):
            return estimate - 2 * margin - (size + 4) * EPSILON * float(shifted.trace())
        margin *= 8
    return -math.inf


def _checked_bound(proof: DualProof) -> float:
    """The loss also covers the rounding of a certificate, whose squares are Cholesky factors."""
    feasible, order, objective = proof.feasible, proof.order, proof.objective
    variables, top = feasible.variables, 2 * order
    remainder = objective.padded(top)
    magnitude, uncertainty, loss = objective.norm, objective.error, 0.0

    for degree in {h.degree for h, _ in proof.multiples}:
        pairs = [(h, q) for h, q in proof.multiples if h.degree == degree]
        outer = np.array([h.coefficients for h, _ in pairs]).T @ np.array([q for _, q in pairs])
        table = monomials.products(variables, degree, top - degree)
        remainder += np.bincount(table.ravel(), outer.ravel())
        for equality, multiplier in pairs:
            size = DensePolynomial(variables, top - degree, multiplier).norm
            magnitude += size * equality.norm
            uncertainty += size * equality.error

    for index, square in enumerate(proof.squares):
        weight, rows, ratio = square.inequality, len(square.gram), square.ratio(variables)
        # The squares whose traces add up to a constant share one floor, which may be positive.
        floor = proof.shared_floor if index < proof.shared else min(square.floor, 0.0)
        if index >= proof.shared and floor < 0:
            height = 1.0 if weight is None else feasible.height(weight)
            loss -= floor * ratio * feasible.reach**square.order * height
        table = monomials.products(variables, square.order, square.order)
        weighted = square.gram * np.outer(square.weights, square.weights)
        expanded = np.bincount(table.ravel(), weighted.ravel())
        size = ratio * (float(np.linalg.norm(square.gram)) + abs(floor) * math.sqrt(rows))
        trace = ratio * abs(float(square.gram.trace()) - floor * rows)
        norm = 1.0 if weight is None else weight.norm
        if weight is not None:
            expanded = _product(weight, expanded, 2 * square.order)
            uncertainty += 2 * size * weight.error  # the rounded g may be slightly negative
        remainder[: len(expanded)] -= expanded
        magnitude += size * norm
        uncertainty += (rows + 4) * EPSILON * trace * norm

    constant, remainder[0] = float(remainder[0]), 0.0
    summands = min(2**top, len(remainder))  # of one coefficient of a product
    roundings = len(proof.multiples) + len(proof.squares) + 2 * summands + 2 * top + 20
    uncertainty += DensePolynomial(variables, top, remainder).norm + roundings * EPSILON * magnitude
    loss += uncertainty * feasible.reach**order

    gain = proof.shared_floor * (1 + feasible.squared_radius) ** order
    loss += (abs(gain) + abs(constant)) * (top + 8) * EPSILON
    distortion = math.expm1(-order * math.log1p(-feasible.ball_error))
    loss += abs(gain) * 2 * distortion * math.sqrt(monomials.count(variables, order - 1) * 2**order)
    return constant + gain - _SAFETY * loss
