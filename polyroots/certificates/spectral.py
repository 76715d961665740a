"""Dual points of relaxations, written as sums of squares for `checker.positivity`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_mat

from polyroots.algebra import monomials
from polyroots.algebra.constants import to_fraction
from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.certificates.checker.charts import to_fmpq
from polyroots.certificates.encoding import write_number, write_polynomial
from polyroots.moments.bounds import DualProof, Square
from polyroots.moments.duals import DenseDual, Dual, SparseDual
from polyroots.moments.homogenizer import Homogenized, Source

Record = dict[str, Any]
_FACTOR_BITS = 60


def spectral_proof(dual: Dual, unit: float | None) -> Record:
    """Of a bound on a constant plus `unit` times the dual's objective.

    With no unit it is of a bound on 0, which is positive if the dual shows emptiness. The dual's
    objective is then written as the `excess`.
    """
    scale = Fraction(unit or 1)
    if isinstance(dual, SparseDual):
        return _sparse(dual, scale, unit is None)
    record = _dense(dual, scale)
    return record if unit else record | {"excess": _polynomial(dual.proof.objective, scale)}


def exact_cut(cut: DensePolynomial, dual: Dual) -> Polynomial:
    """A linear polynomial in a dense dual's coordinates, in terms of the variables as given."""
    homogenized = _homogenized(dual)
    chart, (constant, *normal) = homogenized.chart, cut.coefficients.tolist()
    transpose = fmpq_mat([list(map(to_fmpq, column)) for column in chart.matrix.T.tolist()])
    slopes = transpose.solve(fmpq_mat([[to_fmpq(x)] for x in normal])).entries()
    return Fraction(constant) + Polynomial.sum(
        (Polynomial.variable(i) - centre) * to_fraction(slope)
        for i, centre, slope in zip(homogenized.subspace.free, chart.centre, slopes)
    )


def _homogenized(dual: Dual) -> Homogenized:
    assert isinstance(dual, DenseDual) and dual.homogenized is not None
    return dual.homogenized()


def _dense(dual: DenseDual, unit: Fraction) -> Record:
    homogenized = _homogenized(dual)
    cuts = dual.proof.feasible.inequalities[len(homogenized.inequalities) :]
    sources = [Source(exact_cut(cut, dual), Fraction(1)) for cut in cuts]
    return {
        "by": "spectral",
        "free": list(homogenized.subspace.free),
        "images": [write_polynomial(image) for image in homogenized.subspace.images],
        "offset": list(map(write_number, homogenized.chart.centre)),
        "matrix": homogenized.chart.matrix.tolist(),
        "ball": [write_polynomial(piece) for piece in homogenized.ball],
    } | _identity(dual.proof, [*homogenized.equalities, *homogenized.inequalities, *sources], unit)


def _sparse(dual: SparseDual, unit: Fraction, with_excess: bool) -> Record:
    feasible, parts = dual.feasible, []
    for clique, sources, proof, summand in zip(
        feasible.tree.cliques, feasible.sources, dual.proofs, dual.summands
    ):
        part: Record = {
            "variables": list(clique),
            "share": _polynomial(proof.objective, unit),
            "ball": None,
        }
        if sources.ball is not None:
            part["ball"] = [write_polynomial(sources.ball.polynomial * sources.ball.scale)]
            part["squared_radius"] = proof.feasible.squared_radius
        if with_excess:
            part["excess"] = _polynomial(summand, unit)
        parts.append(part | _identity(proof, [*sources.equalities, *sources.inequalities], unit))
    return {
        "by": "spectral",
        "offset": feasible.offset.tolist(),
        "scales": feasible.scales.tolist(),
        "cliques": parts,
    }


def _polynomial(polynomial: DensePolynomial, scale: Fraction) -> Record:
    return {
        "degree": polynomial.degree,
        "coefficients": polynomial.coefficients.tolist(),
        "scale": write_number(scale),
    }


def _identity(proof: DualProof, sources: Sequence[Source], unit: Fraction) -> Record:
    """The multiples and squares. `sources` follow the set's equalities and inequalities."""
    feasible, order = proof.feasible, proof.order
    by_identity = dict(zip(map(id, feasible.equalities + feasible.inequalities), sources))

    def name_and_scale(constraint: DensePolynomial | None) -> tuple[Any, Fraction]:
        if constraint is None:
            return write_polynomial(Polynomial.constant(1)), unit
        source = by_identity.get(id(constraint))
        if source is None:
            return "ball", unit
        return write_polynomial(source.polynomial), unit * source.scale

    multiples, squares = [], []
    for equality, multiplier in proof.multiples:
        name, scale = name_and_scale(equality)
        if name == "ball":
            multiplier = multiplier + proof.shared_floor * _trace_cofactor(proof)
        dense = DensePolynomial(feasible.variables, 2 * order - equality.degree, multiplier)
        multiples.append({"of": name} | _polynomial(dense, scale))
    for index, square in enumerate(proof.squares):
        name, scale = name_and_scale(square.inequality)
        record: Record = {"times": name, "degree": square.order}
        if index < proof.shared:
            diagonal = np.full(len(square.gram), -proof.shared_floor)
        else:
            lift = max(-square.floor, 0.0) * square.ratio(feasible.variables)
            diagonal = lift * monomials.multinomials(feasible.variables, square.order)
            diagonal /= square.weights**2
            record |= {"lift": write_number(scale * Fraction(lift))} if lift else {}
        rows, step = _integer_factor(square, diagonal)
        squares.append(record | {"factor": rows, "scale": write_number(scale * step**2)})
    return {"multiples": multiples, "squares": squares}


def _trace_cofactor(proof: DualProof) -> Vector:
    """q with (1 + |u|²)^k + q·(R − |u|²) = (1 + R)^k, so the trace is constant on the sphere."""
    variables, order, level = (
        proof.feasible.variables,
        proof.order,
        1 + proof.feasible.squared_radius,
    )
    cofactor = np.zeros(monomials.count(variables, 2 * order - 2))
    for power in range(order):
        squares = monomials.products(variables, power, power).diagonal()
        cofactor[squares] += level ** (order - 1 - power) * monomials.multinomials(variables, power)
    return cofactor


def _integer_factor(square: Square, diagonal: Vector) -> tuple[list[list[int]], Fraction]:
    """The rows of a lower triangle L, and a step, with P·(gram + diagonal)·P ≈ step²·L Lᵀ."""
    factor = _cholesky(square.gram + np.diag(diagonal)) * square.weights[:, None]
    spread = math.frexp(square.weights.max() / square.weights.min())[1]
    exponent = math.frexp(float(np.abs(factor).max()))[1] - _FACTOR_BITS - spread
    whole = np.rint(np.ldexp(factor, -exponent)).tolist()
    return [list(map(int, row[: k + 1])) for k, row in enumerate(whole)], Fraction(2) ** exponent


def _cholesky(gram: Matrix) -> Matrix:
    """The matrix is proved to be semidefinite, so at most a shift by rounding errors is needed."""
    shift = 0.0
    while True:
        try:
            return np.linalg.cholesky(gram + shift * np.eye(len(gram)))
        except np.linalg.LinAlgError:
            shift = 4 * shift or EPSILON * float(np.abs(gram).max()) + 1e-200
