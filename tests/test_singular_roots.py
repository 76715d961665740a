"""Curves, surfaces and multiple roots beside regular ones, all known by construction."""

import numpy as np
import pytest
import sympy
from flint import arb
from support import assert_roots, only, parse, polynomial

from polyroots import find_real_roots
from polyroots.algebra.balls import BallSystem
from polyroots.control import Control
from polyroots.roots import plan
from polyroots.roots.exact import counting, solver
from polyroots.roots.exact.counting import CountStage
from polyroots.roots.exact.stage import ExactStage
from polyroots.roots.findings import begin
from polyroots.roots.homotopy.collector import Collector
from polyroots.roots.homotopy.ledger import Ledger
from polyroots.roots.homotopy.singular_ends import SingularEnds
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.roots.options import Options
from polyroots.verify import singular
from polyroots.verify.singular import refine

NODE = "(y^2 - x^2*(x - 1))"  # a curve on which the origin is alone


@pytest.fixture(params=[1.0, 0.0], ids=["extrema", "singular points"])
def either_survey(request, monkeypatch):
    monkeypatch.setattr(solver, "_EXTREMA_WORK", request.param)


def by_count(equations, **options):
    with only(HomotopyStage, CountStage):
        return find_real_roots(equations, prove=True, **options)


def not_on_curves(result):
    return sorted(root.x for root in result if root.isolated is not False)


@pytest.mark.parametrize(
    ("equations", "isolated", "infinite"),
    [
        ([f"{NODE}*(x - 3)", f"{NODE}*(y - 2)"], [(0, 0), (3, 2)], True),
        ([f"{NODE}^2*(x - 3)^2", f"{NODE}*(y - 2)"], [(0, 0), (3, 2)], True),
        (["(x^2 + y^2)*(x - 1)", "(x^2 + y^2)*(y^2 - 4)"], [(0, 0), (1, -2), (1, 2)], False),
        (["(x^2 + y^2 - 1)*(x - 1 - 1e-12)", "(x^2 + y^2 - 1)*y"], [(1 + 1e-12, 0)], True),
        (["z*(x^2 + y^2)", "z*(z - 1)", "z*(z - 1)*(x - 5)"], [(0, 0, 1)], True),
        (["(x^2 + y^2 - 2)*(x - 3)", "(x^2 + y^2 - 2)*y", "x + y >= 2"], [(1, 1), (3, 0)], False),
    ],
)
def test_isolated_roots_on_and_beside_curves(either_survey, equations, isolated, infinite):
    result = by_count(equations)
    assert result.completeness == "proved" and result.infinite in (infinite, None)
    assert np.allclose(not_on_curves(result), isolated, rtol=1e-14, atol=0)
    assert infinite is False or result.infinite


def test_digits_of_a_regular_root_beside_a_curve():
    result = by_count([f"{NODE}*(x^2 - 2)", f"{NODE}*y"], digits=60)
    digits = [root.digits for root in result if root.multiplicity == 1]
    assert digits[1] == (str(sympy.sqrt(2).evalf(60)), "0") and result.completeness == "proved"


@pytest.mark.parametrize("stages", [(HomotopyStage, CountStage), (ExactStage,)])
def test_high_multiplicities(stages):
    first, second = "(x + 2*y - 1)^5*(x + 2*y + 2)", "(x - y - 1)^4*(x - y + 5)"
    with only(*stages):
        result = find_real_roots([f"{first} + 2*{second}", f"{second} - {first}"], prove=True)
    assert result.completeness == "proved" and result.infinite is False
    assert {root.x: root.multiplicity for root in result} == {
        (1, 0): 20,
        (-3, 2): 5,
        (0, -1): 4,
        (-4, 1): 1,
    }


def test_the_count_modulo_a_prime_is_only_probable(monkeypatch):
    from polyroots.algebra import root_bounds

    monkeypatch.setattr(root_bounds, "has_at_most", lambda *arguments: False)
    result = by_count(["x^2 - y^2 = 3", "x - y + x^2 - y^2 = 4"])
    assert_roots(result, [(2, 1)])
    assert result.completeness == "probable" and "modulo a prime" in result.reason


def test_a_root_that_the_paths_miss_is_seen_to_be_missing(monkeypatch):
    distinct = Ledger._distinct_discs

    def forgetful(ledger):
        centres, radii = distinct(ledger)
        kept = centres[:, 0].real < 0
        return centres[kept], radii[kept]

    monkeypatch.setattr(Ledger, "_distinct_discs", forgetful)
    with only(HomotopyStage, counting.CountStage):
        result = find_real_roots(["x^2 - y^2 = 3", "(x - y)^2 + x^2 - y^2 = 4"])
    assert result.completeness == "partial"


def test_a_homotopy_that_is_asked_for_leaves_singular_roots_to_no_other_stage():
    result = find_real_roots([f"{NODE}*(x - 3)", f"{NODE}*(y - 2)"], method="homotopy", prove=True)
    assert result.completeness == "partial"
    assert [stage.roots for stage in result.stages if stage.name != "homotopy"] == [0]


@pytest.fixture
def shortest_turns(monkeypatch):
    """The homotopy and the count are paused wherever they count their work."""
    monkeypatch.setattr(plan, "_SHORTEST_TURN", 1e-5)
    monkeypatch.setattr(plan, "_TURN_GROWTH", 0.0)


