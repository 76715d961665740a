"""An integer polynomial in one variable at a ball, term by term if it has few terms."""

from __future__ import annotations

from flint import arb, arb_poly, fmpz

from polyroots.precision import working_precision
from polyroots.stopping import spend

_STEP = 0.02  # work between two chances to stop


def product_work(bits: int) -> float:
    return 1e-7 + 1.5e-9 * (bits / 64) ** 1.6


class Evaluator:
    """The coefficients are held exactly, so that more precision always gives a narrower ball."""

    def __init__(self, coefficients: list[fmpz]) -> None:
        self.coefficients, self.degree = coefficients, len(coefficients) - 1
        count = sum(map(bool, coefficients))
        self._is_sparse = count * (8 + self.degree.bit_length()) < self.degree
        self._products = 2 * count * self.degree.bit_length() if self._is_sparse else self.degree
        self._pieces: dict[int, list[tuple[int, arb_poly]]] = {}

    def _cut(self, length: int) -> list[tuple[int, arb_poly]]:
        """Pieces with their lowest exponents."""
        if length not in self._pieces:
            own = self.coefficients
            pieces = ((k, own[k : k + length]) for k in range(0, len(own), length))
            self._pieces[length] = [(k, arb_poly([*map(arb, c)])) for k, c in pieces if any(c)]
        return self._pieces[length]

    def __call__(self, x: arb, bits: int) -> arb:
        """At a ball that does not hold zero."""
        each = product_work(bits)
        length = 1 if self._is_sparse else 1 << int(1 + _STEP / each).bit_length()
        pieces, total = self._cut(min(length, max(self.degree, 0) + 1)), arb(0)
        for exponent, piece in pieces:
            spend(1e-5 + each * self._products / len(pieces))
            with working_precision(bits):
                total += piece(x) * x**exponent if exponent else piece(x)
        return total
