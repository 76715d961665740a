"""The exact stage: solve the system over the rationals, and put the answer in the findings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from polyroots.algebra.algebraic import Conjugates
from polyroots.algebra.constants import Constant, midpoint
from polyroots.algebra.ideals import GaveUp, Ideal, Ring
from polyroots.algebra.polynomial import Polynomial, log2_magnitude
from polyroots.algebra.system import Condition
from polyroots.control import Control
from polyroots.roots.exact.critical import sample_points
from polyroots.roots.exact.finite import solve_finite
from polyroots.roots.findings import Findings
from polyroots.roots.options import Options
from polyroots.roots.presolve import Presolved
from polyroots.verify.conditions import fails
from polyroots.verify.evidence import ExactEvidence
from polyroots.verify.verified import Verified

_SPHERE_BITS = (8, 40)  # the isolation test's radii, below the points' least distance


@dataclass(frozen=True)
class _Point:
    centre: tuple[Fraction, ...]
    radii: tuple[Fraction, ...]
    signs: tuple[int, ...]  # of the conditions
    multiplicity: int


class ExactStage:
    """Roots of numbers, such as √2, become variables with an equation and a sign."""

    def __init__(
        self,
        presolved: Presolved,
        findings: Findings,
        options: Options,
        work: float,
        control: Control,
    ) -> None:
        self._presolved, self._findings = presolved, findings
        self._random = np.random.default_rng(options.seed)
        constants, count = presolved.system.constants, presolved.variables
        if any(not isinstance(c, Constant) or c.function != "root" for c in constants):
            raise GaveUp
        self._equations, self._conditions = (
            list(presolved.given_equations),
            list(presolved.conditions),
        )
        for index, constant in enumerate(constants, count):
            top, bottom = (
                p.renamed(range(count, index)) for p in (constant.numerator, constant.denominator)
            )
            self._equations.append(Polynomial.variable(index) ** constant.index * bottom - top)
            self._conditions.append(Condition(Polynomial.variable(index), ">"))
        self._ring = Ring(count + len(constants), work, control)

    def bounds_roots_by(self, count: int) -> bool:
        """Whether there are provably no more complex roots than this."""
        ideal = Ideal(self._ring, map(self._ring.from_exact, self._equations), count)
        return self._presolved.exact and ideal.staircase(count) is not None

    def run(self) -> None:
        """Raises `GaveUp`, and then leaves the findings as they were."""
        ring, findings = self._ring, self._findings
        generators = list(map(ring.from_exact, self._equations))
        ideal = Ideal(ring, generators)
        if ideal.dimension() > 0:
            self._sample(generators)
            return
        solutions = solve_finite(ideal)
        self._record(
            [(point, True, point.multiplicity) for point in self._real_points(solutions.parts)]
        )
        findings.infinite = False
        findings.claim("proved", "exact algebra")
        findings.evidence = (
            ExactEvidence(solutions.form, solutions.parts) if self._presolved.exact else None
        )

    def _sample(self, generators: list[Any]) -> None:
        ring, findings = self._ring, self._findings
        divisors = [c.polynomial for c in self._conditions if c.relation == "!="]
        if divisors:  # so that a curve on which one of them is zero is not there at all
            product = math.prod(divisors, start=Polynomial.variable(ring.size))
            ring = ring.extended()
            generators = [*map(ring.adopt, generators), ring.from_exact(product - 1)]
        points = self._real_points(_distinct(sample_points(ring, generators, self._random)))
        isolated = [self._is_isolated(ring, generators, point, points) for point in points]
        self._record([(point, alone, None) for point, alone in zip(points, isolated)])

        own = self._presolved.conditions
        inside = [not fails(self._conditions, p.signs) and 0 not in p.signs for p in points]
        if all(isolated):
            findings.infinite = False
        elif any(within and not alone for within, alone in zip(inside, isolated)):
            findings.infinite = True
        # A closed condition may cut a curve down to a point, which none of this would find.
        if all(isolated) or not any(condition.relation == ">=" for condition in own):
            findings.claim("proved", "exact algebra")
        else:
            findings.claim("partial", "the conditions may leave isolated points of a curve")

    def _is_isolated(
        self, ring: Ring, generators: list[Any], point: _Point, points: list[_Point]
    ) -> bool:
        """It is, if a sphere about it that holds no other of the points misses the real set."""
        distances = [
            max(abs(a - b) for a, b in zip(point.centre, other.centre))
            for other in points
            if other is not point
        ]
        reach = math.floor(log2_magnitude(min([*distances, Fraction(1)])))
        for bits in _SPHERE_BITS:
            radius = Fraction(2) ** (reach - bits)
            if max(point.radii) * 2**10 > radius:
                raise GaveUp
            unit = radius / (16 * ring.size)
            squares = (
                (Polynomial.variable(i) - round(x / unit) * unit) ** 2
                for i, x in enumerate(point.centre)
            )
            sphere = ring.from_exact(Polynomial.sum(squares) - radius**2)
            on_sphere = sample_points(ring, [*generators, sphere], self._random)
            if not any(part.real_values([], 8) for part in on_sphere):
                return True
        return False

    def _real_points(self, parts: Sequence[Conjugates]) -> list[_Point]:
        """In boxes that are pairwise disjoint; the precision rises until they are."""
        bits = self._findings.verifier.bits + 64
        values = [
            [part.value(condition.polynomial) for condition in self._conditions] for part in parts
        ]
        while True:
            points = []
            for part, own in zip(parts, values):
                self._ring.control.spend(1e-4 + 1e-6 * part.minimal.degree() ** 2)
                for row in part.real_values([*part.coordinates, *own], bits):
                    balls, rest = row[: len(part.coordinates)], row[len(part.coordinates) :]
                    signs = tuple(int(v > 0) - int(v < 0) for v in rest)
                    radii = tuple(2 * midpoint(ball.rad()) for ball in balls)
                    points.append(
                        _Point(tuple(map(midpoint, balls)), radii, signs, part.multiplicity)
                    )
            if not any(_near(a, b) for a, b in combinations(points, 2)):
                return points
            bits *= 2
            self._ring.spend(1e-5 * bits)

    def _record(self, points: list[tuple[_Point, bool, int | None]]) -> None:
        findings, count = self._findings, self._presolved.variables
        roots: list[Verified] = []
        for point, isolated, multiplicity in points:
            if not fails(self._conditions, point.signs):
                root = findings.verifier.exact_root(point.centre[:count], multiplicity)
                marked = isolated or (None if 0 in point.signs else False)
                roots.append(
                    replace(root, radii=point.radii[:count], isolated=marked, algebraic=True)
                )
        findings.replace_unproved(
            roots, keep_samples=not all(isolated for _, isolated, _ in points)
        )


def _near(first: _Point, second: _Point) -> bool:
    pairs = zip(first.centre, second.centre, first.radii, second.radii)
    return all(abs(a - b) <= 2**64 * (r + s) for a, b, r, s in pairs)


def _distinct(parts: Sequence[Conjugates]) -> list[Conjugates]:
    """Two sets of conjugates are equal or disjoint, but may be written in different parameters."""
    kept: list[Conjugates] = []
    for part in parts:
        if not any(other.same_points(part) for other in kept):
            kept.append(part)
    return kept
