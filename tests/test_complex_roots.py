"""Complex roots, against closed forms and planted ones. The checker replays each answer."""

import cmath
import copy
import csv
import itertools

import numpy as np
import pytest
import replaying
import sympy
from support import SYSTEMS, command
from sympy import I

from polyroots import InputError, find_complex_roots, find_real_roots, load_result, plot

x, y = sympy.symbols("x y")
THIRD = cmath.exp(2j * cmath.pi / 3)


def solved(equations, **options):
    roots, record = replaying.certified(find_complex_roots, equations, **options)
    verification = replaying.verify(record)
    assert verification.accepted, verification
    if roots.completeness == "proved" and all(root.status == "certified" for root in roots):
        assert not verification.unchecked, verification
    return roots


def assert_same(roots, expected):
    assert len(roots) == len(expected), roots
    assert all(np.abs(roots.to_numpy() - point).max(axis=1).min() < 1e-12 for point in expected)


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        (["x^3 = 1", "y = x + 1"], [[THIRD**k, THIRD**k + 1] for k in range(3)]),
        ([x**2 - 2 * I], [[1 + 1j], [-1 - 1j]]),
        ([(x**2 + 1) / (x - I)], [[-1j]]),
        ([1 / (x + I) - 1 / (2 * I)], [[1j]]),
        (["x^3 = 1", "x != 1"], [[THIRD], [THIRD**2]]),
        (["(x^2 + sqrt(2))^2"], [[2**0.25 * 1j], [-(2**0.25) * 1j]]),
        (["x^2 = -2", "y = x", "x*y = -2"], [[2**0.5 * 1j] * 2, [-(2**0.5) * 1j] * 2]),
        (["x*y = 1", "x = 0"], []),
        (["x*y*z = 1", "x*y*z = 2"], []),
        ("2\nx^2 + 1;\ny - I*x;", [[1j, -1], [-1j, 1]]),
    ],
)
def test_closed_forms(equations, expected):
    roots = solved(equations)
    assert_same(roots, expected)
    assert (roots.completeness, roots.infinite) == ("proved", False)
    assert all(root.status == "certified" for root in roots)


@pytest.mark.parametrize("seed", range(5))
def test_planted_gaussian_grids(seed):
    random = np.random.default_rng(seed)
    first, second = (
        random.permutation([a + b * I for a in range(-2, 3) for b in range(3)])[:k] for k in (3, 2)
    )
    p, q = sympy.prod(x + I * y - own for own in first), sympy.prod(y - own for own in second)
    expected = [[complex(a - I * b), complex(b)] for a, b in itertools.product(first, second)]
    assert_same(solved([p + q, p - 2 * q], seed=seed), expected)


def test_the_real_roots_are_among_them():
    roots, real = solved(SYSTEMS / "noon4.txt"), find_real_roots(SYSTEMS / "noon4.txt")
    assert len(roots) == 3**4 - 2 * 4
    assert np.allclose([root.x for root in roots if not any(root.imag)], real.to_numpy())


def test_multiple_roots():
    assert [(r["x"], r.multiplicity, r.status) for r in solved([(x - I) ** 3])] == [
        (1j, 3, "certified")
    ]
    roots = solved("(x^2 + 1)^2*(x - pi)")
    assert [root.multiplicity for root in roots] == [2, 2, 1] and roots.completeness == "probable"


def test_curves():
    roots = solved(["x*(x^2 + 1)", "x*(y - 2)"])
    assert_same(roots, [[1j, 2], [-1j, 2]])
    assert (roots.completeness, roots.infinite) == ("probable", True)
    circle = solved("x^2 + y^2 = 0")
    assert (len(circle), circle.completeness, circle.infinite) == (0, "proved", True)


def test_output(tmp_path):
    record = command("solve", "-e", "x^2 - 2x + 5", "--complex", "--json", "--digits", 3).json
    assert [(root["x"], root["imag"]) for root in record["roots"]] == [([1], [-2]), ([1], [2])]
    assert [float(root["imag_digits"][0]) for root in record["roots"]] == [-2, 2]
    assert "1-2i" in command("solve", "-e", "x^2 - 2x + 5", "--complex").out
    lines = command("solve", "-e", "x^2 - 2x + 5", "--complex", "--format", "csv").out.splitlines()
    assert [(row["x"], row["x.imag"]) for row in csv.DictReader(lines)] == [
        ("1.0", "-2.0"),
        ("1.0", "2.0"),
    ]
    (roots := find_complex_roots([x**2 + 4])).save(tmp_path / "roots.json")
    assert load_result(tmp_path / "roots.json").to_numpy().tolist() == [[-2j], [2j]]
    assert roots.to_dicts() == [{x: -2j}, {x: 2j}]
    assert plot(roots).axes[0].collections[0].get_offsets().tolist() == [[0, -2], [0, 2]]


def test_what_has_no_meaning_is_refused():
    with pytest.raises(InputError, match="no order"):
        find_complex_roots(["x^3 = 1", "x > 0"])
    with pytest.raises(InputError, match="polynomials and quotients"):
        find_complex_roots("sqrt(x) = 1")
    assert "--radius is for real" in command("solve", "-e", "x", "--complex", "--radius", 1).err


@pytest.mark.parametrize("equation", [x**3 - I, (x**2 + 1) ** 2 * (x - 3)])
def test_a_changed_certificate_is_not_proved(equation):
    record = replaying.certified(find_complex_roots, [equation])[1]
    assert replaying.is_proved(record)
    fewer, conjugate = copy.deepcopy(record), copy.deepcopy(record)
    fewer["roots"].pop()
    conjugate["roots"][0]["x"][1] = 7
    assert not replaying.is_proved(fewer) and not replaying.is_proved(conjugate)
    other = {"equations": [[[1, [0]]]]}
    assert not replaying.is_proved(record | {"system": record["system"] | other})
    for way in ("number", "dimension"):
        claims = record["completeness"] | {"proof": {"by": way}}
        assert not replaying.is_proved(record | {"roots": [], "completeness": claims})
