"""Proofs by deflation: false ones are refused, and those that the solver writes are not."""

import json
from fractions import Fraction

from support import only, parse

from polyroots import find_real_roots, verify_certificate
from polyroots.algebra.constants import approximate
from polyroots.algebra.polynomial import Polynomial
from polyroots.certificates import encoding
from polyroots.roots.spectral.stage import DeflationStage


def test_a_substitution_cannot_magnify_the_error_of_a_constant(tmp_path):
    find_real_roots(["x = 1"], certificate=(path := tmp_path / "proof.json"))
    pi = parse("pi*x")
    rough, fine = (
        Fraction(approximate(pi.equations[0], 1, pi.constants, bits).terms[0,])
        for bits in (128, 512)
    )
    # There are roots near x = ±1, but none with the rough value.
    gap = (rough - fine) / 2
    system = parse(f"x = y\npi*x^2 - ({fine + gap})*y^2 + ({gap})")
    record = json.loads(path.read_text()) | {"system": encoding.write_system(system), "roots": []}
    leaf = {"inequalities": [], "exponents": [0], "order": 1, "balls": []}
    identity = {"multipliers": [[1 if gap > 0 else -1]], "gram": None, "factors": []}
    record["completeness"]["proof"] = {
        "by": "deflation",
        "free": [0],
        "images": [encoding.write_polynomial(Polynomial.variable(0))] * 2,
        "equations": [1],
        "roots": [],
        "tree": [leaf | {"identities": [identity]}],
    }
    path.write_text(json.dumps(record))
    assert "irrational constants" in verify_certificate(path).failure


def test_a_proof_in_the_smallest_units_is_replayed(tmp_path, monkeypatch):
    # Rescaling gets there too, but slowly.
    monkeypatch.setattr("polyroots.roots.presolve.scale_exponents", lambda *_: [-1007])
    path = tmp_path / "proof.json"
    with only(DeflationStage):
        result = find_real_roots(["x^3 = 2e-909"], method="spectral", prove=True, certificate=path)
    assert result.completeness == "proved"
    (leaf,) = json.loads(path.read_text())["completeness"]["proof"]["tree"]
    assert leaf["exponents"][0] < -1000
    verification = verify_certificate(path)
    assert verification.accepted
    assert not verification.unchecked
