"""Python functions as equations."""

import cProfile
import itertools
import logging
import math
import operator
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.special
import sympy
from support import assert_roots

from polyroots import InputError, find_complex_roots, find_real_roots, minimize, sweep
from polyroots.control import Control
from polyroots.formats.agreement import require_agreement
from polyroots.formats.tape import Tape


@pytest.mark.parametrize("variables", [2, "a, b"])
def test_a_function_written_for_fsolve(variables):
    def residuals(w):
        result = np.zeros_like(w)
        result[0] = w @ np.eye(2) @ w - 25
        result[1] = 1.2 / w[0] - 0.1 * w[1]
        return result

    roots = find_real_roots(residuals, variables)
    assert roots.completeness == "proved"
    assert_roots(roots, [[-4, -3], [-3, -4], [3, 4], [4, 3]])


def into_floats(w):
    result = np.zeros(1)
    result[0] = w[0]
    return result


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda w: [math.sqrt(w[0])], "for a float"),
        (into_floats, "for a float"),
        (lambda w: [w[0] if w[0] > 0 else 1], "compares"),
        (lambda w: [w[0] - (w[0] == 0)], "compares"),
        (lambda w: np.exp(w) - 2, "not polynomial"),
        (lambda w: [w[1]], "IndexError"),
        (lambda w: None, "returns nothing"),
        (lambda w: {"a": w[0]}, "has a dict where a number"),
        (lambda w: np.sin(np.array([0, w[0]])), "write a constant"),
    ],
)
def test_a_function_that_is_not_one_formula_is_refused(function, cause):
    with pytest.raises(InputError, match=cause):
        find_real_roots(function, 1)


def test_a_function_must_give_on_numbers_what_it_gives_on_symbols():
    assert find_complex_roots(lambda z: z**2 - 2j, 1).to_numpy().tolist() == [[-1 - 1j], [1 + 1j]]
    assert find_real_roots(lambda w: np.abs(w + 3j) - 5, 1).to_numpy().tolist() == [[-4], [4]]
    for function in (lambda w: (w + 1j).imag - w, lambda w: np.array([w[0] + 1j]).real - 1):
        with pytest.raises(InputError, match="real or imaginary parts"):
            find_real_roots(function, 1)
    for function in (lambda z: z**2 + z.real + 1, lambda z: [np.vdot(z, z) - 1]):
        with pytest.raises(InputError, match="conjugates"):
            find_complex_roots(function, 1)


IMAGINARY_PART = operator.attrgetter("imag")


@pytest.mark.parametrize(
    ("find", "function", "count"),
    [
        (find_real_roots, lambda w: np.array([(w[0] + 1j) ** 2]).real - 1e9, 1),
        (find_real_roots, lambda x: (1 / (x - 5e14 + 1e6j)).imag + 1e-7, 1),
        (find_real_roots, lambda x: np.real(x - 6000 + 1j * np.maximum(x - 5000, 0)), 1),
        (find_real_roots, lambda x: np.linalg.norm(np.array([1j * x[0]])) - 2, 1),
        (find_real_roots, lambda x: IMAGINARY_PART(x * 1j) + x - 2, 1),
        (
            find_real_roots,
            lambda x: np.frompyfunc(lambda a: np.array([a + 1j]).real[0], 1, 1)(x),
            1,
        ),
        (find_complex_roots, lambda z: np.vdot(z, z) - 1, 1),
        (find_complex_roots, lambda z: (z - 1e4) ** 2 + z.imag, 1),
        (find_complex_roots, lambda z: [z[0] ** 2 + z.real[0], 1e9 * (z[1] - 1)], 2),
    ],
)
def test_a_real_part_is_noticed_at_any_scale(find, function, count):
    with pytest.raises(InputError, match="real or imaginary parts"):
        find(function, count)


def test_complex_arithmetic_alone_is_let_through():
    roots = find_complex_roots(lambda z: (z - 1.2) ** 9 * (z + 0.1j) / 3 - 1e-3, 1)
    assert len(roots) == 10
    assert len(find_complex_roots(lambda z: np.polynomial.Polynomial([1, 0, 1])(z), 1)) == 2
    assert len(find_complex_roots(lambda z: np.polyval(np.polymul([1, 1], [1, 2]), z), 1)) == 2
    assert len(find_complex_roots(lambda s: 1 - 1 / (1 + s * 1e-15), 1)) == 1
    assert len(find_real_roots(lambda w: abs(w + 3j) + np.sqrt(0.25 - w * w) - 3.2, 1)) == 2


def guarded(w):
    try:
        return [math.sqrt(1e-4 - (w[0] - 50) ** 2) - 0.005]
    except ValueError:
        return [1e6]


def guarded_from_all(w):
    try:
        return np.arcsin(w - 5000)
    except Exception:
        return [1e6]


