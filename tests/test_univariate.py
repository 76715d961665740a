"""Real roots in one variable, against planted roots and FLINT's isolation of the complex ones."""

import json
import math
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from flint import arb, fmpq, fmpq_poly, fmpz_poly

from polyroots import find_real_roots, verify_certificate
from polyroots.algebra.evaluation import Evaluator
from polyroots.algebra.local_models import Interval, Model
from polyroots.algebra.rational_roots import without_rational_roots
from polyroots.algebra.real_roots import real_roots
from polyroots.control import Control, OutOfTime
from polyroots.precision import working_precision
from polyroots.stopping import stoppable

X = fmpz_poly([0, 1])


def drawn(seed):
    """A square-free product of clusters, dyadic roots, roots of unlike sizes and dense factors."""
    draw = random.Random(seed)
    number = draw.randint

    def near():
        return number(1, 2 ** number(1, 40)) * X - number(-(2 ** number(1, 40)), 2**20)

    kinds = [
        lambda: fmpz_poly([number(-99, 99) for _ in range(number(2, 14))]) + X**14,
        lambda: 2 ** number(0, 9) * X - number(-20, 20),
        lambda: near() ** number(2, 3) * 2 ** number(0, 150) + number(-3, 3),
        lambda: (2 * X - 1) ** 2 * 2 ** number(1, 200) + number(-2, 2),
        lambda: X ** number(5, 25) - 2 * (number(2, 99) * X - 1) ** 2,
        lambda: X ** number(1, 5) * 2 ** number(0, 300) - 3 ** number(0, 200),
        lambda: fmpz_poly.chebyshev_t(number(2, 16)),
        lambda: X ** number(60, 90) + number(-5, 5) * X ** number(1, 50) - number(1, 3),
    ]
    whole = math.prod(draw.choice(kinds)() for _ in range(number(1, 3)))(
        X ** draw.choice([1, 1, 1, 2, 3])
    )
    whole //= whole.gcd(whole.derivative())
    return whole if whole[0] else whole // X


def true_roots(polynomial):
    roots = (root for factor, _ in fmpq_factors(polynomial) for root, _ in factor.complex_roots())
    return sorted((root.real for root in roots if root.imag == 0), key=arb.mid)


def fmpq_factors(polynomial):
    return fmpq_poly(polynomial).factor()[1]


@pytest.mark.parametrize("seed", range(40))
def test_the_real_roots_are_those_that_flint_isolates(seed):
    polynomial = drawn(seed)
    with working_precision(700):
        expected = true_roots(polynomial)
    found = [root.ball(650) for root in real_roots(polynomial)]
    assert len(found) == len(expected)
    assert all(a.overlaps(b) and a.rel_accuracy_bits() > 640 for a, b in zip(found, expected))
    linear, rest = without_rational_roots(polynomial)
    assert math.prod(linear, start=rest) == polynomial
    assert len(linear) == sum(factor.degree() == 1 for factor, _ in fmpq_factors(polynomial))


@pytest.mark.parametrize("seed", range(30))
def test_a_model_is_within_its_error(seed):
    draw = random.Random(seed)
    own = fmpz_poly([draw.randint(-(10**30), 10**30) for _ in range(draw.randint(2, 80))])
    exponent = draw.choice([0, 3, 20, 90])
    low = draw.randrange(2 ** draw.randint(0, exponent))
    outer = Interval(low, low + 1, exponent)
    model = Model.of(Evaluator(own.coeffs()), outer, 70)
    unit = fmpq(2) ** (low.bit_length() - exponent)
    largest = max(fmpq(2) ** c.bit_length() * unit**k for k, c in enumerate(own.coeffs()))
    for inner in (Interval(0, 1, 0), Interval(1, 2, 1), Interval(0, 1, 1), Interval(3, 7, 4)):
        model = model.restricted(inner)
        place = model.interval
        line = fmpq_poly([place.low, place.high - place.low]) / 2**place.exponent
        gap = fmpq_poly(own)(line) * 2**70 / largest - fmpq_poly(model.coefficients)
        assert sum(map(abs, gap.coeffs())) <= model.error < 2**20


def test_multiplicities_conditions_and_rational_roots():
    text = "x^2 * (3*x - 1)^3 * (x^2 - 2)^2 * (x^2 - 3) * (x + 5) * (x^2 + 1) = 0"
    roots = find_real_roots([text, "x^4 != 4", "x^3 + 3*x^2 - 3*x - 9 <= 0", "x > -5"])
    assert roots.completeness == "proved"
    assert [r.multiplicity for r in roots] == [1, 2, 3, 1]
    assert [r["x"] for r in roots] == pytest.approx([-(3**0.5), 0, 1 / 3, 3**0.5], abs=1e-15)


def test_a_rational_root_is_told_from_a_very_near_one():
    roots = find_real_roots("(x - 1) * (10^200 * (x - 1) + x^2 - 3) = 0", box={"x": (0, 2)})
    assert [Fraction(root.digits[0]) > 1 for root in roots] == [False, True]


def test_digits_at_a_high_degree():
    roots = find_real_roots("x^10000 - 2", digits=80)
    with localcontext(prec=100):
        assert abs(Decimal(roots[1].digits[0]) - 2 ** Decimal("1e-4")) < Decimal("1e-78")
    assert (len(roots), roots.completeness) == (2, "proved")


def test_a_certificate_of_a_cluster(tmp_path):
    path = tmp_path / "proof.json"
    assert len(find_real_roots("x^200 - 2*(1000*x - 1)^2", certificate=path)) == 4
    assert verify_certificate(path).accepted
    record = json.loads(path.read_text())
    del record["roots"][1]
    path.write_text(json.dumps(record))
    assert not verify_certificate(path).accepted


class Steps(Control):
    """It stops after some counted work, and notes the longest step."""

    longest = 0.0

    def spend(self, work=0.0):
        self.longest = max(self.longest, work)
        super().spend(work)
        if self.work > 0.1:
            raise OutOfTime


def test_isolation_and_refinement_stop():
    dense = fmpz_poly.chebyshev_t(600) * 1024 + X
    with stoppable(control := Steps()), pytest.raises(OutOfTime):
        real_roots(dense)
    assert control.longest < 0.3
    root = real_roots(fmpz_poly([-2] + [1] * 3000))[-1]
    with stoppable(control := Steps()), pytest.raises(OutOfTime):
        root.ball(100_000)
    assert control.longest < 0.3
