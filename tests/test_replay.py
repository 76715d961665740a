"""Each kind of proof of a list is replayed in full, and fails once its claim is made false."""

import copy
import json
from contextlib import nullcontext
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from support import CIRCLE_AND_HYPERBOLA, only, parse

from polyroots import InputError, find_real_roots, verify_certificate
from polyroots.certificates.checker.mixed_volume import mixed_volume
from polyroots.certificates.encoding import digest, write_system
from polyroots.roots.exact.counting import CountStage
from polyroots.roots.exact.stage import ExactStage
from polyroots.roots.homotopy.stage import HomotopyStage

CHAIN = [
    "x0^2 = 2",
    *(f"x{k + 1}^4 = x{k} + 3" for k in range(7)),
    *(f"x{k} > 0" for k in range(1, 7)),
]
LAST = "x7^4 = x6 + 3"
NODE = "(y^2 - x^2*(x - 1))"  # a curve on which the origin is alone
ROOT = "(x - 7)*"  # a factor that adds roots

# The kind of proof, its system and options, and a system with a root that the list lacks
CASES = {
    "presolve": (["x + y = 3", "x - y = 1/3"], {}, ["x + y = 3", f"{ROOT}(x - y - 1/3)"]),
    "presolve, constants": (["x^2 + y^2 = -1", "x = pi*y"], {}, ["x^2 + y^2 = 1", "x = pi*y"]),
    "count, Bézout": (CIRCLE_AND_HYPERBOLA, {}, ["x^2 + y^2 = 4", "(x - 1)*(x*y - 1)"]),
    "count, BKK": (
        ["x*y^2 = 2 - y", "x^2*y = 3 + x"],
        {},
        ["x*y^2 = 2 - y", f"{ROOT}(x^2*y - 3 - x)"],
    ),
    "count, Gröbner": (
        ["x^2 - y^2 = 3", "x - y + x^2 - y^2 = 4"],
        {},
        ["x^2 - y^2 = 3", f"{ROOT}(x - y + x^2 - y^2 - 4)"],
    ),
    "count, boundary": (["x^2 = 2", "y^2 = 2", "y < x"], {}, ["x^2 = 2", "y^2 = 2", "y <= x"]),
    "count, multiple roots": (
        ["(x^2 - 2)^2*(x + 3)", "y^2 = x + 4"],
        {},
        [f"{ROOT}(x^2 - 2)^2*(x + 3)", "y^2 = x + 4"],
    ),
    "count, a curve and a lone point": (
        [f"{NODE}*(x - 3)", f"{NODE}*(y^2 - 2)"],
        {},
        [f"{NODE}*(x - 3)*(x + 7)", f"{NODE}*(y^2 - 2)"],
    ),
    "boxes": (
        [*CIRCLE_AND_HYPERBOLA, "x > 0"],
        {"method": "interval"},
        [*CIRCLE_AND_HYPERBOLA, "x > -1"],
    ),
    "boxes, constants": (
        ["x^2 + y^2 = 4", "x*y = pi/3"],
        {"method": "interval"},
        ["x^2 + y^2 = 4", "(x - 1)*(x*y - pi/3)"],
    ),
    "boxes, irrational bounds": (
        ["x*y = 1", "x = y^3", "0 <= x <= pi", "-pi <= y <= pi"],
        {"method": "interval"},
        ["x*y = 1", "x = y^3", "-pi <= x <= pi", "-pi <= y <= pi"],
    ),
    "boxes, surplus": (
        ["x^2 + y^2 = 25", "x*y = 12", "x^2 - y^2 = 7"],
        {"method": "interval"},
        ["x^2 + y^2 = 25", "x*y = 12", "(x^2 - y^2)^2 = 49"],
    ),
    "algebra": (
        ["(x^2 - 2)^2*(x + 3)", "y^2 = x + 4"],
        {},
        [f"{ROOT}(x^2 - 2)^2*(x + 3)", "y^2 = x + 4"],
    ),
    "algebra, many conjugates": (
        ["x^3 + y^2 = x*y + 3", "y^4 - x^2 = 2*y + 1", "x*y < 1"],
        {},
        ["x^3 + y^2 = x*y + 3", "y^4 - x^2 = 2*y + 1", "x*y < 100"],
    ),
    "algebra, radicals": (["(x^2 - sqrt(2))^2"], {}, [f"{ROOT}(x^2 - sqrt(2))^2"]),
    "extrema, a lone point": (["y^2 = x^2*(x - 1)"], {}, ["(y^2 - x^2*(x - 1))*((x + 7)^2 + y^2)"]),
    "extrema, finite": (
        ["(x^2 + y^2 + 1)*x^2", "(x^2 + y^2 + 1)*(y - 4)"],
        {},
        ["(x^2 + y^2 - 1)*x^2", "(x^2 + y^2 - 1)*(y - 4)"],
    ),
    "extrema, closed": (["x^2 + y^2 = 2", "x + y >= 2"], {}, ["x^2 + y^2 = 2", "x + y >= 1.9"]),
    "extrema, strict": (
        ["y = x^3", "x*y > 16", "x*y < 1"],
        {},
        ["y = x^3", "x*y > 16", "x*y < 17"],
    ),
    "extrema, multiple": (
        ["(x - y)^2", "(x - y)*z", "x > 100"],
        {},
        ["(x - y)^2*((x - 200)^2 + y^2 + z^2)", "(x - y)*z", "x > 100"],
    ),
    "critical points": (["x^4 + y^2 + x*y = -1"], {"method": "homotopy"}, ["x^4 + y^2 + x*y = 1"]),
    "critical points, a curve": (["y^2 = x^3 - 1"], {"method": "homotopy"}, ["y^2 = x^3 - x^2"]),
    "blocks": (CHAIN, {}, ["(x7 - 7)*(x7^4 - x6 - 3)" if p == LAST else p for p in CHAIN]),
}
STAGES = {"count": (HomotopyStage, CountStage), "algebra": (ExactStage,), "extrema": (ExactStage,)}
MUTANTS = 25


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    path, made = tmp_path_factory.mktemp("replay") / "proof.json", {}
    for name, (equations, options, _) in CASES.items():
        with only(*STAGES[name.split(",")[0]]) if name.startswith(tuple(STAGES)) else nullcontext():
            result = find_real_roots(equations, certificate=path, force=True, **options)
        made[name] = result, json.loads(path.read_text())
    return made


