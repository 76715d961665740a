"""Coefficients that carry rounding, and near misses within a tolerance."""

import logging
from fractions import Fraction

import numpy as np
import pytest
import sympy
from support import assert_roots

from polyroots import (
    ArrayPolynomial,
    find_complex_roots,
    find_real_roots,
    sweep,
    verify_certificate,
)

s, i, r, t = sympy.symbols("s i r t")


def test_100_epidemic_models_keep_their_steady_states():
    random, rounded = np.random.default_rng(0), 0
    for _ in range(100):
        beta, gamma, mu, w = (random.integers(1, [100, 40, 20, 20]) / 100).tolist()
        rates = [mu - beta * s * i - mu * s + w * r, beta * s * i - (gamma + mu) * i]
        roots = find_real_roots([*rates, gamma * i - (mu + w) * r, s + i + r - 1], [s, i, r])
        susceptible, recovering = (gamma + mu) / beta, gamma / (mu + w)
        infected = (1 - susceptible) / (1 + recovering)
        states = np.array([[1, 0, 0], [susceptible, infected, recovering * infected]])
        gaps = np.abs(roots.to_numpy()[:, None] - states).max(axis=2)
        assert gaps.min(axis=0).max() < 1e-9 and gaps.min(axis=1).max() < 1e-9
        rounded += any(root.status == "approximate" for root in roots)
    assert rounded > 20


def test_a_tangency_that_became_a_complex_pair():
    cubic = sympy.expand((t - 0.7) ** 2 * (t - 2))
    roots = find_real_roots([cubic])
    assert_roots(roots, [[0.7], [2]], 1e-9)
    assert [root.status for root in roots] == ["approximate", "certified"]
    assert roots.completeness == "partial" and "rounding" in roots.reason
    assert_roots(find_real_roots([cubic], tolerance=0), [[2]])


def test_exact_input_keeps_its_exact_answer(caplog):
    assert not find_real_roots([(t - 1) ** 2 + sympy.Rational(1, 10**16)])
    assert not find_real_roots([t**2 - 2.0 * t + 1.0000000000001])
    with caplog.at_level(logging.WARNING):
        typed = find_real_roots("x^3 - 3.4x^2 + 3.2899999999999996x - 0.9799999999999999")
    assert (len(typed), typed.completeness) == (1, "proved") and "--tolerance" in caplog.text


def test_a_bound_is_met_to_rounding():
    assert_roots(find_real_roots([t - (0.1 + 0.2), t <= 0.3]), [[0.3]])
    assert not find_real_roots([t - (0.1 + 0.2), t < 0.3])
    assert_roots(find_real_roots([sympy.sin(t), t > 0, t <= np.pi]), [[np.pi]])
    assert_roots(find_real_roots([sympy.sqrt(t - 0.3) + s**2, t + s - (0.7 - 0.4)]), [[0, 0.3]])


def test_more_ranges_than_coordinates():
    beacons, place = np.array([[0, 0], [3, 1], [1, 4], [5, 5.0]]), np.array([0.3, 0.7])
    ranges = np.linalg.norm(beacons - place, axis=1)
    assert_roots(
        find_real_roots(lambda w: np.linalg.norm(beacons - w, axis=1) - ranges, 2), [place]
    )
    spheres = [ArrayPolynomial(b @ b, -2 * b, np.eye(2)) == d**2 for b, d in zip(beacons, ranges)]
    assert_roots(find_real_roots(spheres), [place])


def test_a_curve_that_rounding_has_broken_is_no_proved_point(caplog):
    with caplog.at_level(logging.WARNING):
        roots = find_real_roots([(0.1 + 0.2) * i - s * i - s, s * i + s - 0.3 * i])
    assert roots.completeness == "partial" and len(roots) > 1 and "curve" in caplog.text
    assert all(x["s"] * (x["i"] + 1) == pytest.approx(0.3 * x["i"]) for x in roots)


def test_a_sweep_keeps_a_double_root():
    computed, exact = sweep(
        ["x^2 - 0.2x + b"], {"b": [0.1 * 0.1, Fraction(1, 100) + Fraction(1, 3 * 10**17)]}
    )
    assert_roots(computed, [[0.1]], 1e-8)
    assert not exact
    assert_roots(next(sweep(["x^2 - 0.2x + b"], {"b": [np.array(0.1 * 0.1)]})), [[0.1]], 1e-8)


@pytest.mark.parametrize("value", ["0.010000000000000002", Fraction("0.010000000000000002")])
def test_text_and_fractions_in_a_sweep_are_exact(value):
    (roots,) = sweep(["x^2 - 0.2x + b"], {"b": [value]})
    assert not roots and roots.completeness == "proved"


