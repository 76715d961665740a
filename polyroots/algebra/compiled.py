"""A scaled system in the kernel's form, evaluated at many complex points at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from polyroots._kernel import paths
from polyroots.algebra.polynomial import Monomial, Polynomial
from polyroots.arrays import Matrix, Vector
from polyroots.caching import cached_property

Support = list[list[Monomial]]


class KernelSystem:
    """The kernel's handle on a support. It pickles as the support alone."""

    def __init__(self, variables: int, support: Support) -> None:
        self.variables, self.support = variables, support

    @cached_property
    def handle(self) -> paths.System:
        return paths.System(self.variables, self.support)

    def __reduce__(self) -> tuple[Any, ...]:
        return KernelSystem, (self.variables, self.support)

    def evaluate(
        self, coefficients: Vector, low: Vector | None, points: Matrix, jacobian: bool
    ) -> tuple[Matrix, Matrix]:
        """Values and, if asked for, Jacobians; in double-double if `low` is given."""
        count, rows = len(points), len(self.support)
        values = np.empty((count, rows), complex)
        jacobians = np.empty((count * jacobian, rows, self.variables), complex)
        points = np.ascontiguousarray(points, complex)
        self.handle.evaluate(coefficients, low, points, values, jacobians if jacobian else None)
        return values, jacobians


class CompiledSystem:
    """The equations in the variables x / 2^exponents, each scaled by a power of two.

    Each exact coefficient is `high` + `low`, to 2^-105 of its size.
    """

    def __init__(
        self,
        equations: Sequence[Polynomial],
        exponents: Sequence[int],
        kernel: KernelSystem | None = None,
    ) -> None:
        """A `kernel` for the same support can be used again."""
        self.equations, self.exponents, self.variables = equations, exponents, len(exponents)
        self.support: Support = [list(equation.terms) for equation in equations]
        self.degree = max(equation.degree for equation in equations)
        self.kernel = kernel or KernelSystem(self.variables, self.support)
        high, low = [], []
        for equation in equations:
            rounded, shift = equation.rounded(exponents)
            for (monomial, exact), value in zip(equation.terms.items(), rounded.values()):
                gain = sum(exponents[i] for i in monomial) - shift
                top, bottom = exact.numerator << max(gain, 0), exact.denominator << max(-gain, 0)
                whole, unit = value.as_integer_ratio()
                high.append(value)
                low.append((top * unit - whole * bottom) / (bottom * unit))
        self.high, self.low = np.array(high, complex), np.array(low, complex)

    def aligned(self, support: Support) -> tuple[Vector, Vector]:
        """`high` and `low` on a support that begins, in each equation, with this system's own."""
        starts = np.cumsum([0, *map(len, support)])
        places = np.concatenate([s + np.arange(len(own)) for s, own in zip(starts, self.support)])
        high, low = np.zeros((2, starts[-1]), complex)
        high[places], low[places] = self.high, self.low
        return high, low
