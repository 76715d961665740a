"""Turn a dual point into a lower bound that holds despite rounding.

A dual point gives multipliers q and matrices S with f + Σ q·h − Σ g·vᵀSv = r, a polynomial that is
nearly constant. On the set h = 0 and g ≥ 0, so f ≥ r + Σ λ_min(S)·g·|v|². Here λ_min is proved by a
Cholesky factorization (Rump, BIT 46, 2006), and every rounding is bounded a priori in Bombieri's
norm, which is submultiplicative. Nothing that the solver computed is trusted.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.moments.blocks import MomentBlock
from polyroots.moments.relaxation import Relaxation
from polyroots.sdp.linalg import eigenvalues

_NULL = 1e-6
_SAFETY = 1 + 1e-6  # covers the rounding of the error terms themselves


@dataclass(frozen=True)
class DualProof:
    """`bound` ≤ the objective on the whole set. Lists follow the relaxation's own."""

    bound: float
    multipliers: list[Vector]  # one for each equality
    grams: list[Matrix]  # one for each block
    floors: list[float]  # proved lower bounds on their eigenvalues
    nullity: int = 0  # of the first block, roughly, beyond the kernel that the equations force


def prove_bound(relaxation: Relaxation, objective: DensePolynomial, dual: Vector) -> DualProof:
    pencil = relaxation.program(objective).pencil(dual)
    if not np.isfinite(pencil).all():
        return DualProof(-math.inf, [], [], [])
    by_identity = {
        id(polynomial): multiplier
        for rows, block in zip(relaxation.equality_rows, relaxation.equality_multipliers(dual))
        for polynomial, multiplier in zip(rows.polynomials, block)
    }
    multipliers = [by_identity[id(h)].copy() for h in relaxation.equalities]
    grams, floors, nullity = [], [], 0
    weights: list[DensePolynomial | None] = [None, *relaxation.inequalities]
    for block, weight, matrix in zip(relaxation.moment_blocks, weights, relaxation.blocks(pencil)):
        gram = -0.5 * (matrix + matrix.T)
        spectrum = eigenvalues(block.face.compress(gram))
        lowest = float(spectrum[0])
        nullity = nullity or int(np.sum(spectrum <= lowest + _NULL * objective.norm))
        if block.face.kernel.size:
            _move_kernel_part(relaxation, block, weight, gram, lowest, multipliers)
        grams.append(gram)
        floors.append(proved_floor(gram, lowest))
    bound = _checked_bound(relaxation, objective, multipliers, grams, floors)
    return DualProof(
        bound if math.isfinite(bound) else -math.inf, multipliers, grams, floors, nullity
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
    image = gram @ kernel
    half = image - 0.5 * kernel @ (kernel.T @ image + lowest * np.eye(kernel.shape[1]))
    correction = kernel @ half.T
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
        try:
            np.linalg.cholesky(shifted)
        except np.linalg.LinAlgError:
            margin *= 8
            continue
        return estimate - 2 * margin - (size + 4) * EPSILON * float(shifted.trace())
    return -math.inf


def _checked_bound(
    relaxation: Relaxation,
    objective: DensePolynomial,
    multipliers: list[Vector],
    grams: list[Matrix],
    floors: list[float],
) -> float:
    variables, top, feasible = relaxation.variables, 2 * relaxation.order, relaxation.feasible
    remainder = objective.padded(top)
    magnitude, uncertainty = objective.norm, objective.error

    for degree in {h.degree for h in relaxation.equalities}:
        pairs = [(h, q) for h, q in zip(relaxation.equalities, multipliers) if h.degree == degree]
        outer = np.array([h.coefficients for h, _ in pairs]).T @ np.array([q for _, q in pairs])
        table = monomials.products(variables, degree, top - degree)
        remainder += np.bincount(table.ravel(), outer.ravel())
        for equality, multiplier in pairs:
            size = DensePolynomial(variables, top - degree, multiplier).norm
            magnitude += size * equality.norm
            uncertainty += size * equality.error

    weights: list[DensePolynomial | None] = [None, *relaxation.inequalities]
    for block, weight, gram, floor in zip(relaxation.moment_blocks, weights, grams, floors):
        weighted = gram * np.outer(block.weights, block.weights)
        square = np.bincount(block.table.ravel(), weighted.ravel())
        ratio = float(np.max(block.weights**2 / monomials.multinomials(variables, block.order)))
        size = ratio * (float(np.linalg.norm(gram)) + abs(floor))
        if weight is not None:
            square = _product(weight, square, 2 * block.order)
            uncertainty += 2 * size * weight.error  # the rounded g may be slightly negative
        remainder[: len(square)] -= square
        magnitude += size * (1.0 if weight is None else weight.norm)

    constant, remainder[0] = float(remainder[0]), 0.0
    roundings = len(multipliers) + len(grams) + 2 * 2**top + 20
    uncertainty += DensePolynomial(variables, top, remainder).norm + roundings * EPSILON * magnitude
    loss = uncertainty * feasible.reach**relaxation.order

    # The blocks whose traces add up to a constant share one floor, which may be positive.
    shared = relaxation.constant_trace_blocks
    for floor, trace in zip(floors[shared:], relaxation.trace_bounds[shared:]):
        loss += max(-floor, 0.0) * trace
    gain = min(floors[:shared], default=0.0) * (1 + feasible.squared_radius) ** relaxation.order
    loss += (abs(gain) + abs(constant)) * (top + 8) * EPSILON
    loss += abs(gain) * 2 * ((1 - feasible.ball_error) ** -relaxation.order - 1)
    return constant + gain - _SAFETY * loss
