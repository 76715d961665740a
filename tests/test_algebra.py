import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import arb, ctx, fmpz_poly
from support import dense, parse, polynomial

from polyroots.algebra import monomials
from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.floating import FloatSystem
from polyroots.algebra.linear import eliminate_linear, independent
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.ranges import derive_ranges
from polyroots.algebra.real_roots import real_roots
from polyroots.algebra.scaling import scale_exponents
from polyroots.database import families

X = sympy.symbols("x y z")


def random_polynomial(random, degree=3, terms=6):
    return Polynomial.collect(
        (
            tuple(sorted(random.integers(0, 3, random.integers(0, degree + 1)).tolist())),
            Fraction(int(random.integers(-9, 10)), int(random.integers(1, 5))),
        )
        for _ in range(terms)
    )


@pytest.mark.parametrize("seed", range(5))
def test_arithmetic_agrees_with_sympy(seed):
    random = np.random.default_rng(seed)
    p, q = random_polynomial(random), random_polynomial(random)
    sp, sq = sympy.sympify(p(X)), sympy.sympify(q(X))
    assert sympy.expand((p * q - p**2)(X) - (sp * sq - sp**2)) == 0
    assert sympy.expand(p.substitute({1: q})(X) - sp.subs(X[1], sq)) == 0
    for i in range(3):
        assert sympy.expand(p.gradient().get(i, Polynomial())(X) - sp.diff(X[i])) == 0


@pytest.mark.parametrize(("left", "right"), [(1, 1), (2, 1), (1, 3), (2, 2), (3, 0)])
def test_product_tables_multiply_monomials(left, right):
    primes = np.array([2.0, 3.0, 5.0, 7.0])
    products = monomials.values(primes, left + right)[monomials.products(4, left, right)]
    assert (
        products == np.outer(monomials.values(primes, left), monomials.values(primes, right))
    ).all()


@pytest.mark.parametrize("seed", range(5))
def test_composition_stays_within_its_stated_error(seed):
    random = np.random.default_rng(seed)
    exact = random_polynomial(random, 4, 12)
    offset, matrix = 10 * random.normal(size=3), random.normal(size=(3, 2))
    rounded, shift = DensePolynomial.from_exact(exact, 3)
    composed = rounded.composed(offset, matrix)
    u = [Fraction(3, 5), Fraction(-4, 5)]
    x = [
        Fraction(o) + sum(Fraction(a) * b for a, b in zip(row, u)) for o, row in zip(offset, matrix)
    ]
    rows = monomials.rows(2, composed.degree)
    value = sum(
        Fraction(c) * math.prod([1, *u][k] for k in r) for c, r in zip(composed.coefficients, rows)
    )
    assert abs(value - exact(x) / Fraction(2) ** shift) <= composed.error * 2 ** (
        composed.degree / 2
    )
    assert composed.error < 1e-11 * composed.norm


def test_dense_derivatives():
    value, gradient, hessian, factor = dense("x^3*y - 2*y + 1", "xy").derivatives(
        np.array([2.0, 3.0])
    )
    assert value == pytest.approx(19)
    assert gradient == pytest.approx([36, 6])
    assert hessian * factor == pytest.approx(np.array([[36, 12], [12, 0]]))


def test_float_jacobian():
    system = FloatSystem([polynomial("x^2*y - z"), polynomial("x*y*z - 1")], [0, 0, 0])
    assert system.jacobians(np.array([[2.0, 3.0, 5.0]]))[0].tolist() == [[12, 4, -1], [15, 10, 6]]


def test_elimination_goes_on_when_an_equation_becomes_linear():
    subspace = eliminate_linear(parse("x = 2\nx*y = 6\nz^2 = x + y").equations, [0, 0, 0])
    assert subspace.free == (2,)
    assert subspace.images[:2] == (Polynomial.constant(2), Polynomial.constant(3))
    assert subspace.equations == (polynomial("x^2 - 5"),)


def test_only_exact_dependence_removes_an_equation():
    assert len(independent(parse("x*y - 1\nx^2 - y\n3*x*y + x^2 - y - 3").equations)) == 2
    assert len(independent(parse("x*y - 1\nx*y - 1 - 1e-40").equations)) == 2