def test_the_count_waits_until_the_real_roots_of_its_discs_are_listed(shortest_turns):
    circle = "(x^2 + y^2 - 50)"
    equations = [f"(x^2 - 2)^2*(x^2 - 2.0001)*{circle}", f"(y^2 - 3)*{circle}"]
    result = by_count(equations, digits=30, seed=7)
    sides = [-(2.0001**0.5), -(2**0.5), 2**0.5, 2.0001**0.5]
    assert result.completeness == "proved" and len(not_on_curves(result)) == 8
    assert np.allclose(not_on_curves(result), [(x, y * 3**0.5) for x in sides for y in (-1, 1)])


def test_ill_conditioned_roots_of_surplus_equations_are_not_taken_for_samples():
    close, circle = "(x^2 - 2)*((x^2 - 2)^2 - 1e-12)", "(x^2 + y^2 - 50)"
    factors = [close, "y^2 - 3", f"{close}*y + x*(y^2 - 3)"]
    result = by_count([f"({factor})*{circle}" for factor in factors], seed=17)
    assert result.completeness == "proved"
    assert [root.multiplicity for root in result if root.isolated] == [1] * 12


def test_an_approximate_regular_root_outlasts_an_exact_one_beside_it():
    factors = ["x^2 - 1.003^2 - 5e-10", "y - x", "x*(y - x)"]
    result = by_count([*(f"(x + y - 2.006)*({f})" for f in factors), "x >= 1.003", "y >= 1.003"])
    assert_roots(result, [(1.003, 1.003), ((1.003**2 + 5e-10) ** 0.5,) * 2], 1e-14)


def test_the_count_keeps_its_discs_while_the_homotopy_goes_on(monkeypatch):
    """A path that is tracked again leaves the ledger for a while."""
    outside, discs, tested = CountStage._outside, HomotopyStage.discs, []

    def with_a_pause(stage, sets):
        tested.append(outside(stage, sets))
        return tested[-1]

    def fewer_after_the_last_test(stage):
        return tuple(part[len(tested) == 3 :] for part in discs(stage))

    monkeypatch.setattr(CountStage, "_outside", with_a_pause)
    monkeypatch.setattr(HomotopyStage, "discs", fewer_after_the_last_test)
    result = by_count(["(x^2 + y^2 + 1)*(x^2 - 4)", "(x^2 + y^2 + 1)*(y - x)"])
    assert_roots(result, [(-2, -2), (2, 2)])
    assert result.completeness == "proved" and len(tested) == 3


def test_a_flat_isolated_root_is_not_taken_for_a_curve(monkeypatch):
    monkeypatch.setattr(solver, "_EXTREMA_WORK", 0.0)
    monkeypatch.setattr(solver, "_SAMPLING_WORK", 0.1)
    with only(ExactStage):
        result = find_real_roots(["(y - x^2)^2 + x^40"])
    assert not_on_curves(result) == [(0, 0)] and not result.infinite


@pytest.mark.parametrize(
    "text, start, is_root",
    [
        ("(y - x^6)^2 + (y - x^6 + y^6)^2", (0.125, 0.125**6), False),
        ("(y - x^8)^4 + y^32", (0.25, 0.25**8), False),
        ("(y - x^6)^2 * (1 + y^6)", (0.125, 0.125**6), True),
    ],
)
def test_the_valley_of_a_flat_root_is_no_root(text, start, is_root):
    """The first two vanish only at the origin, yet are below 1e-60 at these points."""
    system, start = BallSystem([polynomial(text, "xy")], 2), [arb(start[0]), arb(start[1] * 1.01)]
    assert (refine(system, start, [arb(1)] * 2, 96, Control()) is not None) == is_root


def test_a_divisor_with_a_content_is_replayed():
    """Two lines, a complex curve and a multiple root; the checker must accept the survey."""
    u, v = "(x - y - z)", "(2*z - y)"
    circle = f"({u}^2 + {v}^2 - 8/3*{u} - 8/3*{v} + 32/9)"
    equations = [
        f"{circle}*({u}^2 + 8*{u} + 16)",
        f"{circle}*({v}^2 - 8/3*{v} + 16/9)",
        f"{circle}*(2*x - 2*y)",
    ]
    result = find_real_roots(equations, ["x", "y", "z"], seed=602, workers=1)
    assert result.completeness == "proved" and result.infinite


def test_a_point_from_which_the_residual_falls_towards_a_flat_root_is_no_root():
    system = BallSystem([polynomial("y - x^6", "xy"), polynomial("y^12", "xy")], 2)
    refined = refine(system, [arb(0.1), arb(1e-6)], [arb(1)] * 2, 96, Control())
    assert refined is None or abs(refined.point[0]) < 1e-20


def test_a_refinement_that_leaves_its_start_is_given_up():
    system = BallSystem([polynomial("(x - 3)^3", "x")], 1)
    start, sizes = [arb(1)], [arb(1)]
    assert abs(singular.refine(system, start, sizes, 64, Control()).point[0] - 3) < 1e-15
    assert singular.refine(system, start, sizes, 64, Control(), within=0.1) is None


def test_an_end_near_infinity_is_not_taken_for_a_curve():
    findings = begin(parse("x*y + y*z + z*x = 1\nx*y*z = 2\nx*y - 2*x*z = 3"), Options(), Control())
    ends = SingularEnds(Collector(findings.presolved.given_equations, findings))
    tally = ends.take(np.array([[1e24j, 1e-24j, 2e-24]]), np.array([1e-6]))
    assert (tally.on_components, tally.unclear) == (0, 1)
