"""Equations as Python objects other than text and plain SymPy expressions."""

import pytest
import sympy
from support import assert_roots

from polyroots import InputError, find_real_roots, minimize

u, v, k, t = sympy.symbols("u v k t")


def test_a_matrix_holds_equations_or_unknowns():
    circle, line = u**2 + v**2 - 5, u - v - 1
    assert_roots(
        find_real_roots(sympy.Matrix([circle, line]), sympy.Matrix([v, u])), [[-2, -1], [1, 2]]
    )
    assert_roots(find_real_roots([sympy.Matrix([circle, line]), u > 0]), [[2, 1]])


def test_the_square_roots_of_a_matrix():
    unknown, square = sympy.MatrixSymbol("A", 2, 2), sympy.Matrix([[1, 5], [0, 16]])
    roots = find_real_roots(sympy.Eq(unknown * unknown, square), unknown)
    assert_roots(roots, [[-1, -1, 0, -4], [-1, 5 / 3, 0, 4], [1, -5 / 3, 0, -4], [1, 1, 0, 4]])
    assert roots[3][unknown[1, 1]] == roots.to_dicts()[3][unknown[1, 1]] == 4


def test_a_matrix_of_one_entry_is_an_objective():
    x = sympy.Matrix([u, v])
    best = minimize(x.T * sympy.Matrix([[2, 1], [1, 2]]) * x, [x.T * x - sympy.eye(1)])
    assert best.value == pytest.approx(1)


def test_functions_of_time_are_unknowns():
    prey, hunter = sympy.Function("prey")(t), sympy.Function("hunter")(t)
    roots = find_real_roots([prey * (3 - hunter), hunter * (prey - 4)], [prey, hunter])
    assert_roots(roots, [[0, 0], [4, 3]])
    assert roots.to_dicts()[1] == {prey: 4, hunter: 3}


f = sympy.Function("f")


@pytest.mark.parametrize(
    "equations",
    [
        [f(t) - 1, t - 2],
        [f(t) - 1, "t = 2"],
        [f(t + 1) - u],
        [f(t).diff(t)],
        [sympy.MatrixSymbol("A", k, 1)],
    ],
)
def test_what_only_looks_like_an_unknown_is_refused(equations):
    with pytest.raises(InputError, match=r"not a polynomial|size of a matrix"):
        find_real_roots(equations)
