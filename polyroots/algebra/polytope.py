"""The extent of a polytope, by linear programs whose multipliers are then checked exactly."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

from polyroots.algebra.polynomial import Polynomial
from polyroots.stopping import long_call, watch


def polytope_ranges(
    faces: Sequence[Polynomial], variables: Sequence[int]
) -> dict[int, tuple[Fraction, Fraction]]:
    """Ranges for the variables where every face is ≥ 0; none unless all of them are bounded."""
    rounded = [face.rounded() for face in watch(faces)]
    normals = np.array([[terms.get((i,), 0.0) for i in variables] for terms, _ in watch(rounded)])
    offsets = np.array([terms.get((), 0.0) for terms, _ in rounded])
    work = 1e-7 * normals.size + 2e-8 * int(np.count_nonzero(normals)) * len(variables)
    # For each side: ±x ≤ constant + leak·max|x|, from a nonnegative combination of the faces.
    sides: dict[tuple[int, int], tuple[Fraction, Fraction]] = {}
    for column, variable in watch(enumerate(variables), 4):
        for sign in (1, -1):
            direction = -sign * np.eye(len(variables))[column]
            answer = long_call(work, linprog, offsets, None, None, normals.T, direction)
            if answer.status != 0:
                return {}
            total = Polynomial.variable(variable) * sign + Polynomial.sum(
                face * (Fraction(weight) / Fraction(2) ** shift)
                for face, (_, shift), weight in zip(faces, rounded, answer.x.tolist())
                if weight > 0
            )
            leak = sum((abs(Fraction(c)) for m, c in total.terms.items() if m), Fraction(0))
            sides[variable, sign] = Fraction(total.constant_term), leak
    worst_leak = max(leak for _, leak in sides.values())
    if worst_leak >= 1:
        return {}
    reach = max(abs(constant) for constant, _ in sides.values()) / (1 - worst_leak)
    ends = {side: constant + leak * reach for side, (constant, leak) in sides.items()}
    return {i: (-ends[i, -1], ends[i, 1]) for i in variables}
