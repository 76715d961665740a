"""Equations as Python objects other than text and plain SymPy expressions."""

import json
import math

import numpy as np
import pytest
import sympy
from support import assert_roots, command

from polyroots import InputError, find_real_roots, minimize, sweep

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


def test_symbols_of_one_name_in_different_equations_are_one_variable():
    assert_roots(find_real_roots([u**2 - 4, sympy.Symbol("u", positive=True) - v]), [[2, 2]])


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


@pytest.mark.parametrize(
    "kind", ["Polynomial", "Chebyshev", "Legendre", "Hermite", "HermiteE", "Laguerre"]
)
def test_numpy_polynomials_have_their_own_roots(kind):
    given = getattr(np.polynomial, kind).fromroots([-1, 0.5, 2, 3], domain=[-2, 5])
    assert np.ravel(find_real_roots(given)) == pytest.approx([-1, 0.5, 2, 3])


def test_poly1d_is_read_from_the_highest_power():
    assert_roots(find_real_roots([np.poly1d([1.0, -2.0, -5.0, 6.0]), "x > 0"]), [[1], [3]])


def test_roots_as_an_array_and_as_a_table():
    roots = find_real_roots(["x^2 = 4", "status = x + 1"])
    assert np.asarray(roots).tolist() == [[-1, -2], [3, 2]]
    table = roots.to_pandas()
    assert (table["status"].tolist(), table["status_"].tolist()) == ([-1, 3], ["certified"] * 2)


def test_a_string_may_be_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("system1.txt", "x"):
        (tmp_path / name).write_text("y^2 = 9")
    assert_roots(find_real_roots("system1.txt"), [[-3], [3]])
    assert_roots(find_real_roots(str(tmp_path / "x")), [[-3], [3]])
    assert_roots(find_real_roots("x"), [[0]])
    with pytest.raises(InputError, match="cannot read the file"):
        find_real_roots("missing.txt")


def test_parameters_are_fixed():
    family = [u**2 + v**2 - k, u - v]
    assert_roots(find_real_roots(family, [u, v], parameters={k: 8}), [[-2, -2], [2, 2]])
    printed = command("solve", "-e", "x^2 = k*m", "--parameters", "k=0.5,m=18", "--json").out
    assert [root["x"] for root in json.loads(printed)["roots"]] == [[-3], [3]]
    with pytest.raises(InputError, match=r"'k'.*`parameters`.*`sweep`"):
        find_real_roots(family, [u, v])
    assert_roots(find_real_roots(["k*x = 1"], parameters={k: 1 / sympy.pi}), [[math.pi]])
    assert_roots(
        find_real_roots(["x = exp(k)*cos(a)"], parameters={k: 1, "a": "pi/3"}), [[math.e / 2]]
    )
    assert minimize("(x - k)^2", ["-2 <= x <= 2"], parameters={k: 3}).value == pytest.approx(1)
    with pytest.raises(InputError, match="must be a finite number"):
        find_real_roots(family, parameters={k: "u + 1"})
    with pytest.raises(InputError, match="negative number under a root"):
        find_real_roots(["x = sqrt(k)"], parameters={k: -1})
    with pytest.raises(InputError, match="'t' is not among"):
        find_real_roots(family, parameters={t: 1})


def test_a_sweep_ends_at_its_time_limit():
    *done, last = sweep(["x^5 + y^5 = a", "x^4*y = 1 + x"], {"a": range(3000)}, time_limit=0.3)
    assert last.stopped == "time limit" and last.completeness == "partial"
    assert [roots.parameters for roots in done] == [{"a": a} for a in range(len(done))]
