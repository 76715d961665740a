"""A start system with no more roots than the equations' own structure allows.

The systems F(x) = A·x + b are the linear sections of the graph of F, which is irreducible. So the
roots of a generic one can all be reached from a single root by moving A and b in loops (Duff et
al. 2019), and they are all there exactly if their sum moves linearly with b (the trace test of
Sommese, Verschelde and Wampler 2002). From them, paths lead to every isolated root of F.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from polyroots.algebra.compiled import CompiledSystem, KernelSystem, Support
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.roots.homotopy.batches import fingerprints
from polyroots.roots.homotopy.starts import Start, homotopy_to, random_phases
from polyroots.roots.homotopy.tracking import FAST, Care, Ending, Homotopy, step_work
from polyroots.workers import Workers

_FIRST_EDGES, _MOST_EDGES = 3, 9
_SLOPE = 0.3  # the size of A's entries
_GRID = 1e-7  # fingerprints in neighbouring cells of this size are one root
_TRACE_TOLERANCE = 1e-10
_DIFFERENCE = 2e-3
_BATCH = 64


@dataclass(frozen=True)
class Generic:
    """F(x) − A·x − b by its coefficients, and all of its roots."""

    support: Support
    coefficients: Vector
    roots: Matrix


class Monodromy(Start):
    name = "monodromy"

    def __init__(self, target: CompiledSystem, generic: Generic, random: np.random.Generator) -> None:
        self._roots, self.count = generic.roots, len(generic.roots)
        values = iter((generic.coefficients * _gamma(random)).tolist())
        self.homotopy = homotopy_to(target, [{m: next(values) for m in row} for row in generic.support])

    def solutions(self, paths: Vector, care: Care, stop: Vector) -> tuple[Matrix, int]:
        return self._roots[paths], 0


def _gamma(random: np.random.Generator) -> complex:
    """A phase away from −1, where the two ends' copies of F would nearly cancel."""
    return complex(np.exp(1j * random.uniform(-2.2, 2.2)))


@dataclass
class _Node:
    coefficients: Vector
    roots: list[Vector] = field(default_factory=list)
    _cells: dict[tuple[int, int], int] = field(default_factory=dict)

    def index_of(self, root: Vector, fingerprint: complex) -> int:
        """The root's number; a new root is added."""
        x, y = int(fingerprint.real // _GRID), int(fingerprint.imag // _GRID)
        for cell in ((x + i, y + j) for i in (0, -1, 1) for j in (0, -1, 1)):
            if cell in self._cells:
                return self._cells[cell]
        self._cells[x, y] = len(self.roots)
        self.roots.append(root)
        return self._cells[x, y]


@dataclass
class _Edge:
    """One arc between the two nodes. `done[k]` are the roots of node k whose partner is known."""

    gamma: complex
    done: tuple[set[int], set[int]] = field(default_factory=lambda: (set(), set()))


def _track(kernel: KernelSystem, task: tuple[Vector, Vector, Matrix], stop: Vector) -> tuple[Matrix, int]:
    origin, goal, starts = task
    ends = Homotopy(kernel, np.array([goal, origin - goal]), 0 * goal).track(starts, FAST, stop)
    point, tangent, _ = ends.last
    return np.where((ends.ending == Ending.SETTLED)[:, None], point + tangent, np.nan), ends.steps


def solve_generic(
    target: CompiledSystem, most: int, random: np.random.Generator, workers: Workers, control: Control
) -> Generic | None:
    """None if there are more than `most` roots, or the trace test does not pass."""
    size = target.variables
    affine = [(), *((i,) for i in range(size))]
    support = [list(dict.fromkeys([*terms, *affine])) for terms in target.support]
    kernel, base = KernelSystem(size, support), target.aligned(support)[0]
    starts = np.cumsum([0, *map(len, support)])
    places = np.array([[start + terms.index(m) for m in affine] for start, terms in zip(starts, support)])
    nodes = []
    for _ in range(2):
        coefficients, root = base.copy(), random_phases(random, 1, size)
        coefficients[places[:, 1:]] += _SLOPE * random_phases(random, size, size)
        coefficients[places[:, 0]] -= kernel.evaluate(coefficients, None, root, False)[0][0]
        nodes.append(_Node(coefficients))
        nodes[-1].index_of(root[0], fingerprints(root)[0])

    edges = [_Edge(_gamma(random)) for _ in range(_FIRST_EDGES)]
    side, work = 0, step_work(support)
    while len(edges) <= _MOST_EDGES:
        source, goal = nodes[side], nodes[1 - side]
        batches = [
            (edge, waiting[first : first + _BATCH])
            for edge in edges
            for waiting in [sorted(set(range(len(source.roots))) - edge.done[side])]
            for first in range(0, len(waiting), _BATCH)
        ]
        tasks = (
            (source.coefficients * (1 / e.gamma if side else e.gamma), goal.coefficients, np.array([source.roots[k] for k in rows]))
            for e, rows in batches
        )
        for (points, steps), (edge, rows) in zip(workers.map(partial(_track, kernel), tasks), batches):
            control.work += steps * work
            edge.done[side].update(rows)
            for point, fingerprint in zip(points, fingerprints(points).tolist()):
                if np.isfinite(fingerprint):
                    edge.done[1 - side].add(goal.index_of(point, fingerprint))
        control.tell("progress", f"{len(goal.roots):,} roots of a generic system")
        if len(goal.roots) > most:
            return None
        side = 1 - side
        # Few paths are still new once a node is full, so the test is tried early.
        waiting_count = sum(len(goal.roots) - len(edge.done[side]) for edge in edges)
        if waiting_count <= len(goal.roots):
            roots = _polished(kernel, goal.coefficients, np.array(goal.roots))
            if _passes_trace_test(kernel, goal.coefficients, roots, random):
                return Generic(support, goal.coefficients, roots)
        if not waiting_count and not batches:
            edges.append(_Edge(_gamma(random)))
    return None


def _polished(kernel: KernelSystem, coefficients: Vector, roots: Matrix) -> Matrix:
    values = kernel.evaluate(coefficients, 0 * coefficients, roots, False)[0]
    jacobians = kernel.evaluate(coefficients, None, roots, True)[1]
    return np.asarray(roots - np.linalg.solve(jacobians, values[:, :, None])[:, :, 0])


def _passes_trace_test(
    kernel: KernelSystem, coefficients: Vector, roots: Matrix, random: np.random.Generator
) -> bool:
    """Whether the roots' accelerations cancel as b moves along a line, far more exactly than any
    one root contributes."""
    jacobians = kernel.evaluate(coefficients, None, roots, True)[1]
    direction = np.broadcast_to(random_phases(random, roots.shape[1], 1), (*roots.shape, 1))
    velocities = np.linalg.solve(jacobians, direction)
    steps = _DIFFERENCE / np.abs(velocities[:, :, 0] / (np.abs(roots) + 1)).max(axis=1)[:, None, None]
    # Cauchy's formula on six points gives the Jacobian's derivative along each velocity.
    turns = np.exp(2j * np.pi * np.arange(6) / 6)
    bending = sum(
        kernel.evaluate(coefficients, None, roots + (turn * steps * velocities)[:, :, 0], True)[1] @ velocities / turn
        for turn in turns
    )
    accelerations = np.linalg.solve(jacobians, bending / (len(turns) * steps))[:, :, 0]
    sizes, total = np.linalg.norm(accelerations, axis=1), np.linalg.norm(accelerations.sum(axis=0))
    return bool(total < min(_TRACE_TOLERANCE * sizes.sum(), 1e-3 * sizes.min()))