CALLS = itertools.count()


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (guarded, "for a float"),
        (lambda w: 1e-19 / 3 * (w - (1 if isinstance(w[0], float) else 2)), "other values"),
        (lambda w: w.item() ** 0.5 * w.item() ** 0.5 + 2, "other values"),
        (guarded_from_all, "other values"),
        (lambda w: w - 2 if isinstance(w[0], float) else w - 3, "other values"),
        (lambda w: w - next(CALLS), "other values"),
        (lambda w: np.nan_to_num(np.sqrt(w)) + w + 1, "other values"),
        (lambda w: np.fmax(np.sqrt(w), 1) + w, "compares"),
        (lambda w: IMAGINARY_PART(np.array([1e-9j * w[0] ** 2])) + w - 2, "other values"),
        (lambda w: IMAGINARY_PART(1 / (w - 5e14 + 1e6j)) + 1e-7, "imaginary parts"),
        (lambda w: np.array([w[0] * sympy.I]).real - 1, "imaginary parts"),
        (lambda w: abs(np.sqrt((w - 5) ** 2 - 1e-4 + 0j)) - 0.005, "root of a complex"),
        (lambda w: abs(np.sqrt(0 * w - 1)) - w, "root of a complex or negative"),
    ],
)
def test_a_function_that_is_another_on_symbols_is_refused(function, cause):
    with pytest.raises(InputError, match=cause):
        find_real_roots(function, 1)


def test_a_value_that_is_not_returned_does_not_limit_the_domain():
    def model(w):
        return w[0] ** 3 - w[0], np.sqrt(w[0]), 1 / w[0], np.exp(w[0])

    assert_roots(find_real_roots(lambda w: model(w)[0], 1), [[-1], [0], [1]])
    assert_roots(find_real_roots(lambda w: model(w)[0] + 0 * model(w)[1], 1), [[0], [1]])


def test_power_flow_with_a_conjugate():
    """A load of 0.3 behind a reactance of 1, so that y = -0.3 and x = x² + y²."""

    def mismatch(w):
        voltage = w[0] + 1j * w[1]
        return voltage * np.conj((voltage - 1) / 1j) + 0.3

    assert_roots(find_real_roots(mismatch, 2), [[0.1, -0.3], [0.9, -0.3]])
    assert_roots(find_real_roots(lambda w: np.conj(1 / (w + 1j)) - 0.2j - 0.4, 1), [[2]])


def test_constants_of_sympy_stay_exact():
    (root,) = find_real_roots(lambda w: [w[0] ** 2 - 2 * sympy.sqrt(2) * w[0] + 2], 1)
    assert root.multiplicity == 2


def test_a_function_can_be_traced_under_a_profiler():
    with cProfile.Profile():
        assert len(find_complex_roots(lambda z: z**2 + 1, 1)) == 2


def random_formula(random, depth):
    if not depth:
        k, constant = random.integers(3), random.normal() * 10.0 ** random.integers(-9, 9)
        return (lambda w: w[k]) if k < 2 else (lambda w: w[0] - constant)
    left, right = (random_formula(random, depth - 1) for _ in range(2))
    if random.random() < 0.3:
        of_one = [
            np.sqrt,
            np.cbrt,
            np.abs,
            np.sin,
            np.tan,
            np.exp,
            np.log,
            lambda a: a**-1.5,
            lambda a: a**7,
        ]
        outer = of_one[random.integers(len(of_one))]
        return lambda w: outer(left(w))
    of_two = [np.add, np.subtract, np.multiply, np.divide, np.minimum, np.hypot]
    outer = of_two[random.integers(len(of_two))]
    return lambda w: outer(left(w), right(w))


def test_rounding_is_never_taken_for_a_difference_but_a_small_change_is():
    random, noticed = np.random.default_rng(0), 0
    for _ in range(200):
        formula, tape = random_formula(random, 4), Tape(Control())
        tape.record(formula, 2)
        require_agreement(formula, 2, tape, False)
        try:
            require_agreement(lambda w, own=formula: own(w) * (1 + 1e-6), 2, tape, False)
        except InputError:
            noticed += 1
    assert noticed > 140


def circle_and_line(w, size, slope=1):
    return [w @ w - size, w[1] - slope * w[0]]


def test_parameters_are_further_arguments():
    assert_roots(find_real_roots(circle_and_line, 2, parameters={"size": 8}), [[-2, -2], [2, 2]])
    roots = find_real_roots([circle_and_line, "x > k"], "x y", parameters={"size": 8, "k": 0})
    assert_roots(roots, [[2, 2]])
    assert_roots(find_real_roots(lambda w, n: w**n - 2**n, 1, parameters={"n": 3}), [[2]])
    assert minimize(lambda w, k: w @ w + k, variables=2, parameters={"k": 3}).value == 3
    with pytest.raises(InputError, match="no argument 'slop'"):
        find_real_roots(circle_and_line, 2, parameters={"size": 8, "slop": 2})


