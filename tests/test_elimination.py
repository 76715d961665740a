"""Presolve of many linear equations, against planted solutions."""

import random
from fractions import Fraction

import numpy as np
import pytest

from polyroots.algebra.linear import eliminate_linear, independent
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.ranges import derive_ranges
from polyroots.algebra.scaling import scale_exponents


def planted_rows(count, variables, width, seed):
    draw = random.Random(seed)
    point = [Fraction(draw.randint(-9, 9), draw.randint(1, 5)) for _ in range(variables)]
    rows = [
        Polynomial({(i,): draw.randint(1, 99) for i in draw.sample(range(variables), width)})
        for _ in range(count)
    ]
    return [row - row(point) for row in rows], point


@pytest.mark.parametrize("shape", [(30, 30, 30), (20, 30, 30), (35, 30, 25), (40, 45, 3)])
def test_elimination_gives_all_solutions_and_no_other(shape):
    rows, point = planted_rows(*shape, seed=1)
    rows.append(rows[0] * 3 - rows[1])
    table = [[float(row.terms.get((i,), 0)) for i in range(len(point))] for row in rows]
    rank, subspace = np.linalg.matrix_rank(table), eliminate_linear(rows, [0] * len(point))
    assert len(subspace.free) == len(point) - rank == len(point) - len(independent(rows))
    assert not subspace.equations and not any(map(subspace.restrict, rows))
    assert [image([point[i] for i in subspace.free]) for image in subspace.images] == point
    assert eliminate_linear([*rows, rows[2] + 1], [0] * len(point)).inconsistent


def test_a_long_chain_is_scaled_and_bounded():
    x = [Polynomial.variable(i) for i in range(400)]
    links = [x[i + 1] - x[i] - 1 for i in reversed(range(399))]
    assert derive_ranges(links, [x[0], 1 - x[0]], 400).of(399) == (399, 400)
    assert scale_exponents([own - 2 ** (i % 9) for i, own in enumerate(x)], 400) == [
        i % 9 for i in range(400)
    ]
