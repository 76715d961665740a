"""Evidence on roots from the dual points of relaxations. See docs/proofs.md."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from polyroots.claims.evidence import Evidence
from polyroots.frozen import frozen

if TYPE_CHECKING:
    from polyroots.algebra.dense import DensePolynomial
    from polyroots.moments.duals import Dual


@dataclass(eq=False)
class Case:
    """A part of a ball, with a dual point's bound on it. It may later be split, and its bound is
    then the lesser of those on the sides where `cut` ≥ 0 and ≤ 0."""

    dual: Dual
    split: tuple[DensePolynomial, Case, Case] | None = None


@frozen
class DistanceBound(Evidence):
    """No root is nearer than `distance` to `point`, and `distance` ≤ `radius`.

    `cases` bound the squared distance, in this `unit`, over the roots within `radius`.
    """

    distance: float
    point: tuple[Fraction, ...]
    radius: Fraction
    cases: Case
    unit: float


@frozen
class NoRootByDual(Evidence):
    """A relaxation of a region that holds every root `shows_emptiness`, or a distance bound reaches
    beyond all that the variables' ranges allow."""

    proof: Dual | DistanceBound
