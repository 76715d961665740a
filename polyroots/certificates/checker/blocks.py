"""A triangular system, by a complete list for each block at each root of the blocks before it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polyroots.algebra.linear import independent
from polyroots.algebra.system import System
from polyroots.certificates.checker.points import Box, Points, RealPoint
from polyroots.certificates.checker.report import Refuted, Report, Unproved
from polyroots.certificates.checker.shown import CheckedList, ListChecker, Shown, not_finite
from polyroots.certificates.encoding import read_numbers
from polyroots.precision import working_precision
from polyroots.verify.block_roots import (
    Block,
    BlockRoot,
    BlockSystem,
    Degenerate,
    conditions_by_block,
)
from polyroots.verify.verified import Verified
from polyroots.verify.zeros import to_balls

Place = tuple[int, int]  # a solution's number, and one of its roots


@dataclass(frozen=True)
class _Solution:
    checked: CheckedList
    roots: list[BlockRoot]


def replay_blocks(points: Points, proof: Any, check_list: ListChecker) -> Shown:
    systems, count = _block_systems(points, proof["blocks"]), len(points.system.variables)
    numbers = {
        (own["block"], tuple(map(tuple, own["parents"]))): number
        for number, own in enumerate(proof["solutions"])
    }
    solutions: dict[int, _Solution] = {}
    found: list[RealPoint] = []
    # A path has, for each variable so far, its root's place and its position in that root.
    paths: list[tuple[int, dict[int, tuple[Place, int]]]] = [(0, {})]
    while paths:
        depth, path = paths.pop()
        if depth == len(systems):
            found.append(_assembled([path[i] for i in range(count)], solutions))
            continue
        block = systems[depth]
        if (number := numbers.get((depth, tuple(path[i][0] for i in block.earlier)))) is None:
            raise Refuted(f"block {depth + 1} is not solved at each root of the earlier ones")
        if number not in solutions:
            used = {i: path[i] for i in block.earlier}
            assignment = {i: (solutions[s].roots[r], k) for i, ((s, r), k) in used.items()}
            last = depth + 1 == len(systems)
            solutions[number] = _solution(
                *block.at(assignment), proof["solutions"][number], last, check_list
            )
        for root in range(len(solutions[number].roots)):
            own = {i: ((number, root), k) for k, i in enumerate(block.variables)}
            paths.append((depth + 1, path | own))
    lists = [solution.checked for solution in solutions.values()]
    return Shown(
        found,
        f"{len(systems)} blocks in turn",
        (lambda: None) if all(own.finite for own in lists) else not_finite,
        "the last block has infinitely many" if any(own.endless for own in lists) else None,
    )


def _block_systems(points: Points, records: Any) -> list[BlockSystem]:
    system = points.system
    blocks = [
        Block(tuple(map(int, own["equations"])), tuple(map(int, own["variables"])))
        for own in records
    ]
    if sorted(i for b in blocks for i in b.variables) != list(range(len(system.variables))):
        raise Refuted("the blocks are not a partition of the variables")
    used = [system.equations[row] for block in blocks for row in block.equations]
    if len(independent(used)) != len(points.equations.equations):
        raise Refuted("the blocks leave out an equation")
    systems: list[BlockSystem] = []
    known: set[int] = set()
    for block, conditions in zip(blocks, conditions_by_block(system, blocks)):
        equations = [system.equations[row] for row in block.equations]
        systems.append(BlockSystem(system, block.variables, equations, conditions))
        if not 0 < len(block.variables) == len(equations):
            raise Refuted("a block is not square")
        if not known.issuperset(systems[-1].earlier):
            raise Refuted("the blocks are not triangular")
        known.update(block.variables)
    return systems


def _solution(
    system: System, parents: list[BlockRoot], record: Any, last: bool, check_list: ListChecker
) -> _Solution:
    """A root is carried on exactly if it is rational, and otherwise enclosed at any precision."""
    try:
        checked = check_list(system, record, report := Report())
    except Degenerate:
        raise Unproved("a root of a block cannot be enclosed") from None
    if not checked.complete or not (last or (checked.finite and None not in checked.roots)):
        if report.unchecked:
            raise Unproved(f"in a block: {report.unchecked[0]}")
        raise Refuted("the list of a block is not complete")
    roots = []
    for box, stated in zip(checked.boxes, record["rational"], strict=True):
        exact = None if stated is None else read_numbers(stated, len(box.centre))
        if exact is not None and not _is_the_root(system, box, exact):
            raise Refuted("a block's rational root is not one")
        enclosure = Verified(tuple(box.centre), tuple(box.radii), True, 0.0)
        roots.append(BlockRoot(system, enclosure, None if exact is None else tuple(exact), parents))
    return _Solution(checked, roots)


def _is_the_root(system: System, box: Box, exact: list[Fraction]) -> bool:
    root = Points(system).exact_root(exact)
    return box.has(exact) and root is not None and root.wanted is True


def _assembled(path: Sequence[tuple[Place, int]], solutions: dict[int, _Solution]) -> RealPoint:
    balls, exact, proved = [], {}, True
    for i, ((number, k), position) in enumerate(path):
        root, box = solutions[number].checked.roots[k], solutions[number].checked.boxes[k]
        proved &= root is not None
        if root is not None and position in root.exact:
            exact[i] = root.exact[position]
        with working_precision(box.precision):
            balls.append((root.balls if root else to_balls(box.centre, box.radii))[position])
    return RealPoint(balls, proved or None, (), exact)
