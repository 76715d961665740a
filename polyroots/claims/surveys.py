"""Finitely many points that include every local extremum of a height on a real algebraic set.

A survey is a tree. Each node stands for the real zeros V of an ideal I, and its leaves have every
local extremum of the height on V. docs/proofs.md has the proof of each step.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from polyroots.algebra.algebraic import Conjugates, FiniteSet, distinct
from polyroots.algebra.distance import Distance
from polyroots.algebra.polynomial import Polynomial


@dataclass(frozen=True)
class Factored:
    """The product of the factors, with their exponents, is in I. So one vanishes at each zero."""

    factors: Sequence[tuple[Polynomial, int]]
    branches: Sequence[Step]


@dataclass(frozen=True)
class OnAndOff:
    """The zeros where `divisor` vanishes, and the others, with its inverse as a new variable."""

    divisor: Polynomial
    on: Step
    off: Step


@dataclass(frozen=True)
class Critical:
    """A chart's polynomials are in I, as are the minors of their gradients and any generator's.

    So V is smooth where their gradients are independent. At an extremum the minors then also vanish
    with the height's gradient. With no height, a chart has fewer polynomials than there are
    variables, and at an isolated point its own minors vanish.
    """

    charts: Sequence[Sequence[Polynomial]]
    rest: Step


Step = FiniteSet | Factored | OnAndOff | Critical


@dataclass(frozen=True)
class Survey:
    """The extrema of `height` where the equations and the `closed` conditions hold.

    With no height it has only the isolated points. `strata` has a tree for each set of those
    conditions that may hold with equality. If `lifted`, the inverse of the strict conditions'
    product is one more variable.
    """

    height: Distance | None
    closed: Sequence[int]
    lifted: bool
    strata: Mapping[tuple[int, ...], Step]

    def parts(self, variables: int) -> list[Conjugates]:
        """Each point once, without the variables that were added."""
        found = (part for step in self.strata.values() for part in leaf_parts(step))
        return distinct(part.projected(variables) for part in found)


@dataclass(frozen=True)
class EmptySphere:
    """`survey` is of the real set's points on this sphere, and finds none."""

    centre: Sequence[Fraction]
    radius: Fraction
    survey: Survey


def leaf_parts(step: Step) -> Iterator[Conjugates]:
    match step:
        case FiniteSet():
            yield from step.parts
        case Factored():
            for branch in step.branches:
                yield from leaf_parts(branch)
        case OnAndOff():
            yield from leaf_parts(step.on)
            yield from leaf_parts(step.off)
        case Critical():
            yield from leaf_parts(step.rest)
