"""Systems on which a claim is easily made falsely, with answers known by construction."""

import logging
import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from support import CIRCLE_AND_HYPERBOLA, ITS_ROOTS, assert_roots, command, parse

from polyroots import find_real_roots, load_result, sweep
from polyroots.claims.evidence import BoxCover, LinearSolution
from polyroots.control import Control
from polyroots.roots.findings import begin
from polyroots.roots.homotopy import collector, singular_ends
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.roots.options import Options
from polyroots.roots.report import build_result
from polyroots.verify.verifier import Verifier

SQRT2 = 2**0.5


def isolated(result):
    assert None not in [root.isolated for root in result]
    return [pytest.approx(root.x, rel=1e-13) for root in result if root.isolated]


def ideal_product(first, second):
    return [f"({p})*({q})" for p in first for q in second]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("point", "curve", "infinite"),
    [
        (["x^2", "y - 1", "z"], ["x^2 + 1", "y - z"], False),
        (["(x + y - 1)^3", "y - z - 1", "z - x"], ["x^2 + z^2 + 2", "y"], False),
        (["x^2", "y - 1 + x", "z"], ["(x - 3)^2", "y + z"], True),
        (["x^2", "(y - 1)^2", "z"], ["(x + y + z - 5)^2"], True),
    ],
)
def test_a_multiple_root_beside_a_curve_or_surface(point, curve, infinite, seed):
    result = find_real_roots(ideal_product(point, curve), seed=seed)
    assert (result.completeness, result.infinite) == ("proved", infinite)
    assert isolated(result) == [(0, 1, 0)]


@pytest.mark.parametrize(
    ("equations", "infinite", "alone"),
    [
        (["y = x^3", "x > 1000"], True, []),
        (["y = x^3", "x >= 1000"], True, []),
        (["y = x^3", "x > 1000", "y < 1000"], False, []),
        (["y = x^2", "x > 1", "x < 1 + 1e-12"], True, []),
        (["x^2 + y^2 = 1", "x > 1"], False, []),
        (["x^2 + y^2 = 2", "x + y >= 2"], False, [(1, 1)]),
        (["x^2 + y^2 = 4", "x + y >= sqrt(8)"], False, [(SQRT2, SQRT2)]),
        (["y = x^3 - 3*x", "y >= 2"], True, [(-1, 2)]),
        (["x*y = 0", "x >= 0", "y >= 0", "x + y <= 0"], False, [(0, 0)]),
        (["z = x^2 + y^2", "z <= 0"], False, [(0, 0, 0)]),
        (["(x - y)*(x^2 + (y - 1)^2)", "x != y"], False, [(0, 1)]),
        (["(x^2 + y^2)*(y - 1e-15)", "y < 1e-16"], False, [(0, 0)]),
        (["(x^2 + y^2)*(y - 1e-40)"], True, [(0, 0)]),
        (["((x^2 - 2)^2 + y^2)*(y - 1e-20)"], True, [(-SQRT2, 0), (SQRT2, 0)]),
        (["y^2 = (x^2 - 2)^2*(x + 1)"], True, [(-SQRT2, 0)]),
        (["(x + 0.12345678901*y - 1)*(x + 0.76543210987*y - 2)"], True, []),
        (["x^2 = y^2*z", "z <= 0"], True, []),
    ],
)
def test_real_sets_are_decided(equations, infinite, alone):
    result = find_real_roots(equations)
    assert (result.completeness, result.infinite, result.infinite_proved) == (
        "proved",
        infinite,
        True,
    )
    assert isolated(result) == alone


def test_no_isolated_root_is_not_no_root():
    """The critical points all fail the condition, which says nothing of the rest of the curve."""
    ran = command("solve", "-e", "y = x^3", "x > 1000", "--method=homotopy")
    assert ran.code == 3 and ran.out.startswith("No isolated real root. This is proved")
    assert "may still be a curve" in ran.out
    empty = command("solve", "-e", "x^4 + y^2 + x*y = -1", "--method=homotopy")
    assert empty.code == 0 and empty.out.startswith("No real root. This is proved")