def test_a_tolerance_for_a_square_system():
    missed = ["x^2 + y^2 = 1", "x + y = 1.42"]
    assert_roots(find_real_roots(missed, tolerance=1e-2), [[0.7077, 0.7077]], 1e-3)
    assert not find_real_roots(missed, tolerance=1e-4)
    assert len(find_real_roots(["x^2 + y^2 = 1", "x + y = 1.41"], tolerance=1e-2)) == 2


@pytest.mark.parametrize("seed", range(8))
def test_every_near_miss_is_found_whatever_the_seed(seed):
    """Two are so close that random combinations may have a complex pair for them."""
    equations = ["(x - 1)*(x - 1.02)*(x + 3) = 1e-7*y", "y^2 = 4 + 1e-7", "(y^2 - 4)*x = 3e-7"]
    roots = find_real_roots(equations, tolerance=1e-6, seed=seed)
    assert_roots(roots, [[x, y] for x in (1, 1.02, -3) for y in (2, -2)], 1e-4)


def test_nearly_the_same_line_twice():
    roots = find_real_roots(["x + y = 1", "x + y = 1.00001"], tolerance=1e-4)
    assert roots.completeness == "partial" and sum(roots[0].x) == pytest.approx(1, abs=1e-4)


def test_a_method_that_cannot_seek_near_misses_says_so(caplog):
    with caplog.at_level(logging.WARNING):
        find_real_roots("x^2 - 2x + 1.00001", tolerance=1e-4, method="interval", radius=2)
    assert "not every point" in caplog.text


RING, WIDER = "(x^2 + y^2 - 1)", "(x^2 + y^2 - 1.00001)"


def is_on_the_ring(root, centre=0):
    return abs(np.hypot(root["x"] - centre, root["y"]) - 1) < 1e-3


@pytest.mark.parametrize(
    "equations",
    [
        [RING, f"{WIDER}*(x + 3)"],
        [f"{RING}*(y - x)", f"{WIDER}*(x + 3)", "-0.3 < x", "x < -0.2", "y > 0"],
        [RING, "z = x*y", f"{WIDER}*(x + 3) + (z - x*y)*y"],
        [RING, f"{WIDER}*(z^2 + 3)"],
        [f"{RING}^2 + 0.00001"],
        [f"{RING}^2 + 0.00001", "0.6 < x", "0.7 < y"],
        ["sqrt(x^2 + y^2) = 1", f"{WIDER}*(x + 3)"],
    ],
)
def test_a_curve_of_near_misses_that_passes_no_root(equations):
    roots = find_real_roots(equations, tolerance=1e-4)
    assert roots.completeness == "partial" and roots and all(map(is_on_the_ring, roots))
    assert not find_real_roots(equations, tolerance=1e-9)


def test_each_of_two_curves_of_near_misses_has_a_sample(caplog):
    far = "((x - 5)^2 + y^2 - 1"
    with caplog.at_level(logging.WARNING):
        roots = find_real_roots(
            [f"{RING}*{far})", f"{WIDER}*{far}.00002)*(x + 3)"], tolerance=1e-4, seed=1
        )
    assert all(any(is_on_the_ring(root, centre) for root in roots) for centre in (0, 5))
    assert "curve" in caplog.text


def test_near_misses_of_fewer_equations_than_unknowns():
    touching = ["x^2 + y^2 + z^2 = 1", "x + y + z = 1.73206"]
    assert_roots(find_real_roots(touching, tolerance=1e-4), [[3**-0.5] * 3], 1e-4)
    squares = sympy.expand((i - 0.3) ** 2 + (r - 1.1) ** 2 + (s + 0.7) ** 2)
    assert_roots(find_real_roots([squares]), [[0.3, 1.1, -0.7]], 1e-7)
    beside = find_real_roots(f"((x - 3)^2 + (y - 1)^2 + 0.00001)*{RING}", tolerance=1e-4)
    assert [root.x for root in beside if not is_on_the_ring(root)] == [pytest.approx((3, 1), 1e-3)]


def test_a_curve_of_exact_roots_has_no_near_misses(caplog):
    with caplog.at_level(logging.WARNING):
        roots = find_real_roots([RING, "x > 0"], tolerance=1e-4)
    assert all(root.status == "certified" for root in roots) and roots and not caplog.text


@pytest.mark.parametrize("multiplicity", [6, 8])
def test_a_root_of_high_multiplicity_that_rounding_has_scattered(multiplicity):
    roots = find_real_roots([sympy.expand((t - 1.3) ** multiplicity * (t + 2))])
    assert_roots(roots, [[-2], [1.3]], 0.05)


def test_a_linear_system_of_floats_needs_no_search(caplog):
    matrix = np.random.default_rng(0).normal(size=(60, 60))
    with caplog.at_level(logging.WARNING):
        roots = find_real_roots(lambda w: matrix @ w - 1, 60)
    assert_roots(roots, [np.linalg.solve(matrix, np.ones(60))], 1e-9)
    assert not caplog.text


