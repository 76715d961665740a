"""Units for the variables that bring each equation's coefficients close together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from polyroots.algebra.polynomial import Polynomial, log2_magnitude

_RIDGE = 1e-3  # where the equations leave a unit free, keep the user's
_LARGEST_EXPONENT = 900


def scale_exponents(equations: Sequence[Polynomial], variables: int) -> list[int]:
    """Powers of two, by least squares on the coefficients' logarithms (Meintjes and Morgan)."""
    normal, rhs = _RIDGE * np.eye(variables), np.zeros(variables)
    for equation in equations:
        if len(equation.terms) < 2:
            continue
        columns = np.array(sorted(equation.variables()))
        terms = np.repeat(np.arange(len(equation.terms)), [len(m) for m in equation.terms])
        exponents = np.zeros((len(equation.terms), len(columns)))
        factors = np.searchsorted(columns, [i for m in equation.terms for i in m])
        np.add.at(exponents, (terms, factors), 1.0)
        exponents -= exponents.mean(axis=0)  # each equation has a factor of its own
        normal[np.ix_(columns, columns)] += exponents.T @ exponents
        rhs[columns] -= exponents.T @ [log2_magnitude(c) for c in equation.terms.values()]
    solution = np.clip(np.linalg.solve(normal, rhs), -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    return [round(value) for value in solution.tolist()]