def test_a_singular_critical_point_is_not_taken_for_its_smooth_neighbour():
    result = find_real_roots(["(x^2 + y^2)*(y - 1e-15)"], method="homotopy")
    assert result.completeness == "partial" or (0, 0) in [root.x for root in result]


def test_a_curve_that_is_only_seen_numerically_says_so(tmp_path):
    result = find_real_roots(["(x - pi*y)*(x^2 + 1)", "(x - pi*y)*(x + y)"])
    assert (result.infinite, result.infinite_proved) == (True, False)
    assert "numerical" in result.reason and "by a numerical test" in repr(result)
    result.save(tmp_path / "roots.json")
    assert load_result(tmp_path / "roots.json").infinite_proved is False


@pytest.mark.parametrize("method", ["auto", "homotopy"])
@pytest.mark.parametrize(
    "equations",
    [
        ["x*(1 + x*y^5 + x^4)", "x*(2 + x*y^2 + x^5*y^3 + x)"],
        ["(x - 1)^2*(x - 2)", "(x - 1)*(1 + (x - 1)*y)"],
        ["x*z = 1", "(x - 1)^2*(x - 2)", "(x - 1)*(1 + (x - 1)*y)"],
        ["x*(1 + x*y)", "x*(3 + x*z^2)", "y*z + x^2 - 2 + y"],
    ],
)
def test_a_curve_that_sparse_paths_miss(equations, method):
    result = find_real_roots(equations, method=method)
    assert result.infinite is True


@pytest.mark.parametrize("seed", range(4))
def test_multiple_roots_are_listed_when_no_optional_work_is_left(monkeypatch, seed):
    monkeypatch.setattr(singular_ends, "_OPTIONAL_WORK", 0.0)
    equations = ["(pi*x - y)^2*(pi*x - y - 1)^2", "(y - 1)^2*(y - 1.001)^2"]
    result = find_real_roots(equations, method="homotopy", seed=seed)
    roots = [((y + k) / math.pi, y) for y in (1, 1.001) for k in (0, 1)]
    assert_roots(result, roots)


@pytest.mark.parametrize("shift", ["7e9*pi", "3e12", "5e14*pi"])
def test_a_far_cluster_is_not_one_multiple_root(shift):
    equations = [f"(x + {shift})^2*(x + {shift} - 1)^2", "(y - 1)^2*(y - 1.02)^2"]
    result = find_real_roots(equations, method="homotopy")
    assert result.completeness == "partial" or len(result) == 4
    assert {root.multiplicity for root in result} <= {None, 4}


@pytest.mark.parametrize("gap", ["1e-12", "1e-14", "1e-30"])
@pytest.mark.parametrize("shared", ["y - 1", "x + y - 2 + pi*(x - 1)^3"])
def test_a_tight_cluster_is_not_one_multiple_root(gap, shared):
    result = find_real_roots([shared, f"{shared} + pi*(x - 1)^2*(x - 1 - {gap})"])
    assert result.completeness == "partial" or len(result) == 2
    assert {root.multiplicity for root in result} <= {None, 1, 2}


def test_roots_beyond_doubles_that_fail_a_condition():
    result = find_real_roots(["x^2 = 1e620", "y^2 = 1", "x^2 < 1"])
    assert (len(result), result.completeness) == (0, "proved")


def test_the_nearer_of_two_roots_from_very_far():
    assert_roots(find_real_roots(["x^2 = 2"], near=[1e17], max_roots=1), [(SQRT2,)])


def test_a_curve_beside_a_far_root_does_not_pass_through_it():
    u, curve = "(x + 40000*pi)", "(y - (x + 40000*pi + 2)^3 - 3)"
    result = find_real_roots([f"{curve}*{u}^2", f"{curve}*(y - 4)"], seed=1637)
    (alone,) = [root for root in result if root["y"] == 4]
    assert alone.isolated is not False