@pytest.fixture
def is_proved(tmp_path):
    def check(record):
        (path := tmp_path / "changed.json").write_text(
            json.dumps(record | {"digest": digest(record)})
        )
        try:
            verification = verify_certificate(path)
        except InputError:
            return False
        return verification.accepted and not verification.unchecked

    return check


@pytest.mark.parametrize("name", CASES)
def test_each_kind_is_replayed_in_full(records, is_proved, name):
    proof = records[name][1]["completeness"]["proof"]
    assert proof["by"] == name.split(",")[0] and is_proved(records[name][1])
    bounds = {"count, Bézout": "bezout", "count, BKK": "bkk", "count, Gröbner": "ideal"}
    assert name not in bounds or proof["bound"] == bounds[name]


def false_records(name, result, record):
    """Certificates with the same proof, each of which states something false."""
    other = copy.deepcopy(record)
    other["system"] = json.loads(json.dumps(write_system(parse("\n".join(CASES[name][2])))))
    yield other
    for k, root in enumerate(result):
        if root.isolated:
            shorter = copy.deepcopy(record)
            del shorter["roots"][k]
            yield shorter
            break
    opposite = copy.deepcopy(record)
    opposite["completeness"]["infinite"] = not result.infinite
    yield opposite
    if result.roots:
        moved = copy.deepcopy(record)
        moved["roots"][0]["x"][0] = str(Fraction(moved["roots"][0]["x"][0]) + Fraction(1, 10**9))
        yield moved


def places(value):
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def mutate(proof, random):
    """Take out, empty, copy or renumber some part, with the outer parts the most likely."""
    every = list(places(proof))
    containers = [(own, key) for own, key in every if isinstance(own[key], dict | list)]
    pool = containers if containers and random.random() < 0.7 else every
    own, key = pool[int(len(pool) * random.random() ** 3)]
    value, choice = own[key], random.integers(3)
    if isinstance(value, list) and value:
        k = random.integers(len(value))
        own[key] = [[], value[:k] + value[k + 1 :], [*value, value[k]]][choice]
    elif isinstance(value, dict) and "step" in value:
        inner = [value.get("rest"), value.get("on"), *value.get("branches", [])]
        empty = {"step": "finite", "form": value.get("form", [1, 1]), "parts": []}
        own[key] = next(filter(None, inner[choice:]), empty)
    elif type(value) is int:
        own[key] = value + int(choice) - 1
    else:
        own[key] = [None, "0", "-1"][choice]