@pytest.mark.parametrize(
    ("equations", "point"),
    [
        (["x = 0", "x^2 + y^2 = 1", "x + y = 1.00001"], [0, 1]),
        (["x = 0", "x + y = 1", "x - y = -1.00001", "2x + y = 1.00002"], [0, 1]),
        (["y*(x + 2) = 0", "x^2 - 2x + 1.00001 + y = 0", "x > 0"], [1, 0]),
        (["sin(x) = 0", "cos(x) + sin(x) = 1.00001"], [0]),
        (["x + y = 1", "x + 2y = 2.00001", "x + 3y = 3.00003", "x >= 0"], [0, 1]),
        (["x = 1.00001", "x <= 1"], [1]),
        (["x = 0.60001", "y = 0.8", "x^2 + y^2 <= 1"], [0.6, 0.8]),
        (["sqrt(x - 1) + y^2 = 0", "x + y = 0.99999"], [1, 0]),
    ],
)
def test_a_near_miss_with_a_zero_or_on_a_boundary(equations, point):
    assert_roots(find_real_roots(equations, tolerance=1e-4), [point], 1e-4)
    assert not find_real_roots(equations, tolerance=1e-8)


def test_a_curve_of_near_misses_in_a_coordinate_plane():
    roots = find_real_roots(["z = 0", f"z + {RING}", WIDER], tolerance=1e-4)
    assert roots and all(is_on_the_ring(root) and root["z"] == 0 for root in roots)


def test_a_line_through_an_exact_root_has_a_sample():
    roots = find_real_roots(["y = x", "y = 1.00001x"], tolerance=1e-4)
    assert any(abs(root["x"]) > 1e-2 for root in roots)


def test_circles_far_from_the_origin_are_no_curve(caplog):
    circles = [f"(x - {centre})^2 + (y - 100)^2 = 25" for centre in (100, 106)]
    with caplog.at_level(logging.WARNING):
        roots = find_real_roots(circles, tolerance=1e-4)
    assert_roots(roots, [[103, 96], [103, 104]])
    assert roots.completeness == "proved" and not caplog.text


@pytest.mark.parametrize("seed", range(4))
def test_tangencies_at_very_different_scales(seed):
    cubic = (s - 6.8e-6) * (s + 3400) * (s - 7.8e6)
    equations = [sympy.expand(cubic), sympy.expand((t - s**2 - 4) ** 2 + 1e-12 * t**2)]
    roots = find_real_roots(equations, tolerance=1e-8, seed=seed)
    assert roots.to_numpy()[:, 0] == pytest.approx([-3400, 6.8e-6, 7.8e6])


@pytest.mark.parametrize("seed", range(6))
def test_a_common_asymptote_is_no_near_miss(seed):
    lines = [(s + t - 1.5) * (24 * s + 30 * t - 31.0001), s * (s + t - 2.5)]
    lines.append((s + t - 1.50001) * (s - 2 * t + 11) + 1e-6 * s * t)
    roots = find_real_roots([sympy.expand(own) for own in lines], tolerance=1e-4, seed=seed)
    assert_roots(roots, [[0, 1.5]], 1e-3)


def test_a_steady_state_with_tiny_concentrations():
    free, substrate, bound, product = species = sympy.symbols("E S C P")
    binding, turning, back = free * substrate - 500 * bound, bound * (1 / 137), 500 * product
    rates = [turning - binding, back - binding, binding - turning, turning - back]
    totals = [free + bound - 0.1, substrate + bound + product - 3e-4]
    (root,) = find_real_roots([*rates, *totals, *(own >= 0 for own in species)], species)
    assert root.x == pytest.approx([0.1, 3e-4, 6e-8, 6e-8 / 137 / 500], rel=1e-3, abs=0)


def epidemic(beta, gamma, mu, size):
    infections = beta * s * i / size
    rates = [mu * size - infections - mu * s, infections - (gamma + mu) * i, gamma * i - mu * r]
    return [*rates, s + i + r - size]


@pytest.mark.parametrize("seed", range(5))
def test_an_epidemic_at_its_threshold_in_a_large_population(seed):
    gamma, mu = 1 / 7, 1 / (70 * 365)
    roots = find_real_roots(epidemic(gamma + mu, gamma, mu, 1.4e9), [s, i, r], seed=seed)
    assert roots and np.allclose(roots.to_numpy(), [1.4e9, 0, 0], atol=1e3)


def test_complex_roots_keep_the_state_without_disease():
    model = epidemic(0.7342524851835732, 0.7367496712760198, 0.48802672688582066, 1e6)
    endemic, free = sorted(find_complex_roots(model, [s, i, r]), key=lambda root: root.x[1])
    assert free.x == pytest.approx([1e6, 0, 0]) and endemic.x[1] < 0