def test_a_rational_point_of_a_curve_is_not_the_root_beside_it():
    """The line a = 1/3 fails the condition, and passes through the box of the block's root."""
    block = [f"(3*a - 1)*(3*a - 1 - 1e-60 + {k}*(b - 1))" for k in (1, -2)]
    padding = [f"z{k}^3 = 8" for k in range(9)]
    result = find_real_roots([*block, "3*a > 1", "c^2 = 1e60*(3*a - 1)", *padding])
    assert [root["c"] for root in result] == pytest.approx([-1, 1])


def test_the_nearest_root_may_be_very_far():
    result = find_real_roots(["x^2 = 1e400", "y = 1"], near=[0, 0], max_roots=1)
    assert result.nearest.distance == 1e200 >= result.nearest.lower_bound


def test_a_root_that_one_run_could_not_verify_is_not_forgotten(monkeypatch):
    """The later runs lose every path, but the discs of the first still meet the bound."""
    verify, take_regular, runs = Verifier.verify, collector.Collector.take_regular, []

    def failing(self, candidate, extra_bits=0):
        return None if candidate[0] > 1 else verify(self, candidate, extra_bits)

    def only_once(self, discs):
        runs.append(len(runs) or take_regular(self, discs))

    monkeypatch.setattr(Verifier, "verify", failing)
    monkeypatch.setattr(collector.Collector, "take_regular", only_once)
    result = find_real_roots(CIRCLE_AND_HYPERBOLA, method="homotopy", digits=30)
    assert (len(result), result.completeness) == (3, "partial") and len(runs) > 1


@pytest.mark.parametrize(
    ("shift", "rows", "counts"),
    [
        ("a - 1", {"a": [1, 2]}, [2, 1]),
        ("(a - 1)*(b^2 + 1)", {"a": [2, 1], "b": [3, 3]}, [1, 2]),
        ("a - b^2", {"a": [4, 5], "b": [2, 2]}, [2, 1]),
    ],
)
def test_a_sweep_row_gains_a_complex_curve_with_one_real_point(shift, rows, counts):
    square = "(x - 1)^2 + (y - 2)^2"
    family = [
        "z^2 - z",
        f"(1 - z)*({square}) + z*(x - 5)",
        f"(1 - z)*({square} + {shift}) + z*(y - 7)",
    ]
    assert [len(result) for result in sweep(family, rows)] == counts


@pytest.mark.parametrize(
    ("shift", "rows"),
    [
        ("a - b", {"a": [1, 1, 1], "b": [1e-9, 1e-9, 1]}),
        ("a - 1 - 1e-9*b", {"a": [2, 2, 1.001], "b": [1, 1, 1e6]}),
        ("a - 1", {"a": [1e-15, 2e-15, 1]}),
        ("a - 1e-9", {"a": [1, 2, 1e-9]}),
        ("a*b - 1", {"a": [2, 1e4, 1], "b": [3, 1e4, 1]}),
        ("a*b*c - 1", {"a": [2, 1e4, 1], "b": [3, 1e4, 1], "c": [4, 1e4, 1]}),
    ],
)
def test_a_special_row_far_from_the_typical_size(shift, rows):
    family = ["(x + y - 3)*(x + y - 5)", f"(x + y - 3)*(y - 2) + {shift}"]
    assert [result.infinite for result in sweep(family, rows)] == [False, False, True]


def test_a_root_that_fails_a_condition_by_a_hair():
    bound = "1.41421356237309504880168872420969807856967187537694"
    assert_roots(find_real_roots(["x^2 = 2", "y = x", f"x <= {bound}"]), [(-SQRT2, -SQRT2)])


@pytest.mark.parametrize("seed", range(3))
def test_a_line_whose_other_samples_fail_a_strict_condition(seed):
    factors = ["x^2 - y*(y - 1)^2", "x^2 + 1", "y - x + 1/3"]
    equations = [*ideal_product(["x - y - 2/3"], factors), "(y - 1)*(x - 1/3) < 1"]
    assert find_real_roots(equations, seed=seed).infinite_proved


@pytest.mark.parametrize("method", ["auto", "homotopy", "spectral"])
@pytest.mark.parametrize(("digits", "power"), [(10, 30), (25, 80), (3, 200)])
def test_digits_of_a_tiny_coordinate(method, digits, power):
    equations = ["x^2 + y = 2", f"x^2 - y = 2 - 1e-{power}"]
    result = find_real_roots(equations, digits=digits, method=method)
    assert {Decimal(root.digits[1]) for root in result} == {Decimal(f"5e-{power + 1}")}


