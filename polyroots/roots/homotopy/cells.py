"""The mixed cells of a random lifting, from the kernel's walk, a round of tasks at a time."""

from __future__ import annotations

from functools import partial

import numpy as np

from polyroots._kernel import scalar
from polyroots.algebra.compiled import Support
from polyroots.arrays import Matrix, Vector
from polyroots.caching import cached_property
from polyroots.control import Control
from polyroots.frozen import frozen
from polyroots.workers import Workers

# Long lifts make ties rare; short ones leave room for large determinants.
_LIFT_BITS = (38, 34, 34, 30, 30, 26, 22, 18)
_FIRST_STEPS = 4000
_TASK_STEPS = 20_000
_TASKS = 8


@frozen
class Cells:
    """`pairs[c, i]` are the two terms of equation i in cell c, as positions among all terms."""

    support: Support
    lifts: Vector
    pairs: Matrix

    @cached_property
    def exponents(self) -> Matrix:
        monomials = [monomial for terms in self.support for monomial in terms]
        table = np.zeros((len(monomials), len(self.support)), np.int64)
        rows = np.repeat(np.arange(len(monomials)), [len(m) for m in monomials])
        np.add.at(table, (rows, np.array([i for m in monomials for i in m], np.intp)), 1)
        return table

    def edges(self, cells: Vector | slice) -> Matrix:
        pairs = self.pairs[cells]
        return self.exponents[pairs[..., 1]] - self.exponents[pairs[..., 0]]


def with_constants(support: Support) -> Support:
    """With a constant term in each equation, the mixed volume also counts roots that have a zero
    coordinate (Li and Wang 1996)."""
    return [terms if () in terms else [*terms, ()] for terms in support]


def with_affine(support: Support) -> Support:
    """With a constant and every linear term in each equation."""
    affine = [(), *((i,) for i in range(len(support)))]
    return [list(dict.fromkeys([*terms, *affine])) for terms in support]


def _walk(
    system: scalar.System,
    lifting: tuple[Vector, Matrix, int],
    task: tuple[Matrix, int],
    stop: Vector,
) -> tuple[Matrix, int] | None:
    states, steps = task
    answer = system.walk_cells(*lifting, np.ascontiguousarray(states), steps)
    return answer and (np.frombuffer(answer[0], np.int32).reshape(-1, states.shape[1]), answer[1])


def mixed_cells(
    support: Support, random: np.random.Generator, work: float, workers: Workers, control: Control
) -> tuple[Cells, Vector] | None:
    """The cells and their volumes; None if they cost more than `work`, or the numbers overflow."""
    size, terms = len(support), sum(map(len, support))
    system, end = scalar.System(size, support), control.work + work
    step_work = 4e-9 * terms + 8e-9 * size**2 + 2e-7
    for bits in _LIFT_BITS:
        lifting = random.integers(2**bits, size=terms), _corner_lifts(random, size, bits), bits
        states: Matrix | None = _first_cell(size)
        found, steps = [], _FIRST_STEPS
        while states is not None and len(states):
            if control.work > end:
                return None
            tasks = [(states[k::_TASKS], steps) for k in range(min(_TASKS, len(states)))]
            answers = list(
                workers.map(partial(_walk, system, lifting), tasks, brief=len(tasks) == 1)
            )
            reached = [answer for answer in answers if answer is not None]
            control.spend(step_work * sum(taken for _, taken in reached))
            if len(reached) < len(answers):
                states = None
                break
            states, steps = np.vstack([rows for rows, _ in reached]), _TASK_STEPS
            found.append(states[states[:, 0] == size])
            states = states[states[:, 0] < size]
            control.tell("progress", f"{sum(map(len, found)):,} mixed cells")
        if states is not None:
            points = np.vstack(found)
            starts = np.cumsum([0, *map(len, support)])[:-1, None]
            pairs = points[:, 1 : 2 * size + 1].reshape(-1, size, 2) - (size + 1) + starts
            return Cells(support, lifting[0], pairs), points[:, -1].astype(np.int64)
    return None


def _corner_lifts(random: np.random.Generator, size: int, bits: int) -> Matrix:
    """Lifts that fix the unit simplices' one mixed cell: equation i on corners 0, i + 1."""
    lifts = random.integers(2 ** (bits - 1), 2**bits, size=(size, size + 1))
    lifts[:, 0], own = random.integers(2 ** (bits - 3), size=(2, size))
    lifts[np.arange(size), np.arange(1, size + 1)] = own
    return lifts


def _first_cell(size: int) -> Matrix:
    return np.array([[0, *(corner for i in range(size) for corner in (0, i + 1)), 1]], np.int32)
