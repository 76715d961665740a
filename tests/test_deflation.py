"""Deflation on planted roots. The checker replays each proof, and must refuse a false one."""

import json
from fractions import Fraction

import numpy as np
import pytest
from support import CIRCLE_AND_HYPERBOLA, ITS_ROOTS, assert_roots, only, planted_quadrics

from polyroots import find_real_roots, verify_certificate
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.system import System
from polyroots.certificates.encoding import digest, write_system
from polyroots.database import families
from polyroots.roots.spectral.stage import DeflationStage


def deflated(equations, **options):
    with only(DeflationStage):
        return find_real_roots(equations, method="spectral", prove=True, **options)


def system_of(equations):
    count = 1 + max(max(p.variables()) for p in equations)
    return System(tuple(f"x{i}" for i in range(count)), tuple(equations), (), ())


def phases(size):
    return families.phase_retrieval(size).equations, np.array(families.signal(size), float)


@pytest.mark.parametrize(
    ("equations", "roots"),
    [
        (CIRCLE_AND_HYPERBOLA, ITS_ROOTS),
        ([*CIRCLE_AND_HYPERBOLA, "x > 0"], ITS_ROOTS[2:]),
        (["x^2 + y^2 = 1", "x*y = 1"], []),
        (
            ["x^2 + y^2 + z^2 = 9", "x*y = 2", "z = 2"],
            [(-2, -1, 2), (-1, -2, 2), (1, 2, 2), (2, 1, 2)],
        ),
        (["x^2 + y^2 = 4*pi", "x*y = pi"], np.sqrt(np.pi) * np.array(ITS_ROOTS)),
    ],
)
def test_small_lists_are_found_and_proved(equations, roots):
    result = deflated(equations)
    assert (result.completeness, result.reason) == ("proved", "a spectral certificate")
    assert_roots(result, roots)


def test_auto_proves_phase_retrieval_at_order_one():
    equations, signal = phases(14)
    result = find_real_roots(system_of(equations))
    assert result.reason == "a spectral certificate"
    assert_roots(result, sorted([signal.tolist(), (-signal).tolist()]))


def test_a_near_miss_is_shown_to_be_no_root():
    equations, _ = phases(10)
    result = deflated(system_of([equations[0] + Fraction(1, 10), *equations[1:]]))
    assert (len(result), result.completeness) == (0, "proved")


@pytest.mark.parametrize("seed", range(2))
def test_surplus_quadrics(seed):
    equations, point = planted_quadrics(np.random.default_rng(seed), 6, 10)
    result = deflated(system_of(equations))
    assert result.completeness == "proved"
    assert_roots(result, [point])


def with_twin(equations, point):
    """The linear terms in x₀ are changed so that the point is still a root, and so is a twin."""
    point = [Fraction(x).limit_denominator(10) for x in point]
    twin, step = [point[0] + Fraction(1, 1000), *point[1:]], Polynomial.variable(0) - point[0]
    return [p - step * (1000 * p(twin)) for p in equations]


def test_a_twin_root_is_listed_or_nothing_is_proved():
    planted = planted_quadrics(np.random.default_rng(0), 3, 6)
    result = deflated(system_of(with_twin(*planted)), time_limit=0.5)
    assert result.completeness == "partial" or len(result) == 2


def leaves(record):
    return [node for node in record["completeness"]["proof"]["tree"] if node and "balls" in node]


def drop_root(record):
    del record["roots"][0]


def drop_root_and_ball(record):
    proof = record["completeness"]["proof"]
    gone = proof["roots"].index(record["roots"].pop(0))
    del proof["roots"][gone]
    for leaf in leaves(record):
        kept = (ball for ball in leaf["balls"] if ball["root"] != gone)
        leaf["balls"] = [ball | {"root": ball["root"] - (ball["root"] > gone)} for ball in kept]
        if leaf["order"] == 1 == len(leaf["balls"]):
            leaf["balls"][0]["selector"], leaf["identities"] = [1.0], leaf["identities"][:1]


def one_ball_for_two(record):
    drop_root_and_ball(record)
    leaves(record)[0]["balls"][0]["radius"] = 100.0


@pytest.mark.parametrize("change", [drop_root, drop_root_and_ball, one_ball_for_two])
@pytest.mark.parametrize("equations", [CIRCLE_AND_HYPERBOLA, system_of(phases(8)[0])])
def test_a_list_that_lacks_a_root_is_refuted(equations, change, tmp_path):
    deflated(equations, certificate=(path := tmp_path / "proof.json"))
    change(record := json.loads(path.read_text()))
    path.write_text(json.dumps(record | {"digest": digest(record)}))
    assert not verify_certificate(path).accepted


def test_a_proof_does_not_hold_for_a_system_with_a_twin_root(tmp_path):
    equations, point = planted_quadrics(np.random.default_rng(0), 3, 6)
    deflated(system_of(equations), certificate=(path := tmp_path / "proof.json"))
    record = json.loads(path.read_text())
    assert record["completeness"]["proof"]["by"] == "deflation"
    record["system"] = write_system(system_of(with_twin(equations, point)))
    path.write_text(json.dumps(record | {"digest": digest(record)}))
    assert not verify_certificate(path).accepted


def test_irrational_roots_of_surplus_equations_are_approximate_and_all_there_are(tmp_path):
    equations, signal = phases(6)
    doubled = system_of([p + p.constant_term for p in equations])
    result = deflated(doubled, certificate=(path := tmp_path / "proof.json"))
    assert (result.completeness, {root.status for root in result}) == ("proved", {"approximate"})
    assert np.allclose(np.abs(result.to_numpy()), np.sqrt(2) * np.abs([signal, signal]))
    record = json.loads(path.read_text())
    for root in (record["roots"][0], *record["completeness"]["proof"]["roots"]):
        root["x"][0] = str(Fraction(root["x"][0]) + Fraction(1, 10**7))
    path.write_text(json.dumps(record | {"digest": digest(record)}))
    assert not verify_certificate(path).accepted
