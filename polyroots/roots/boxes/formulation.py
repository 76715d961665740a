"""A system as the kernel searches it: scaled, with completed squares, in its first box."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from polyroots._kernel import scalar
from polyroots.algebra.components import component_ranks
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.ranges import is_bound
from polyroots.algebra.squares import CompletedSquares, complete_squares
from polyroots.errors import TooLargeError
from polyroots.roots.presolve import Presolved

_FARTHEST = 2**900


def kernel_constraints(
    equations: Sequence[Polynomial], inequalities: Sequence[Polynomial], exponents: Sequence[int]
) -> scalar.Constraints:
    """In the variables over 2^exponents. The inequalities are ≥ 0."""
    rows = [p.rounded(exponents)[0] for p in (*equations, *inequalities)]
    support = scalar.System(len(exponents), [list(terms) for terms in rows])
    coefficients = np.array([c for terms in rows for c in terms.values()], float)
    return scalar.Constraints(support, coefficients, len(equations))


class Formulation:
    """A box is an array of [low, high] rows: the scaled variables, and then the squares' forms.

    Each wanted root, with its forms' values, lies in `whole` and meets the kernel's constraints.
    """

    def __init__(self, presolved: Presolved) -> None:
        count, exponents = presolved.variables, list(presolved.exponents)
        # Bounds are in the box already. A root that is just beyond one fails its condition.
        inequalities = [
            presolved.system.rational(c.polynomial)
            for c in presolved.conditions
            if c.relation != "!=" and c.polynomial and not is_bound(c.polynomial, count)
        ]
        rows, given = [*presolved.equations, *inequalities], len(presolved.equations)
        # Rounded constants might cancel wrongly.
        squares = complete_squares(rows, count) if presolved.exact else CompletedSquares(rows, [])
        sides = [*(presolved.stated_box or filter(None, map(presolved.ranges.of, range(count))))]
        definitions = []
        for form in squares.forms:
            definitions.append(form - Polynomial.variable(len(sides)))
            ends = [sorted(c * end for end in sides[m[0]]) for m, c in form.terms.items()]
            sides.append((sum(low for low, _ in ends), sum(high for _, high in ends)))
            exponents.append(exponents[min(form.variables())])
        scaled = [[end / Fraction(2) ** e for end in side] for side, e in zip(sides, exponents)]
        if any(abs(end) > _FARTHEST for side in scaled for end in side):
            raise TooLargeError("the region is too large for box search in double precision")
        self.whole = np.nextafter(np.array(scaled, float), [-np.inf, np.inf])
        equations = [*squares.rows[:given], *definitions]
        self._constraints = kernel_constraints(equations, squares.rows[given:], exponents)
        # Independent parts are searched in turn. Side by side, their trees would multiply.
        self._ranks = component_ranks(equations, len(sides))
        self.work = 2e-4 + 2e-5 * len(sides) + 8e-6 * sum(len(p.terms) for p in rows)

    def new_search(self) -> scalar.BoxSearch:
        return scalar.BoxSearch(self._constraints, self._ranks)
