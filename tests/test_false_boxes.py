"""A certified box that the checker can show to be false is rejected, and not left unchecked."""

import json
import math
from fractions import Fraction

import pytest

from polyroots import find_real_roots, verify_certificate
from polyroots.certificates.encoding import digest


def true_record(statements, path):
    find_real_roots(statements, workers=1, certificate=path)
    verdict = verify_certificate(path)
    assert verdict.accepted and not verdict.unchecked
    return json.loads(path.read_text())


def failure(record, path):
    path.write_text(json.dumps(record | {"digest": digest(record)}))
    return verify_certificate(path).failure


@pytest.mark.parametrize("equation", ["(x^2 - 2)*(x^2 - 3)", "(x^2 - 2)*(x^4 - 5)"])
def test_a_root_on_the_boundary_of_a_strict_condition(equation, tmp_path):
    record = true_record([equation, "x^2 >= 2"], path := tmp_path / "c.json")
    record["system"]["conditions"][0][1] = ">"
    assert failure(record, path) == "root 2 fails a condition, or lies outside the region"


@pytest.mark.parametrize(
    ("equation", "place", "point"),
    [
        ("(3*x - 1)^2", 0, Fraction(1, 3) + Fraction(1, 10**200)),
        ("(3*x - 1)*(3*x - 1 - 1e-200)", 1, Fraction(1, 3) + Fraction(1, 10**150)),
        ("(x^2 - 2)^2", 1, Fraction(math.isqrt(2 * 10**400), 10**200)),
    ],
)
def test_an_exact_point_beside_a_root(equation, place, point, tmp_path):
    record = true_record([equation], path := tmp_path / "c.json")
    record["roots"][place].update(x=[str(point)], radius=["0"])
    assert failure(record, path) == f"the box of root {place + 1} is not shown to hold a root"
