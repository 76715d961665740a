"""The system in the variables that its linear equations leave free, as deflation takes it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polyroots.algebra.floating import FloatSystem
from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import Matrix
from polyroots.caching import cached_property
from polyroots.roots.findings import Findings
from polyroots.verify.covers import LARGEST_EXPONENT, confines_to, lies_in_box
from polyroots.verify.uniqueness import root_reach
from polyroots.verify.verified import Verified

_SPARE = 4  # another region may bound the same root less well


def length(points: Matrix) -> float:
    """The root mean square of their lengths; 1 if there is none but the origin."""
    return min(math.hypot(*points.ravel()) / math.sqrt(len(points) or 1), 1e30) or 1.0


class Reduced:
    """`rows` number the `equations` in the system. `held` are the roots of the balls so far."""

    def __init__(self, findings: Findings) -> None:
        self._findings, presolved = findings, findings.presolved
        self.subspace, self.free = presolved.subspace, list(presolved.subspace.free)
        numbers = {id(equation): row for row, equation in enumerate(presolved.system.equations)}
        restricted = map(self.subspace.restrict, findings.control.watch(presolved.equations, 16))
        pairs = [(numbers[id(p)], q) for p, q in zip(presolved.given_equations, restricted) if q]
        self.rows, self.equations = [row for row, _ in pairs], [q for _, q in pairs]
        self.held: list[Verified] = []
        self._last: tuple[int, FloatSystem | None] | None = None

    def scaled(self, shift: int) -> FloatSystem | None:
        """In the units of presolve, times 2^`shift`. None if those are out of range."""
        if self._last is None or self._last[0] != shift:
            if max(abs(e + shift) for e in self.floats.exponents) > LARGEST_EXPONENT:
                return None
            self._findings.control.spend(2e-8 * self.floats.terms)
            self._last = shift, self.floats.shifted(shift)
        return self._last[1]

    @cached_property
    def floats(self) -> FloatSystem:
        findings, presolved = self._findings, self._findings.presolved
        if len(self.free) == presolved.variables and len(self.rows) == len(presolved.equations):
            return findings.verifier.floats
        findings.control.spend(6e-7 * sum(len(p.sketch().terms) for p in self.equations))
        return FloatSystem(self.equations, [presolved.exponents[i] for i in self.free])

    def typical_shift(self) -> int:
        """It makes a root about 1 long: as those known are, or else one of unit coordinates."""
        points = self.points([*self._findings.roots], self.floats)
        typical = length(points) if points.any() else math.sqrt(2 * len(self.free))
        return math.floor(math.log2(typical))

    @cached_property
    def at_rank_two(self) -> FloatSystem:
        """The quadrics on the moments of a mean and one axis (Burer and Monteiro 2003)."""
        count, exponents = len(self.free), self._findings.presolved.exponents
        equations = [
            p + Polynomial({(m[0] + count, m[1] + count): c for m, c in p.terms.items() if m[1:]})
            for p in self._findings.control.watch(self.equations, 64)
        ]
        return FloatSystem(equations, 2 * [exponents[i] for i in self.free])

    def points(self, roots: Sequence[Verified], system: FloatSystem) -> Matrix:
        points = np.array([root.point[self.free] for root in roots])
        return points.reshape(len(roots), len(self.free)) / system.units

    def hold(self, root: Verified, system: FloatSystem, radius: float) -> int | None:
        """Its number, if it is the root of a ball of this radius. One near a cut has two balls.

        Surplus equations leave an irrational root without proof. It is then held with a box that
        has the ball's root, if there is one.
        """
        centre, same = self.points([root], system)[0], range(len(self.held))
        number = next((k for k in same if self.held[k].overlaps(root)), len(self.held))
        if number < len(self.held):
            root = self.held[number]
        elif not root.certified and (reach := root_reach(system, centre, radius)) is not None:
            widths = _SPARE * (reach + np.spacing(np.abs(centre))) * system.units
            radii = dict(enumerate(root.radii)) | dict(zip(self.free, widths.tolist()))
            root = replace(root, radii=tuple(radii.values()))
        sides = [(root.centre[i], root.radii[i]) for i in self.free]
        if not lies_in_box(system, centre, radius, sides):
            return None
        if not root.certified and not confines_to(system, centre, radius, sides):
            return None
        self.held[number : number + 1] = [root]
        return number
