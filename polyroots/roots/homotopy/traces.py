"""The trace test in high precision, which also notices a missing root that lies far out.

Let G = F + C·q be a generic section, and h and ℓ generic forms in q. Over some roots of G = τ·v·ℓ,
Σ h/ℓ is linear in τ only if they are all the roots (Sommese, Verschelde and Wampler 2002). But a
root of size R in equations of degree d bends that sum by only about R^(3 − 2d), and it hardly moves
with C, so that no loop reaches it. F and q are taken exactly, since rounding them adds such roots.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import acb, acb_mat, arb

from polyroots.algebra.constants import APPROXIMATION_BITS, to_ball
from polyroots.algebra.polynomial import Monomial, Polynomial, log2_magnitude
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.precision import working_precision
from polyroots.roots.homotopy.starts import random_phases

_REACH_BITS, _SPARE_REACH = 24, 8  # log₂ of an R to notice; and beyond the coefficients' range
_CANCELLING_WORK = 1.0  # the most, for roots beyond what the coefficients' range suggests
_ROUNDED_REACH = 64  # short of the roots that rounding the constants adds
_LEAST_BITS, _MOST_BITS = 100, 800  # the corrections must stay in the range of doubles
_STEP_BITS = 40  # τ is 0 and ±2^-40
_GUARD_BITS = 40
_BATCH = 64
_PRODUCT_WORK, _ENTRY_WORK = 2e-6, 3e-7


def has_linear_trace(
    equations: Sequence[Polynomial],
    basis: Sequence[Polynomial],
    slopes: Matrix,
    roots: Matrix,
    jacobians: Matrix,
    sharpness: tuple[int, int],
    random: np.random.Generator,
    control: Control,
) -> bool:
    """F, q and C, with roots of F + C·q and its Jacobians there in double precision.

    `sharpness` is the `sensitivity` of F.
    """
    count, polynomials = len(equations), [*equations, *basis]
    monomials = list(dict.fromkeys(m for p in polynomials for m in p.terms))
    step_work = 3 * len(roots) * len(monomials) * (_PRODUCT_WORK + _ENTRY_WORK * (count + 2))
    bits = max(sharpness[0], min(sharpness[1], int(_STEP_BITS * _CANCELLING_WORK / step_work)))
    forms, direction = random_phases(random, 2, len(basis)), random_phases(random, count, 1)
    weights = np.block([[np.eye(count), slopes], [np.zeros((2, count)), forms]])
    accuracy, inverses = bits + 2 * _STEP_BITS + _GUARD_BITS, np.linalg.inv(jacobians)
    with working_precision(accuracy + 2 * _GUARD_BITS):
        exact = acb_mat([[to_ball(p.terms.get(m, 0)) for m in monomials] for p in polynomials])
        rows = acb_mat(weights.tolist()) * exact  # G, ℓ and h
        motion = np.zeros((count + 2, count + 2), complex)
        motion[:count, count] = direction[:, 0] * 2.0**-_STEP_BITS
        move, bends = acb_mat(motion.tolist()) * rows, []
        for first in range(0, len(roots), _BATCH):
            part, ratios = slice(first, first + _BATCH), []
            for section in (rows - move, rows, rows + move):
                own = _ratios(section, monomials, roots[part], inverses[part], accuracy, control)
                if own is None:
                    return False
                ratios.append(own)
            bends += [(low - 2 * middle + high).mid() for low, middle, high in zip(*ratios)]
        return bool(abs(sum(bends)) < sum(map(abs, bends)) * arb(2) ** -bits)


def sensitivity(equations: Sequence[Polynomial], has_base_locus: bool) -> tuple[int, int] | None:
    """The bits that show a root as far out as the coefficients' range suggests; None if too many.

    With them, the bits for a root that is farther out because long coefficients nearly cancel.
    Long binary fractions may stand for irrational constants, and then limit them.

    If 1 is no q, as with a base locus, a root of any size hides where all q cancel to ε. It bends
    the sum by about ε, so those bits are needed whatever they cost. At a point that is given by
    the coefficients, a q can cancel by their length once for each degree.
    """
    numbers = (Fraction(c) for p in equations for c in p.terms.values())
    is_rounded = any(
        c.denominator.bit_count() == 1 and c.numerator.bit_length() > APPROXIMATION_BITS
        for c in numbers
    )
    sizes = [[*map(log2_magnitude, p.terms.values())] for p in equations]
    reach = math.ceil(max(max(own) - min(own) for own in sizes)) + _SPARE_REACH
    degree, height = (
        max(p.degree for p in equations),
        max(p.primitive().height() for p in equations),
    )
    power, most = 2 * degree - 3, _LEAST_BITS if is_rounded else _MOST_BITS
    cancelling = 2 * height + _SPARE_REACH  # in a product
    hidden = degree * height + _SPARE_REACH if has_base_locus else 0
    least = max(reach * power, hidden) + _GUARD_BITS
    if least > most:
        return None
    needed = max(min(_REACH_BITS * power + _GUARD_BITS, most), least, _LEAST_BITS)
    sharpest = _ROUNDED_REACH * power if is_rounded else _MOST_BITS
    return needed, min(cancelling * power + _GUARD_BITS, sharpest, _MOST_BITS)


def _ratios(
    rows: acb_mat,
    monomials: list[Monomial],
    starts: Matrix,
    inverses: Matrix,
    accuracy: int,
    control: Control,
) -> Vector | None:
    """h/ℓ at the nearby roots, by the chord method; None if that does not converge."""
    to_balls, sizes = np.frompyfunc(acb, 1, 1), np.abs(starts) + 1.0
    points: Matrix = np.asarray(to_balls(starts))
    before = np.inf
    while True:
        control.spend(len(starts) * len(monomials) * (_PRODUCT_WORK + _ENTRY_WORK * rows.nrows()))
        values: Matrix = np.array((rows * _monomial_values(monomials, points)).tolist())
        steps = (inverses @ values[:-2].T.astype(complex)[:, :, None])[:, :, 0]
        if (length := (np.abs(steps) / sizes).max()) < 2.0**-accuracy:
            return np.asarray(values[-1] / values[-2])
        if not 16 * length < before:
            return None
        points, before = points - to_balls(steps), length


def _monomial_values(monomials: list[Monomial], points: Matrix) -> acb_mat:
    table: dict[Monomial, Vector] = {(): np.full(len(points), acb(1), object)}
    for monomial in monomials:
        for length, variable in enumerate(monomial, 1):
            if monomial[:length] not in table:
                table[monomial[:length]] = table[monomial[: length - 1]] * points[:, variable]
    return acb_mat([table[monomial].tolist() for monomial in monomials]).mid()