@pytest.mark.parametrize("name", CASES)
def test_no_false_certificate_is_proved(records, is_proved, name):
    random = np.random.default_rng(len(name))
    false = list(false_records(name, *records[name]))
    assert not any(map(is_proved, false))
    for k in range(MUTANTS):
        record = copy.deepcopy(false[k % len(false)])
        mutate(record["completeness"]["proof"], random)
        assert not is_proved(record), record


@pytest.mark.parametrize("equation", ["x = pi^2", "x^3 = sqrt(2)"])
@pytest.mark.parametrize("form", [[1], [1, 1]])
def test_an_emptied_certificate_with_a_constant(tmp_path, is_proved, equation, form):
    find_real_roots([equation], certificate=(path := tmp_path / "proof.json"))
    record = json.loads(path.read_text())
    record["roots"], record["completeness"]["proof"] = (
        [],
        {"by": "algebra", "form": form, "parts": []},
    )
    assert not is_proved(record)


@pytest.mark.parametrize(
    "change",
    [
        lambda record: record["completeness"].update(infinite=0),
        lambda record: record["completeness"].update(claim="partial", infinite=False),
        lambda record: record.update(bound={"side": "lower", "value": 5}),
    ],
    ids=["a number for a truth value", "partial yet finite", "a bound beside roots"],
)
def test_no_claim_is_passed_over(records, is_proved, change):
    record = copy.deepcopy(records["extrema, a lone point"][1])
    change(record)
    assert not is_proved(record)


def test_the_root_of_zero_is_no_constant(tmp_path, is_proved):
    """As a radical it would have to be positive, and x = √0 would have no root."""
    find_real_roots(["x = sqrt(2)"], certificate=(path := tmp_path / "proof.json"))
    record = json.loads(path.read_text())
    record["system"]["constants"][0][1], record["roots"] = [], []
    record["completeness"]["proof"]["parts"] = [{"minimal": [0, 1], "coordinates": [[], []]}]
    assert not is_proved(record)


def test_a_point_of_a_curve_cannot_stand_for_the_root_beside_it(tmp_path, is_proved):
    equation = "(3*x - 1)*((3*x - 1 - 1e-100)^2 + (y - 1)^2)"
    find_real_roots([equation], certificate=(path := tmp_path / "proof.json"))
    record = json.loads(path.read_text())
    assert is_proved(record)
    for root in record["roots"]:
        root["x"][0], root["radius"] = "1/3", ["0", "0"]
    assert not is_proved(record)


def test_a_block_must_be_square(records, tmp_path):
    """With surplus equations, a root of the first few could be carried on in its place."""
    record = copy.deepcopy(records["blocks"][1])
    record["completeness"]["proof"]["blocks"][0]["equations"] *= 2
    (path := tmp_path / "proof.json").write_text(json.dumps(record))
    assert verify_certificate(path).failure == "a block is not square"


def test_a_block_may_not_lose_a_root_with_all_that_follows_it(records, is_proved):
    record = copy.deepcopy(records["blocks"][1])
    first = record["completeness"]["proof"]["solutions"][0]
    lost = first["roots"].pop()["x"][0]
    first["rational"].pop()
    record["roots"] = [root for root in record["roots"] if root["x"][0] != lost]
    assert len(record["roots"]) == 2 and not is_proved(record)


@pytest.mark.parametrize("seed", range(12))
def test_the_checkers_mixed_volume_by_inclusion_and_exclusion(seed):
    random, corners = np.random.default_rng(seed), np.eye(4, 3, -1, dtype=int)
    sets = [
        np.unique(np.vstack([corners, random.integers(0, 5, (5, 3))]), axis=0) for _ in range(3)
    ]

    def volume(chosen):
        total = np.zeros((1, 3))
        for own in (sets[k] for k in range(3) if chosen >> k & 1):
            total = (total[:, None] + own).reshape(-1, 3)
        return ConvexHull(total).volume

    expected = sum((-1) ** (3 - chosen.bit_count()) * volume(chosen) for chosen in range(1, 8))
    assert mixed_volume(sets) == round(expected)


def test_the_mixed_volume_of_segments_is_a_determinant():
    edges = np.array([[3, 1, 0], [1, 4, 2], [0, 5, 7]])
    assert mixed_volume([np.array([[0, 0, 0], edge]) for edge in edges]) == 47
    assert mixed_volume([np.array([[0, 0], [k, k]]) for k in (1, 2)]) == 0
