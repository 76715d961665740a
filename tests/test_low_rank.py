"""Squares of long linear forms stay unexpanded, and behave as their expansions by SymPy do."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import arb
from support import parse

from polyroots import ArrayPolynomial, find_real_roots, verify_certificate
from polyroots.algebra import floating
from polyroots.algebra.balls import BallSystem
from polyroots.algebra.floating import FloatSystem
from polyroots.algebra.low_rank import LowRank, sum_of_squares
from polyroots.algebra.polynomial import Polynomial, all_vanish
from polyroots.certificates.encoding import read_polynomial, write_polynomial
from polyroots.database import families
from polyroots.formats.writing import equations_text

NAMES = [f"x{i}" for i in range(24)]
RANDOM = np.random.default_rng(0)
A, B = (" + ".join(f"{RANDOM.integers(1, 10)}*{x}" for x in NAMES[::-1]) for _ in range(2))
LONG = " - ".join(f"{RANDOM.integers(10**17)}/7*{x}" for x in NAMES)
KEPT = [
    f"({A})^2 - 3/7",
    f"x3 - 2*({A} - 5)^2/3",
    f"({A})^2 + 5*({B} + 1/2)^2 - x0",
    f"4 - ({LONG})^2",
]
EXPANDED = [f"({A})^2 - ({B})^2", f"({A} + 1)^2 - ({A})^2", f"({A})^2 + x0*x1", f"x0*({A})^2"]


def read(text):
    return parse(text, NAMES).equations[0]


def by_sympy(text):
    terms = sympy.Poly(sympy.sympify(text), *sympy.symbols(NAMES)).terms()
    return {tuple(np.repeat(range(24), m).tolist()): Fraction(c.p, c.q) for m, c in terms}


@pytest.mark.parametrize("text", KEPT + EXPANDED)
def test_terms_are_those_of_the_expansion(text):
    polynomial, terms = read(text), by_sympy(text)
    assert isinstance(polynomial, LowRank) == (text in KEPT)
    assert polynomial.degree == max(map(len, terms))
    assert read(equations_text(NAMES, [polynomial], "")).terms == terms
    assert read_polynomial(write_polynomial(polynomial), 24).terms == terms
    assert polynomial.terms == terms


@pytest.mark.parametrize("text", KEPT)
def test_evaluation_agrees_with_the_expansion(text):
    kept, plain = read(text), parse(str(sympy.expand(text)), NAMES).equations[0]
    point = [Fraction(k - 9, 8) for k in range(24)]
    assert all_vanish([kept - plain(point)], point)
    assert not all_vanish([kept - plain(point) + Fraction(1, 10**60)], point)

    balls, exponents = [arb(float(x)) for x in point], [k % 5 - 2 for k in range(24)]
    own, other = (BallSystem([p], 24) for p in (kept, plain))
    assert own.values(balls)[0].overlaps(other.values(balls)[0])
    assert own.jacobian(balls).overlaps(other.jacobian(balls))
    rows = [FloatSystem([p], exponents).jacobians(np.array([point], float)) for p in (kept, plain)]
    assert np.allclose(*(row / np.linalg.norm(row) for row in rows), rtol=1e-9, atol=0)


@pytest.mark.parametrize("as_arrays", [False, True])
def test_phase_retrieval_is_proved_with_no_expansion(as_arrays, monkeypatch, tmp_path):
    model, signal = families.phase_retrieval(24), np.array(families.signal(24), float)
    equations = equations_text(model.names, model.equations, "")
    if as_arrays:
        rows = np.random.default_rng(1).integers(1, 10, (96, 24)) * RANDOM.choice([-1, 1], (96, 24))
        signal = np.round(100 * signal)
        equations = [ArrayPolynomial(-((a @ signal) ** 2), None, np.outer(a, a)) for a in rows]
    with monkeypatch.context() as patch:
        patch.delattr(LowRank, "__getattr__")
        result = find_real_roots(equations, certificate=tmp_path / "proof.json")
        assert not verify_certificate(tmp_path / "proof.json").unchecked
    assert result.completeness == "proved"
    assert sorted(result.to_numpy().tolist()) == sorted([[*signal], [*-signal]])


def test_floats_from_the_forms_agree_with_those_from_the_terms(monkeypatch):
    monkeypatch.setattr(floating, "_LARGE_FROM", 0)
    random, x = np.random.default_rng(2), families.unknowns(40)
    forms = [
        Polynomial.sum(int(c) * own for c, own in zip(row, x))
        for row in random.integers(1, 9, (3, 40))
    ]
    equations = [
        sum_of_squares([(-3, forms[0] + 1), (Fraction(-1, 7), forms[1])], x[3] + 5),
        sum_of_squares([(2, forms[2])], Polynomial.constant(-11)),
    ]
    exponents, points = random.integers(-3, 4, 40).tolist(), random.normal(size=(2, 40))
    by_forms, by_terms = (floating.FloatSystem(equations, exponents) for _ in range(2))
    squares, by_terms.squares = by_forms.squares, None
    assert by_forms.values(points) == pytest.approx(by_terms.values(points))
    assert by_forms.jacobians(points) == pytest.approx(by_terms.jacobians(points))
    lifted, values = np.append(1, points[0]), by_terms.values(points)[0]
    assert squares.expectations(np.outer(lifted, lifted)) == pytest.approx(values)
    assert lifted @ squares.combination(np.array([2, 3])) @ lifted == pytest.approx(values @ [2, 3])
