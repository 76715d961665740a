"""Box search, exact algebra, infinite sets, side conditions and near misses."""

import math

import differential
import numpy as np
import pytest
import sympy
from support import CIRCLE_AND_HYPERBOLA, ITS_ROOTS, SYSTEMS, assert_roots, command, parse

from polyroots import InputError, find_real_roots, read_system
from polyroots.algebra.ideals import Ideal
from polyroots.algebra.rings import Ring
from polyroots.control import Control

BEYOND_THE_TRACKER = [1803, 1854]  # these have a real root near 1e47 and near 1e81


@pytest.mark.parametrize("seed", [*range(5000, 5056), *BEYOND_THE_TRACKER])
def test_against_exact_answers(seed):
    assert [outcome for outcome in differential.check(seed) if outcome[-1]] == []


def test_the_differential_test_can_fail():
    result = find_real_roots(CIRCLE_AND_HYPERBOLA)
    assert differential.fault(result, ITS_ROOTS) is None
    assert "false" in differential.fault(result, ITS_ROOTS[1:])
    assert "missing" in differential.fault(result, [*ITS_ROOTS, (7, 7)])


@pytest.mark.parametrize("name", ["arm6r", "katsura6"])
def test_box_search_alone_agrees_with_homotopy(name):
    system = read_system(SYSTEMS / f"{name}.txt")
    result = find_real_roots(system, method="interval")
    assert (result.completeness, result.region, [s.name for s in result.stages]) == (
        "proved",
        None,
        ["interval"],
    )
    assert_roots(result, find_real_roots(system, method="homotopy").to_numpy(), 1e-14)


@pytest.mark.parametrize("method", ["auto", "interval", "homotopy"])
def test_a_box_includes_its_boundary(method):
    result = find_real_roots(
        ["x^3 = x", "y^2 = 3*x - 1"], method=method, box={"x": (0.5, 1), "y": (-2, 2)}
    )
    assert_roots(result, [(1, -(2**0.5)), (1, 2**0.5)])
    assert (result.completeness, result.region) == (
        "proved",
        {"box": {"x": [0.5, 1], "y": [-2, 2]}},
    )


def test_box_search_needs_bounds():
    with pytest.raises(InputError, match="--box"):
        find_real_roots(["x*y = 1", "x^3 = y^2"], method="interval")


@pytest.mark.parametrize("equations", [["x^2 + y^2 = 1", "(x - 3)^2 + y^2 = 4"], ["x^2 + y^2 = 1"]])
def test_box_search_claims_nothing_at_a_multiple_root_or_curve(equations):
    result = find_real_roots(equations, method="interval")
    assert result.completeness == "partial" and len(result) > 0


def test_a_box_is_searched_alone_where_paths_are_too_many():
    equations = [
        f"x{k} + x{(k + 1) % 30}^3/9 + x{(k + 7) % 30}^2*x{k}/7 = 0.{k + 10}" for k in range(30)
    ]
    result = find_real_roots(equations, box={f"x{k}": (-1, 1) for k in range(30)})
    assert (len(result), result.completeness) == (1, "proved")
    assert "homotopy" not in [stage.name for stage in result.stages]


def test_auto_proves_a_bounded_system_with_diverging_paths():
    result = find_real_roots(read_system(SYSTEMS / "stewart-gough.txt"))
    assert (len(result), result.completeness) == (4, "proved")


@pytest.mark.parametrize(
    "text",
    [
        "x^2 + y*z - 2, y^2 + x*z - 3, x*y + z^2 - 5",
        "x*y - 1, x^2*y - x, z^2 - x",
        "x^2, x*y + 1, z",
    ],
)
def test_groebner_bases_agree_with_sympy(text):
    system, ring, symbols = parse(text), Ring(3, 10, Control()), sympy.symbols("x y z")
    ours = Ideal(ring, map(ring.from_exact, system.equations))
    theirs = sympy.groebner([p(symbols) for p in system.equations], *symbols, order="grevlex")
    assert {tuple(p.monomial(0)[:3]) for p in ours.basis} == {
        p.monoms("grevlex")[0] for p in theirs.polys
    }


def test_wilkinsons_polynomial():
    result = find_real_roots([sympy.prod(sympy.Symbol("x") - k for k in range(1, 41)).expand()])
    assert ([root.x[0] for root in result], result.completeness) == (list(range(1, 41)), "proved")


def test_roots_closer_than_doubles_get_digits():
    result = find_real_roots(["(x - 1)*(x - 1 - 1e-20)*(x^2 + 1)", "y^2 = 4*x^2", "y > 0"])
    assert result.completeness == "proved"
    first, second = (sympy.Rational(root.digits[0]) for root in result)
    assert second - first == sympy.Rational(1, 10**20)


def test_multiple_roots_are_certified():
    result = find_real_roots(["(x^2 - 2)^3", "(y - x)^2*(y - sqrt(3))"])
    assert [(root.multiplicity, root.status) for root in result] == [
        (m, "certified") for m in (6, 3, 6, 3)
    ]
    assert result.completeness == "proved"