def test_a_sweep_of_a_function():
    first, second = sweep(circle_and_line, {"slope": [2, 0], "size": [5, 9]}, variables="y x")
    assert_roots(first, [[-1, -2], [1, 2]])
    assert_roots(second, [[-3, 0], [3, 0]])
    assert second.variables == ("y", "x") and second.parameters == {"slope": 0, "size": 9}
    assert_roots(next(sweep(circle_and_line, {"size": [2]}, variables=2)), [[-1, -1], [1, 1]])
    assert_roots(next(sweep(["x = a", "y = 2"], {"a": [1]}, variables="y x")), [[2, 1]])
    with pytest.raises(InputError, match="needs `variables`"):
        sweep(circle_and_line, {"size": [2]})
    with pytest.raises(InputError, match="an argument for each parameter"):
        sweep(lambda w: w, {"size": [2]}, variables=1)


RATES, FEED = pd.Series({"A": 1.0, "B": 2.0}), pd.Series({"B": 10.0, "A": 3.0})


def assembled(w):
    matrix = np.zeros_like(w, shape=(2, 2))
    np.add.at(matrix, ([0, 1], [1, 0]), w)
    return matrix @ [1, 2] - [6, 5]


@pytest.mark.filterwarnings("ignore:the matrix subclass")
@pytest.mark.parametrize(
    "function",
    [
        lambda w: w * RATES - FEED,
        lambda w: w[0] * RATES + [0, w[1] - 1] - FEED,
        lambda w: w * np.matrix([[1, 1], [0, 1]]) - [3, 8],
        lambda w: (np.matrix([[1], [2]]) * w[0]).T + np.array([0, w[1]]) - [3, 11],
        lambda w: [np.sum(w - np.ma.array([3, 99], mask=[0, 1])), w[1] - 5],
        lambda w: np.sqrt(np.append(4, w + 1 + [0, 3]))[1:] - [2, 3],
        lambda w: np.longdouble(1) / 2 * np.float_power(w, 1) - [1.5, 2.5],
        assembled,
    ],
)
def test_other_kinds_of_arrays_keep_their_meaning(function):
    assert not np.any(function(np.array([3.0, 5.0])))
    assert_roots(find_real_roots(function, 2), [[3, 5]])


def test_a_float32_is_one_number_on_either_side():
    tenth = np.float32(0.1)
    assert_roots(find_real_roots(lambda w: [w[0] - tenth, tenth - w[0]], 1), [[float(tenth)]])
    assert not find_real_roots(lambda w: [w[0] * tenth - tenth * w[0] + 1], 1)


def test_no_radical_or_exponential_switches_the_comparison_off(caplog):
    def shift(w):
        return 1 if isinstance(w[0], float) else 2

    with pytest.raises(InputError, match="other values"):
        sweep(lambda w, t: w * np.exp(-1 / t) * np.log(t) - shift(w), {"t": [3]}, variables=1)
    with pytest.raises(InputError, match="other values"):
        find_real_roots(lambda w: [np.sqrt(w[0] - 50) - np.sqrt(51 - w[0]), w[1] - shift(w)], 2)
    with caplog.at_level(logging.WARNING):
        assert_roots(find_real_roots(lambda w: np.sqrt(w - 50) - np.sqrt(51 - w), 1), [[50.5]])
    assert "unchecked" in caplog.text


def test_a_parameter_reaches_a_function_behind_a_wrapper():
    def wrapped(*given, **named):
        return (lambda w, k=1: w**2 - k)(*given, **named)

    assert_roots(find_real_roots([wrapped, "x <= k"], "x", parameters={"k": 4}), [[-2], [2]])
    with pytest.raises(InputError, match="not text"):
        find_real_roots(lambda w, k: w - 2 * k, 1, parameters={"k": "3"})
    with pytest.raises(InputError, match="both among the variables and a parameter"):
        sweep(lambda w, y: w - y, {"y": [1]}, variables="y")


def test_a_polynomial_class_with_rounded_coefficients_is_refused():
    with pytest.raises(InputError, match=r"Legendre\.basis"):
        find_real_roots(scipy.special.legendre(40))
    square = np.polynomial.Polynomial([-4, 0, 1])
    assert_roots(find_real_roots([square, "t >= k"], "t", parameters={"k": 0}), [[2]])


def test_a_parameter_of_numpys_has_one_value():
    both = [lambda w, k: w - k, "x <= k"]
    assert_roots(find_real_roots(both, "x", parameters={"k": np.float32(0.1)}), [[0.1]])
    roots = find_real_roots(lambda w, k: w - k**4, 1, parameters={"k": np.int64(10**5)})
    assert_roots(roots, [[1e20]])
    with np.errstate(invalid="ignore"), pytest.raises(InputError, match="nan"):
        find_real_roots(lambda w, k: w - k**0.5, 1, parameters={"k": np.float64(-8)})


def test_constants_that_cancel_in_another_order_are_no_difference():
    random = np.random.default_rng(0)
    for _ in range(10):
        flows = np.append(own := random.normal(size=20), -own.sum())
        roots = find_real_roots(lambda w, known=flows: np.append(known, w).sum(), 1)
        assert np.abs(roots.to_numpy()).max() < 1e-13
    assert_roots(find_real_roots(lambda w: w[0] ** Fraction(3, 2) - 8, 1), [[4]])
    with pytest.raises(InputError, match="no variable"):
        find_real_roots(lambda w: [1.0], [])
