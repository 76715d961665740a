"""Relaxations seek the nearest root if one is asked for, then others; dense or sparse."""

from __future__ import annotations

import math
from collections.abc import Callable

from polyroots.caching import cached_property
from polyroots.claims.evidence import Obstacle
from polyroots.errors import TooLargeError
from polyroots.moments.sparse.cliques import CliqueTree, clique_tree
from polyroots.roots.findings import Findings
from polyroots.roots.spectral.search_ball import SCIPY_WORK, lowest_order, setup_work
from polyroots.roots.spectral.spectral_asc import Budget, SpectralASC

_SURELY_DENSE = 16  # free variables; the dense search can recover in more ways
_TERM_WORK = 3e-6  # to take a term to the ball's coordinates


class SpectralSearch:
    def __init__(self, findings: Findings) -> None:
        self._presolved, self._findings = findings.presolved, findings
        self._options, self._control = findings.options, findings.control

    @cached_property
    def _sparse_order(self) -> int:
        constraints = (*self._presolved.equations, *self._presolved.inequalities)
        return max((p.degree + 1) // 2 for p in constraints) if constraints else 1

    @cached_property
    def _tree(self) -> CliqueTree | None:
        """The region's ball couples all variables; the ranges that it gives stand in for it."""
        presolved, order = self._presolved, self._options.order
        constraints = (
            p for p in (*presolved.equations, *presolved.inequalities) if p != presolved.ball
        )
        if order is not None and order < self._sparse_order:
            return None
        couplings = (p.variables() for p in constraints)
        return clique_tree(presolved.variables, couplings, order or max(self._sparse_order, 2))

    def run(self) -> None:
        options = self._options
        try:
            self._search(Budget.alone(options))
        except TooLargeError:
            if options.method == "spectral" or options.order is not None:
                raise

    def setup_work(self) -> float:
        """The work up to the first candidates; infinite if that is out of reach."""
        dense = len(self._presolved.subspace.free) <= _SURELY_DENSE
        if not dense and self._tree is not None:
            return 2 * SCIPY_WORK + 30 * self._tree.iteration_work(self._sparse_order)
        try:
            work = setup_work(self._presolved, lowest_order(self._presolved, self._options))
        except TooLargeError:
            return math.inf
        work += _TERM_WORK * sum(p.term_count for p in self._presolved.equations)
        return work if work < Budget.alone(self._options).without_roots else math.inf

    def _search(self, budget: Budget) -> None:
        presolved, findings, options = self._presolved, self._findings, self._options
        wants_nearest = options.near is not None and not findings.nearest_is_proved()
        if len(presolved.subspace.free) > _SURELY_DENSE and self._tree is not None:
            from polyroots.roots.spectral.sparse import SparseSpectralASC

            order = options.order or self._sparse_order
            search = SparseSpectralASC(
                presolved, findings, self._tree, order, options, self._control
            )
            if wants_nearest:
                self._bound_distance(lambda: search.nearest(budget))
            if self._wants_more():
                search.run(budget)
        else:
            if wants_nearest:
                from polyroots.roots.spectral.nearest import NearestSearch

                work = budget.without_roots
                self._bound_distance(
                    NearestSearch(presolved, findings, options, work, self._control).run
                )
            if self._wants_more():
                SpectralASC(presolved, findings, options, budget, self._control).run()
        if findings.verdict.completeness == "partial" and not findings.verdict.reason:
            findings.hand_over(Obstacle("the spectral method finds some roots, not all"))

    def _bound_distance(self, search: Callable[[], None]) -> None:
        """Roots can be found at distances whose squares are beyond double precision."""
        try:
            search()
        except TooLargeError as refusal:
            self._control.tell("step", f"the search for the nearest root ends: {refusal}")

    def _wants_more(self) -> bool:
        findings, wanted = self._findings, self._options.max_roots
        complete = findings.verdict.infinite is False and findings.verdict.infinite_proved
        return not complete and (wanted is None or len(findings.roots) < wanted)