def test_digits_of_a_coordinate_that_is_zero():
    result = find_real_roots(["x^2 + y = 2", "x^2 - y = 2"], digits=30, method="homotopy")
    assert [root.digits[1] for root in result] == ["0", "0"]
    (root,) = find_real_roots(["x^3 = pi", "(y - x^3 + pi)^2"], digits=20)
    assert Decimal(root.digits[1]) == 0 and Decimal(root.digits[1]).as_tuple().exponent < -100


def test_digits_of_roots_that_differ_only_far_below_the_other_coordinates():
    result = find_real_roots(["x^2 = 2", "y^2 = 7e-626"], digits=20)
    assert {abs(Decimal(root.digits[1])) for root in result} == {
        Decimal("2.6457513110645905905e-313")
    }
    assert (len(result), result.completeness) == (4, "proved")


def test_roots_below_the_range_of_doubles():
    answer = command("solve", "-e", "x^2 = 1e-700", "--json").json
    assert [Decimal(root["digits"][0]) for root in answer["roots"]] == [
        Decimal("-1e-350"),
        Decimal("1e-350"),
    ]
    for root, sign in zip(answer["roots"], (-1, 1)):
        (x,), (radius,) = root["x"], root["radius"]
        assert sign * x > 0 and abs(Fraction(x) - sign * Fraction(1, 10**350)) <= radius


@pytest.mark.parametrize("false", [LinearSolution([]), BoxCover([], [0, 0], 1, 0)])
def test_a_verified_root_outweighs_a_proof(false):
    notices = []
    control = Control(listener=lambda level, message: notices.append(message))
    findings = begin(parse("x^2 + y^2 = 4, x*y = 1"), Options(), control)
    findings.verify_candidates(np.array(ITS_ROOTS[:1]))
    findings.hand_over(false)
    result = build_result(findings, [], None)
    assert (len(result), result.completeness, result.infinite) == (1, "partial", None)
    assert "contradicts" in result.reason and "contradicts" in notices[-1]


def test_exact_algebra_drops_no_verified_root(monkeypatch):
    from polyroots.roots.exact import solver

    solve_finite = solver.solve_finite

    def forgetful(ideal):
        solutions = solve_finite(ideal)
        return replace(solutions, parts=[p for p in solutions.parts if p.multiplicity == 1])

    monkeypatch.setattr(solver, "solve_finite", forgetful)
    findings = begin(parse("(x - 1)^2*(x - 2), y = x^2"), Options(), Control())
    HomotopyStage(findings).run_to_the_end()
    solver.solve_exactly(findings)
    result = build_result(findings, [], None)
    assert_roots(result, [(1, 1), (2, 4)])
    assert result.completeness == "probable"


@pytest.mark.survives_failures
@pytest.mark.parametrize(
    ("stage", "method", "error"),
    [
        (HomotopyStage, "advance", OverflowError("too long")),
        (HomotopyStage, "track", MemoryError()),
        (HomotopyStage, "forecast", ZeroDivisionError()),
    ],
)
def test_a_failure_costs_one_stage(monkeypatch, caplog, stage, method, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(stage, method, fail)
    with caplog.at_level(logging.WARNING, "polyroots"):
        result = find_real_roots(CIRCLE_AND_HYPERBOLA)
    assert_roots(result, ITS_ROOTS)
    assert result.completeness == "proved" and "stage failed" in caplog.text


@pytest.mark.survives_failures
def test_a_failure_of_the_only_stage_is_the_reason(monkeypatch):
    monkeypatch.setattr(HomotopyStage, "advance", lambda *arguments: 1 / 0)
    ran = command("solve", "-e", *CIRCLE_AND_HYPERBOLA, "--method=homotopy", "--json")
    assert (ran.code, ran.json["completeness"]) == (3, "partial")
    assert "homotopy stage failed" in ran.json["reason"] and "Traceback" not in ran.err
