"""Squares of linear forms, recovered from expanded quadrics.

On a box, x² − 2xy + y² has a far wider interval value than d² with d = x − y. So a box search takes
such forms as further variables.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from polyroots.algebra.polynomial import Polynomial

_LONGEST_FORM = 6


@dataclass(frozen=True)
class CompletedSquares:
    """`rows` are the given polynomials, once variable n + k is replaced by `forms[k]`.

    A form is linear in the n given variables. Its first variable has the coefficient 1.
    """

    rows: list[Polynomial]
    forms: list[Polynomial]


def complete_squares(polynomials: Sequence[Polynomial], variables: int) -> CompletedSquares:
    """Rewrite the parts of quadrics that are ± sums of fewer squares than they have variables."""
    indices: dict[Polynomial, int] = {}
    rows = []
    for row in polynomials:
        for part in _coupled_parts(row) if row.degree == 2 else ():
            for form in _square_roots(part):
                first = min(form.variables())
                if len(form.terms) > 1:
                    new = Polynomial.variable(indices.setdefault(form, variables + len(indices)))
                    row = row.substitute({first: new - form + Polynomial.variable(first)})
        rows.append(row)
    return CompletedSquares(rows, list(indices))


def _coupled_parts(quadric: Polynomial) -> Iterator[Polynomial]:
    """The quadratic terms of each small set of variables that products connect."""
    sets: dict[int, frozenset[int]] = {}
    for monomial in quadric.terms:
        if len(set(monomial)) == 2:
            if any((i, i) not in quadric.terms for i in monomial):
                return
            joined = frozenset(monomial).union(*(sets.get(i, ()) for i in monomial))
            if len(joined) > _LONGEST_FORM:
                return
            sets |= dict.fromkeys(joined, joined)
    for own in sorted(set(sets.values()), key=min):
        yield Polynomial({m: c for m, c in quadric.terms.items() if len(m) == 2 and m[0] in own})


def _square_roots(part: Polynomial) -> list[Polynomial]:
    """The forms of Lagrange's reduction; none unless the part is semidefinite and singular."""
    forms, signs, rest = [], set(), part
    while rest:
        first = min(rest.variables())
        if not (weight := rest.terms.get((first, first))):
            return []
        forms.append(rest.gradient()[first] * (1 / Fraction(2 * weight)))
        signs.add(weight > 0)
        rest = rest - forms[-1] ** 2 * weight
    return forms if len(signs) == 1 and len(forms) < len(part.variables()) else []
