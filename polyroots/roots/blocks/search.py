"""Solve block by block, depth first, carrying only real roots forward.

An earlier root enters a later block exactly if it is rational, and otherwise as constants that are
enclosed rigorously. So each block's claim is about the true root, and the claims multiply. A block
that degenerates there is merged with a neighbour, whose equations then describe that root exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

from polyroots.algebra.system import System
from polyroots.claims.evidence import BlockSolution, BlockSolutions, Obstacle, SolvedSystem
from polyroots.claims.judge.roots import judge_list
from polyroots.errors import InputError
from polyroots.roots.findings import Findings
from polyroots.verify.block_roots import (
    Block,
    BlockRoot,
    BlockSystem,
    Degenerate,
    conditions_by_block,
)
from polyroots.verify.verified import LARGEST_BACKWARD_ERROR, Verified

_BLOCK_WORK = 0.002  # besides what its stages count
_LARGEST_MERGE = 10  # variables


class BlockSearch:
    """`solve` is the plan for one block."""

    def __init__(
        self, findings: Findings, blocks: list[Block], solve: Callable[[System], Findings]
    ) -> None:
        self._blocks, self._control = blocks, findings.control
        self._findings, self._presolved, self._solve = findings, findings.presolved, solve
        # By a block and the roots that it is solved at. These outlast a merge of other blocks.
        self._solved: dict[
            tuple[Block, tuple[BlockRoot, ...]], tuple[SolvedSystem, list[BlockRoot]]
        ] = {}

    def run(self) -> None:
        blocks = self._blocks
        largest = max(len(block.variables) for block in blocks)
        self._control.tell("step", f"{len(blocks)} blocks, of at most {largest} variables")
        while (first := self._search()) is not None:
            blocks[first : first + 2] = [blocks[first] + blocks[first + 1]]
            self._control.tell("step", f"blocks {first + 1} and {first + 2} are merged")

    def _search(self) -> int | None:
        """A block to merge with the next before starting again, or None at the end."""
        blocks, findings, presolved = self._blocks, self._findings, self._presolved
        given, whole = presolved.given_equations, presolved.in_region
        systems = [
            BlockSystem(whole, block.variables, [given[row] for row in block.equations], conditions)
            for block, conditions in zip(blocks, conditions_by_block(whole, blocks))
        ]
        solutions: list[BlockSolution] = []
        places: dict[BlockRoot, tuple[int, int]] = {}
        usable: dict[tuple[int, tuple[BlockRoot, ...]], list[BlockRoot]] = {}
        roots: list[Verified] = []
        dropped = 0
        assignment: dict[int, tuple[BlockRoot, int]] = {}
        chosen: list[BlockRoot] = []
        choices: list[Iterator[BlockRoot]] = []
        while True:
            depth = len(chosen)
            if depth == len(blocks):
                root = self._assembled(chosen, assignment)
                if root.residual <= LARGEST_BACKWARD_ERROR:
                    findings.add(root)
                    roots.append(root)
                else:
                    dropped += 1
                if findings.has_enough():
                    return None
            else:
                self._control.tell("progress", f"block {depth + 1} of {len(blocks)}")
                parents = tuple(assignment[i][0] for i in systems[depth].earlier)
                if (depth, parents) not in usable:
                    if (key := (blocks[depth], parents)) not in self._solved:
                        self._solved[key] = self._solve_at(*systems[depth].at(assignment))
                    solved, own = self._solved[key]
                    if (first := self._to_merge(depth, solved, own)) is not None:
                        return first
                    last = depth + 1 == len(blocks)
                    usable[depth, parents] = [r for r in own if last or _can_be_carried(r)]
                    dropped += len(own) - len(usable[depth, parents])
                    places |= {root: (len(solutions), k) for k, root in enumerate(own)}
                    origins = tuple(places[parent] for parent in parents)
                    solutions.append(BlockSolution(depth, origins, solved, [r.exact for r in own]))
                choices.append(iter(usable[depth, parents]))
            while choices and (choice := next(choices[-1], None)) is None:
                choices.pop()
            if not choices:
                break
            assert choice is not None
            chosen[len(choices) - 1 :] = [choice]
            assignment |= {i: (choice, k) for k, i in enumerate(blocks[len(chosen) - 1].variables)}
        findings.hand_over(BlockSolutions(roots, given, blocks, solutions, dropped))
        return None

    def _solve_at(
        self, system: System, parents: list[BlockRoot]
    ) -> tuple[SolvedSystem, list[BlockRoot]]:
        self._control.spend(_BLOCK_WORK * (1 + len(system.constants) / 3))
        try:
            found = self._solve(system)
        except (InputError, Degenerate):
            obstacle = Obstacle("a coefficient is zero at an earlier root, or nearly")
            return SolvedSystem(system, [], [obstacle], False), []
        rational = found.verifier.as_rational
        return found.solved, [BlockRoot(system, r, rational(r), parents) for r in found.roots]

    def _to_merge(self, depth: int, solved: SolvedSystem, roots: list[BlockRoot]) -> int | None:
        """A block that is in doubt joins the one before it, and one that is stuck the next."""
        blocks, verdict = self._blocks, judge_list(solved)
        unsure = verdict.completeness == "partial" or not all(r.root.certified for r in roots)
        stuck = verdict.infinite is not False or not all(map(_can_be_carried, roots))
        for first in [depth - 1] * unsure + [depth] * stuck:
            pair = blocks[max(first, 0) : first + 2]
            if len(pair) == 2 and sum(len(block.variables) for block in pair) <= _LARGEST_MERGE:
                return first
        return None

    def _assembled(
        self, chosen: list[BlockRoot], assignment: dict[int, tuple[BlockRoot, int]]
    ) -> Verified:
        places = [assignment[i] for i in range(self._presolved.variables)]
        centre: tuple[Fraction | float, ...] = tuple(own.root.centre[k] for own, k in places)
        parts = [own.root for own in chosen]
        multiplicities = [part.multiplicity for part in parts]
        isolations = {part.isolated for part in parts}
        return Verified(
            centre,
            tuple(own.root.radii[k] for own, k in places),
            all(part.certified for part in parts),
            self._findings.verifier.backward_error(centre),
            None if None in multiplicities else math.prod(m or 1 for m in multiplicities),
            True if isolations == {True} else False if parts[-1].isolated is False else None,
            any(part.algebraic for part in parts),
            parts[-1].isolation_proved,
        )


def _can_be_carried(known: BlockRoot) -> bool:
    return known.exact is not None or (known.root.certified and known.root.multiplicity == 1)
