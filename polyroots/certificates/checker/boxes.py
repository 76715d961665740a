"""A box search, done again by the checker's own means, in the ranges that the system implies.

Each part of the region is either shown to hold no root, or lies in a box on which some n of the
equations are one-to-one, and whose one solution of those is enclosed.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from polyroots.algebra.components import component_ranks
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.ranges import Range, is_bound, stated_box
from polyroots.algebra.squares import complete_squares
from polyroots.arrays import Matrix
from polyroots.certificates.checker.cuts import Cuts
from polyroots.certificates.checker.elimination import newton_step
from polyroots.certificates.checker.intervals import scaled_rows
from polyroots.certificates.checker.points import Box, Points
from polyroots.certificates.checker.presolve import implied_ranges
from polyroots.certificates.checker.propagation import Propagation
from polyroots.certificates.checker.report import Refuted, Unproved
from polyroots.certificates.checker.shaving import Shaving, bits_gained, split_points
from polyroots.certificates.checker.shown import Shown
from polyroots.certificates.checker.taylor_models import TaylorModels

_BATCH_ENTRIES = 300_000
_BOXES_EACH, _LEAST_BOXES = 100, 200_000  # allowed for each box of the solver, and in any case
_COARSE, _FINE = (
    1e-6,
    1e-14,
)  # relative widths: a root is sought at the first; the second is the end
_SHRUNK = 1.5  # bits of volume; a box that has lost this much is tried again before it is split
_LARGEST_EXPONENT = 1000


def replay_boxes(points: Points, proof: Any, listed: Sequence[Box]) -> Shown:
    system, count = points.system, len(points.system.variables)
    exponents = [int(e) for e in proof["exponents"]]
    if len(exponents) != count or max(map(abs, exponents)) > _LARGEST_EXPONENT:
        raise Refuted("the units of the box search are malformed")
    inequalities = [c.polynomial for c in system.conditions if c.relation != "!=" and c.polynomial]
    if (sides := stated_box(inequalities, count)) is None:
        if (ranges := implied_ranges(system)).empty:
            return Shown([], "the bounds leave no point")
        if len(sides := [*filter(None, map(ranges.of, range(count)))]) < count:
            raise Refuted("the system does not bound the region of the box search")
    with np.errstate(all="ignore"):
        cuts = Cuts(points, exponents)
        for box in listed:
            cuts.cut_out(np.array([float(x) for x in box.centre]) / cuts.units, box.precision)
        search = _Search(points, inequalities, sides, exponents, cuts)
        seen = search.run(_BOXES_EACH * int(proof["boxes"]) + _LEAST_BOXES)
    return Shown(cuts.found, f"a search of {seen:,} boxes")


def _with_squares(
    rows: list[Polynomial], sides: list[Range], exponents: list[int]
) -> tuple[list[Polynomial], list[Range], list[int]]:
    """The same set in more variables. The equations that define them come first."""
    squares, count = complete_squares(rows, len(sides)), len(sides)
    forms = dict(enumerate(squares.forms, count))
    linear = all(len(m) == 1 and m[0] < count for form in forms.values() for m in form.terms)
    if not forms or not linear or [row.substitute(forms) for row in squares.rows] != rows:
        return rows, sides, exponents
    for form in forms.values():
        ends = [[c * end for end in sides[m[0]]] for m, c in form.terms.items()]
        sides = [*sides, (sum(map(min, ends), Fraction(0)), sum(map(max, ends), Fraction(0)))]
        exponents = [*exponents, exponents[min(form.variables())]]
    definitions = [form - Polynomial.variable(i) for i, form in forms.items()]
    return [*definitions, *squares.rows], sides, exponents


class _Search:
    """A batch is an array of lows and one of highs, with a column for each box."""

    def __init__(
        self,
        points: Points,
        inequalities: list[Polynomial],
        sides: list[Range],
        exponents: list[int],
        cuts: Cuts,
    ) -> None:
        others = [g for g in inequalities if not is_bound(g, len(sides))]
        polynomials = [*points.equations.equations, *others]
        if not points.system.constants:
            polynomials, sides, exponents = _with_squares(polynomials, sides, exponents)
        scaled = [[end / Fraction(2) ** e for end in side] for side, e in zip(sides, exponents)]
        self._whole = np.nextafter(np.array(scaled, float), [-np.inf, np.inf]).T[:, :, None]
        rows, equations = (
            scaled_rows(points, polynomials, exponents),
            len(polynomials) - len(others),
        )
        self._propagation = Propagation(rows, equations, len(sides))
        self._models = TaylorModels(rows[:equations], len(sides)) if equations else None
        self._ranks = np.array(component_ranks(polynomials[:equations], len(sides)))[:, None]
        self._shaving, self._cuts = Shaving(self._propagation), cuts
        self._entries = self._propagation.entries + (self._models.entries if self._models else 0)
        self._newton_work = 40.0 * self._entries + 8.0 * equations**2 * len(sides)

    def run(self, most: int) -> int:
        waiting, seen = [self._whole], 0
        size = max(1, _BATCH_ENTRIES // self._entries)
        while waiting:
            batch = waiting.pop()
            while waiting and batch.shape[2] < size:
                batch = np.concatenate([waiting.pop(), batch], axis=2)
            waiting += [batch[..., :-size]] * (batch.shape[2] > size)
            seen += (batch := batch[..., -size:]).shape[2]
            if seen > most:
                raise Unproved("the checker's own box search does not finish")
            if (rest := self._advance(batch)).shape[2]:
                waiting.append(rest)
        return seen

    def _advance(self, batch: Matrix) -> Matrix:
        """What is left of these boxes after one round of shrinking and splitting."""
        start = self._propagation.work
        boxes = np.array(self._cuts.trimmed(*self._propagation.contract(*batch)))
        kept = ~(boxes[0] > boxes[1]).any(axis=0)
        boxes, before = boxes[..., kept], batch[..., kept]
        influence = boxes[1] - boxes[0]
        if kept.any() and self._models:
            low, high, influence = newton_step(self._models, *boxes)
            boxes = np.array(self._cuts.trimmed(low, high))
        work = self._propagation.work - start + 1e6 + self._newton_work * kept.sum()
        stuck = ~(boxes[0] > boxes[1]).any(axis=0) & (bits_gained(before, boxes) < _SHRUNK)
        boxes[..., stuck] = self._shaving.contract(boxes[..., stuck], work, work / batch.shape[2])
        kept = ~(boxes[0] > boxes[1]).any(axis=0)
        boxes, before, influence = boxes[..., kept], before[..., kept], influence[:, kept]

        widths = (boxes[1] - boxes[0]) / (np.abs(boxes).max(axis=0) + 1e-3)
        widest, known = widths.max(axis=0, initial=0.0), len(self._cuts.found)
        if (widest < _COARSE).any():
            self._cuts.cut_out(boxes[:, : len(self._cuts.units), widest.argmin()].mean(axis=0), 0)
        if len(self._cuts.found) > known:
            return boxes
        if (widest < _FINE).any():
            raise Unproved("the checker's own box search meets a place that it cannot resolve")
        again = bits_gained(before, boxes) > _SHRUNK
        wide = widths > np.minimum(_COARSE, widest / 2)
        # Independent parts of the system are split in turn.
        ranks = np.where(widths > 1e-3, self._ranks, self._ranks.max())
        wide &= ranks == ranks.min(axis=0)
        axes = np.where(wide, np.nan_to_num(influence), -1.0).argmax(axis=0)[~again]
        first, second, every = boxes[..., ~again], boxes[..., ~again], np.arange(len(axes))
        first[1, axes, every] = second[0, axes, every] = split_points(*first[:, axes, every])
        return np.concatenate([first, second, boxes[..., again]], axis=2)