def test_scaling_finds_the_units():
    assert scale_exponents(parse("x^2 = 2^40\ny*x = 2^10").equations, 2) == [20, -10]


@pytest.mark.parametrize(
    ("text", "extremes"),
    [
        ("x^2 + 4*y^2 = 4", [(-2, 2), (-1, 1)]),
        ("x^2 + x*y + y^2 <= 3", [(-2, 2), (-2, 2)]),
        ("x^2 = 1\ny = 3*x^3 + 1", [(-1, 1), (-2, 4)]),
        ("x >= 0\ny >= 0\nx + 2*y <= 4", [(0, 4), (0, 2)]),
        ("x + y <= 1\nx + y >= -1\nx - y <= 1\nx - y >= -1", [(-1, 1), (-1, 1)]),
        ("x^4 + y^4 - 2*x*y = 0", [(-1.13, 1.13), (-1.13, 1.13)]),
    ],
)
def test_ranges_hold_the_set_and_are_not_far_off(text, extremes):
    system = parse(text)
    ranges = derive_ranges(system.equations, [c.polynomial for c in system.conditions], 2)
    for variable, (least, most) in enumerate(extremes):
        low, high = ranges.of(variable)
        assert low <= least and most <= high and high - low <= 3 * (most - least)


@pytest.mark.parametrize(
    "text", ["x*y = 1", "x^2 - y^2 = 1", "x^4 + y^4 - 3*x^2*y^2 = 1", "y = x^2"]
)
def test_unbounded_sets_get_no_enclosure(text):
    assert derive_ranges(parse(text).equations, [], 2).enclosure([0, 1]) is None


@pytest.mark.parametrize("seed", range(60))
def test_ranges_never_exclude_a_planted_point(seed):
    random = np.random.default_rng(seed)
    point = [Fraction(int(k), 3) for k in random.integers(-9, 10, 3)]
    made = [random_polynomial(random, 4, 3) for _ in range(3)]
    made.append(polynomial("x^2 + 2*y^2 - x*y + x" if seed % 2 else "x^4 + y^4 + x*y"))
    shifted = [p - p(point) for p in made]
    ranges = derive_ranges(shifted[1:], [shifted[0] + 1], 3)
    assert not ranges.empty
    for x, low, high in zip(point, ranges.low, ranges.high):
        assert (low is None or low <= x) and (high is None or x <= high)


@pytest.mark.parametrize("seed", range(20))
def test_real_root_isolation_agrees_with_arb(seed):
    random = np.random.default_rng(seed)
    coefficients = random.integers(-99, 100, seed + 2).tolist()
    scaled = [c * 10 ** int(random.integers(12)) for c in coefficients]
    for factor, _ in fmpz_poly([*scaled, 1]).factor()[1]:
        with ctx.workprec(300):
            expected = sorted(
                (t.real for t, _ in factor.complex_roots() if t.imag == 0), key=arb.mid
            )
            found = [root.ball(200) for root in real_roots(factor)]
            for ball, root in zip(found, expected, strict=True):
                assert ball.overlaps(root) and ball.rel_accuracy_bits() >= 198


def test_jacobians_of_a_large_sparse_system_are_the_exact_ones():
    equations = families.sensor_network(120).equations
    system = FloatSystem(equations, [0] * 240)
    point = np.random.default_rng(0).integers(0, 1000, 240)
    found, values = (
        system.jacobians(point[None, :] * 1.0)[0],
        system.values(point[None, :] * 1.0)[0],
    )
    assert system.is_sparse
    for row in range(0, len(equations), 50):
        exact, scale = np.zeros(240), values[row] / equations[row](point.tolist())
        for variable, partial in equations[row].gradient().items():
            exact[variable] = partial(point.tolist())
        assert found[row] == pytest.approx(exact * float(scale))


@pytest.mark.parametrize("model", [families.sensor_network(120), families.phase_retrieval(20)])
def test_a_shifted_system_is_the_one_made_at_that_scale(model):
    exponents = [k % 5 for k in range(len(model.names))]
    shifted = FloatSystem(model.equations, exponents).shifted(7)
    made = FloatSystem(model.equations, [e + 7 for e in exponents])
    assert not abs(shifted.coefficients - made.coefficients).sum()
    assert (shifted.units == made.units).all()
