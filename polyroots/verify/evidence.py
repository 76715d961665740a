"""What the stages keep of their proofs, so that a certificate can be written."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import Matrix

if TYPE_CHECKING:
    from polyroots.algebra.algebraic import Conjugates


@dataclass(frozen=True)
class CountEvidence:
    """As many regular complex roots of `square` as `bound` allows; `groups` for Bézout's bound."""

    square: Sequence[Polynomial]
    centres: Matrix
    radii: Matrix
    bound: str  # "bezout", "bkk" or "ideal"
    groups: Sequence[Sequence[int]] = ()


@dataclass(frozen=True)
class ExactEvidence:
    """All the complex roots; t = Σ `form`·x is the parameter of each part."""

    form: Sequence[int]
    parts: Sequence[Conjugates]
