"""A certified box that the checker can show to be false is rejected, and not left unchecked."""

import json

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