@pytest.mark.parametrize(
    ("equations", "infinite", "isolated"),
    [
        (["(x - 1)^2 + (y + 2)^2"], False, [(1, -2)]),
        (["y^2 = x^2*(x - 1)"], True, [(0, 0)]),
        (["y^2 = x^3"], True, []),
        (["x^2 + y^2 + z^2 = 3", "x + y + z = 3"], False, [(1, 1, 1)]),
        (["x^2 - y^2 + 2*x^2*y^2 + x^4 + y^4 + 1"], False, []),
        (["(x^2 + y^2 - 1e-30)*(x - 3)", "(x^2 + y^2 - 1e-30)*(y - 4)"], True, [(3, 4)]),
        (["(x^2 + y^2 + 1)*(x - 3)", "(x^2 + y^2 + 1)*(y - 4)"], False, [(3, 4)]),
        (["(x - y)^2", "(x - y)*z"], True, []),
        (["x*(y - 1)/x", "x*(x - 2)"], False, [(2, 1)]),
    ],
)
def test_curves_surfaces_and_lone_points(equations, infinite, isolated):
    result = find_real_roots(equations)
    assert (result.infinite, result.completeness) == (infinite, "proved")
    assert [root.x for root in result if root.isolated] == isolated
    assert any(root.isolated is False for root in result) == infinite


def test_homotopy_samples_each_part_of_a_curve():
    result = find_real_roots(["y^2 = (x - 1)*(x - 2)*(x - 3)"], method="homotopy")
    assert result.infinite and result.completeness != "partial"
    assert {root["x"] > 2.5 for root in result} == {False, True}


def test_a_closed_condition_may_cut_a_curve_to_a_point():
    result = find_real_roots(["x^2 + y^2 = 2", "x + y >= 2"], time_limit=3)
    assert result.infinite is not True
    assert result.completeness == "partial" or [root.x for root in result] == [(1, 1)]


@pytest.mark.parametrize(
    ("equations", "roots"),
    [
        ([*CIRCLE_AND_HYPERBOLA, "x > 0", "y <= x"], ITS_ROOTS[3:]),
        (["x^3 = x", "x != 1", "x >= 0"], [(0,)]),
        (["x^2 = 2", "y^2 = 2", "y <= x", "x > 0"], [(2**0.5, -(2**0.5)), (2**0.5, 2**0.5)]),
        (["x^2 = 2", "y^2 = 2", "y < x"], [(2**0.5, -(2**0.5))]),
        (["x*(x - y) = 0", "y^3 + x = 2", "x > 0"], [(1, 1)]),
        (["x^2 = 2", "y^2 = 8", "x*y < 4", "x > 0"], [(2**0.5, -(8**0.5))]),
        (["(x^2 - 1)/(x - 1) = 0", "y = x"], [(-1, -1)]),
        (["1/x + 1/y = 1", "x = y"], [(2, 2)]),
        (["x^2 = 4", "1/(x - 1) < 0"], [(-2,)]),
        (["x^2 = sqrt(2)", "y = pi*x", "x > 0"], [(2**0.25, math.pi * 2**0.25)]),
        (["x*(pi - 3.14159265358979323846) = 1"], [(1 / 2.6433832795028842e-21,)]),
    ],
)
def test_conditions_divisors_and_constants(equations, roots):
    result = find_real_roots(equations)
    assert_roots(result, roots, 1e-14)
    assert result.completeness == "proved" and all(root.status == "certified" for root in result)


def test_sympy_assumptions_are_conditions():
    x, y = sympy.Symbol("x", positive=True), sympy.Symbol("y")
    result = find_real_roots([x**2 + y**2 - 4, sympy.Eq(x * y, 1)])
    assert_roots(result, ITS_ROOTS[2:])
    assert [float((x * y).subs(values)) for values in result.to_dicts()] == pytest.approx([1, 1])


def test_constants_to_many_digits():
    assert find_real_roots(["x^2 = pi", "x > 0"], digits=200)[0].digits == (
        str(sympy.sqrt(sympy.pi).evalf(200)),
    )


@pytest.mark.parametrize(
    "measured",
    [
        ["x^2 + y^2 = 25.001", "(x - 7)^2 + (y - 1)^2 = 24.998", "x^2 + (y - 8)^2 = 25.002"],
        ["x + y = 7.001", "y - x = 1", "2*x + y = 10"],
    ],
)
def test_measured_coefficients_give_a_near_miss(measured):
    strict = command("solve", "-e", *measured, "--json").json
    assert (strict["roots"], strict["completeness"]) == ([], "proved")
    assert strict["near_miss"]["x"] == pytest.approx([3, 4], abs=1e-2)
    assert "near miss" in command("solve", "-e", *measured).out
    assert len(find_real_roots(measured, tolerance=1e-9)) == 0
    (root,) = find_real_roots(measured, tolerance=1e-3)
    assert root.status == "approximate" and 1e-9 < root.residual <= 1e-3
    assert np.allclose(root.x, (3, 4), atol=1e-2)
