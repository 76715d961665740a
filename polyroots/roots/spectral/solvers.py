"""Splitting or an interior-point method for a relaxation, whichever is forecast to be cheaper."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Matrix
from polyroots.control import Control, memory_share
from polyroots.moments.projective import ProjectiveRelaxation, iteration_work
from polyroots.moments.quotient import Quotient, least_dimension, quotient_work
from polyroots.sdp.definite import DefiniteSearch, SplittingSearch
from polyroots.sdp.definite_interior import InteriorSearch, interior_work

_ITERATIONS = 600  # that splitting takes, where it ends at all
_FIRST_ORDER_ITERATIONS = 100
_SLOWER_WITH_INEQUALITIES = 3
_MOST_QUOTIENTS = 4


def _splitting_work(system: FloatSystem, order: int, has_inequalities: bool) -> float:
    iterations = _ITERATIONS if order > 1 else _FIRST_ORDER_ITERATIONS
    slowing = _SLOWER_WITH_INEQUALITIES if has_inequalities else 1
    return slowing * iterations * iteration_work(system, order)


class Solvers:
    """A quotient is kept, since all the regions of one order and scale share it."""

    def __init__(self, control: Control) -> None:
        self._control = control
        self._quotients: dict[tuple[int, ...], Quotient] = {}

    def work(self, system: FloatSystem, order: int, roots: int, has_inequalities: bool) -> float:
        """Of one relaxation with so many known roots. The first also pays for the quotient."""
        if (splitting := _splitting_work(system, order, has_inequalities)) == math.inf:
            return math.inf
        dimension, size = (least_dimension(system, degree) for degree in (2 * order, order))
        interior = interior_work(dimension, [max(size - roots, 1)])
        setup = quotient_work(system, order)
        is_paid = any(key[:2] == (order, system.exponents[0]) for key in self._quotients)
        return min(splitting, interior + setup * (not is_paid)) if setup < splitting else splitting

    def search(self, relaxation: ProjectiveRelaxation, start: Matrix | None) -> DefiniteSearch:
        """`start` is the G of a larger region."""
        layout, control = relaxation.layout, self._control
        if (quotient := self._quotient(relaxation)) is not None:
            complete = partial(quotient.complete, relaxation)
            return InteriorSearch(quotient.moments(relaxation), complete, layout, control)
        if start is not None:
            start = layout.spread(np.pad(start, (0, layout.size - len(start))))
        return SplittingSearch(relaxation, control, start)

    def _quotient(self, relaxation: ProjectiveRelaxation) -> Quotient | None:
        system, order, layout = relaxation.system, relaxation.order, relaxation.layout
        splitting = _splitting_work(system, order, bool(relaxation.inequalities))
        classes = len(relaxation.blocks)

        def pays(dimension: int) -> bool:
            work = interior_work(dimension, [block.dimension for block in layout.blocks])
            return work < splitting and 40 * dimension * layout.length < memory_share()

        if (key := (order, system.exponents[0], classes)) not in self._quotients:
            if layout.overlaps or quotient_work(system, order) > splitting:
                return None
            if not pays(least_dimension(system, 2 * order) // classes):
                return None
            if len(self._quotients) == _MOST_QUOTIENTS:
                del self._quotients[next(iter(self._quotients))]
            self._quotients[key] = Quotient(relaxation, self._control)
        return self._quotients[key] if pays(self._quotients[key].dimension) else None