def test_a_sample_does_not_hide_a_far_better_minimum():
    ranges = {(1000, 1000): 5.001, (1010, 1000): 8.062, (1000, 1010): 6.708}
    circles = [f"(x - {a})^2 + (y - {b})^2 = {size}^2" for (a, b), size in ranges.items()]
    assert_roots(find_real_roots(circles, tolerance=1e-4), [[1003, 1004]], 1e-5)


def test_an_equation_that_is_only_rounding_gets_a_notice(caplog):
    with caplog.at_level(logging.WARNING):
        find_real_roots([t - 1, (0.1 + 0.2) * t - 0.3])
        assert not caplog.text
        assert not find_real_roots([t - 1, np.cos(np.pi / 2) * t])
    assert "what rounding left of zero" in caplog.text


def test_an_arm_with_two_joints_on_one_axis_keeps_its_poses():
    """The tool's angle is 0, so its sine is nothing but rounding."""

    def pose(angles):
        total = np.eye(3)
        for angle, length in zip(angles, (0, 0.3, 0.25)):
            cos, sin = np.cos(angle), np.sin(angle)
            total = total @ np.array(
                [[cos, -sin, length * cos], [sin, cos, length * sin], [0, 0, 1]]
            )
        return total[:2].ravel()

    roots = find_real_roots(lambda angles: pose(angles) - pose([0.3, 0.5, -0.8]), 3)
    assert roots and all(np.allclose(pose(root.x), pose([0.3, 0.5, -0.8])) for root in roots)


ROUNDED = 0.1 + 0.2


@pytest.mark.parametrize("seed", range(3))
def test_the_samples_of_a_curve_lie_apart(seed):
    points = find_real_roots(
        lambda w: [w @ w - ROUNDED, 3 * (w @ w) - 0.9], 2, seed=seed
    ).to_numpy()
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(len(points))
    assert len(points) > 1 and gaps.min() > 1e-3


@pytest.mark.parametrize(
    "equations", [["y = x^2", "y = x^2 + 1e-6*x + 1e-6"], ["x*y = 1", "x*y + 1e-6*x = 1.00001"]]
)
def test_a_tiny_term_does_not_hide_a_curve(equations, caplog):
    with caplog.at_level(logging.WARNING):
        roots = find_real_roots(equations, tolerance=1e-4)
    assert any(root.status == "approximate" for root in roots) and "curve" in caplog.text


@pytest.mark.parametrize("seed", range(4))
def test_an_equation_in_a_tiny_unknown_is_not_drowned(seed):
    equations = ["x^2 + 4.4e-10*x*y", "y + 4.2235", "y^2 + 4.476*y + 1.0684"]
    roots = find_real_roots(equations, tolerance=1e-3, seed=seed)
    assert roots.to_numpy()[:, 0] == pytest.approx([0, 4.4e-10 * 4.2235], rel=1e-3, abs=0)


def test_complex_near_misses_are_those_of_the_real_solver():
    (double,) = find_complex_roots(lambda w: [(w[0] - ROUNDED) ** 2, (w[0] - 0.3) ** 2], 1)
    assert double["x[0]"] == pytest.approx(0.3)
    parallel = [s + t / 3 - 1, ROUNDED * s + 0.1 * t - 1, 0.7 * s + 0.7 / 3 * t - 2]
    assert not find_complex_roots(parallel)
    assert not find_complex_roots([s + t - ROUNDED, s - t + 0.3, t * t - 0.09, sympy.Ne(s, 0)])


def test_complex_near_misses_are_one_to_a_valley():
    multiple = [(s - t) ** 4, (t - 2) ** 2, r - ROUNDED * s, (r - ROUNDED * s) * t]
    roots = find_complex_roots(multiple)
    assert (len(roots), roots.completeness) == (1, "proved")
    pair = [(s - 2**0.5) * (s - 2**0.5 - 5e-6), t - ROUNDED, (t - ROUNDED) * (s + 1 / 3)]
    assert len(find_complex_roots([sympy.expand(own) for own in pair])) == 2
    triple = [(s - ROUNDED) ** 3, (s - ROUNDED) ** 3 * (s - 2**0.5)]
    assert len(find_complex_roots([sympy.expand(own) for own in triple])) == 1


def test_a_complex_list_with_a_near_miss_has_an_honest_certificate(tmp_path):
    equations = [(t - 1) * (t**2 + ROUNDED), (t - 1) * (t**2 + 0.3)]
    roots = find_complex_roots(equations, certificate=tmp_path / "roots.json")
    assert roots.to_numpy()[:, 0] == pytest.approx([-(0.3**0.5) * 1j, 0.3**0.5 * 1j, 1])
    assert roots[0].x == (0,) and "Accepted" in str(verify_certificate(tmp_path / "roots.json"))
