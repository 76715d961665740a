"""The stage for a large square system that is block-triangular."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from polyroots.algebra.system import System
from polyroots.caching import cached_property
from polyroots.roots.findings import Findings
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast

if TYPE_CHECKING:
    from polyroots.verify.block_roots import Block

_SPLIT_FROM_BITS = 15  # log₂ of the total degree; below, the whole is as quick and easier to check
_ALONE = 0.25  # work before any other stage has a turn
_GUESS = 0.5  # times the work so far


class BlockStage(Resumable):
    """`solve` is the plan for one block."""

    name = "blocks"

    def __init__(self, findings: Findings, solve: Callable[[System], Findings]) -> None:
        super().__init__(findings.control)
        self._findings, self._presolved, self._solve = findings, findings.presolved, solve

    @cached_property
    def _blocks(self) -> list[Block]:
        from polyroots.roots.blocks.structure import triangular_blocks

        return triangular_blocks([p.variables() for p in self._presolved.equations])

    @cached_property
    def _applies(self) -> bool:
        presolved = self._presolved
        degrees = [p.degree for p in presolved.equations]
        if presolved.surplus or not all(degrees) or presolved.total_degree_bits < _SPLIT_FROM_BITS:
            return False
        nonlinear = [b for b in self._blocks if any(degrees[row] > 1 for row in b.equations)]
        return len(nonlinear) > 1

    def forecast(self) -> Forecast | None:
        """The blocks are small, so they are taken to be done soon, until that proves wrong."""
        if not self.can_go_on or not self._applies:
            return None
        return Forecast(_GUESS * max(0.0, self.spent - _ALONE), trusted=True)

    def run(self) -> None:
        from polyroots.roots.blocks.search import BlockSearch

        BlockSearch(self._findings, self._blocks, self._solve).run()
