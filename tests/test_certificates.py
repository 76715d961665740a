import json
import subprocess
import sys
from contextlib import nullcontext
from fractions import Fraction

import pytest
from support import CIRCLE_AND_HYPERBOLA, PROJECT, SYSTEMS, command, only

from polyroots import InputError, find_real_roots, load_result, verify_certificate
from polyroots.certificates.encoding import digest
from polyroots.roots.exact.stage import ExactStage

RUNS = {
    "bezout": ["solve", SYSTEMS / "katsura6.txt"],
    "bkk": ["solve", SYSTEMS / "cyclic5.txt"],
    "conditions": ["solve", "-e", *CIRCLE_AND_HYPERBOLA, "x > 0"],
    "constants": ["solve", "-e", "x^2 = sqrt(2)", "y = pi*x"],
    "algebra": ["solve", "-e", "(x^2 - 2)^2*(x + 3)", "y^2 = x + 4"],
    "small boxes": ["solve", "-e", *CIRCLE_AND_HYPERBOLA, "--method=interval"],
    "boxes": ["solve", SYSTEMS / "arm6r.txt", "--method=interval"],
    "linear": ["solve", "-e", "x + y = 3", "x - y = 1/3"],
    "empty": ["solve", "-e", "x^2 - y^2 = 1", "x*y = 1", "--radius=1.4", "--method=spectral"],
    "nearest": [
        "solve",
        "-e",
        "z = x^2 + y^2",
        "x + y + z = 4",
        "--near=x=3,y=0,z=0",
        "--method=spectral",
        "--max-roots=1",
    ],
    "nearest of all": ["solve", "-e", *CIRCLE_AND_HYPERBOLA, "--near=x=0,y=1"],
    "sphere": ["minimize", "-e", "minimize x^4 + x*y - z", "x^2 + y^2 + z^2 = 2"],
    "polytope": [
        "minimize",
        "-e",
        "maximize x*y + z",
        "x >= 0",
        "y >= 0",
        "x + y <= 2",
        "z = x - 1",
    ],
    "infeasible": ["minimize", "-e", "minimize x", "x^2 + y^2 <= 1", "x*y >= 0.6"],
}
WITH_ROOTS = [
    "bezout",
    "bkk",
    "conditions",
    "constants",
    "algebra",
    "small boxes",
    "boxes",
    "linear",
]


@pytest.fixture(scope="module")
def texts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    for name, arguments in RUNS.items():
        with only(ExactStage) if name == "algebra" else nullcontext():
            assert command(*arguments, "--certificate", folder / name).code == 0
    return {name: (folder / name).read_text() for name in RUNS}


@pytest.fixture
def verdict(texts, tmp_path):
    def check(name, change=lambda record: None):
        record = json.loads(texts[name])
        change(record)
        record["digest"] = digest(record)  # the mathematics must object, not the digest
        (path := tmp_path / "changed.json").write_text(json.dumps(record))
        return verify_certificate(path)

    return check


def plus(number, amount):
    return str(Fraction(number) + Fraction(amount))


@pytest.mark.parametrize("name", RUNS)
def test_our_certificates_are_accepted(verdict, name):
    verification = verdict(name)
    assert verification.accepted and verification.checked
    assert not verification.unchecked


def move(record):
    record["roots"][0]["x"][0] = plus(record["roots"][0]["x"][0], "1e-9")


def drop(record):
    del record["roots"][-1]


def double(record):
    record["roots"].append(record["roots"][0])


def change_coefficient(record):
    term = record["system"]["equations"][-1][0]
    term[0] = plus(term[0], "1e-6")


@pytest.mark.parametrize("change", [move, drop, double, change_coefficient])
@pytest.mark.parametrize("name", WITH_ROOTS)
def test_changed_roots_are_rejected(verdict, name, change):
    assert not verdict(name, change).accepted


def test_dropping_a_root_from_the_proof_too_is_rejected(verdict):
    def drop_everywhere(record):
        x = record["roots"].pop()["x"]
        proof = record["completeness"]["proof"]
        proof["roots"] = [
            z
            for z in proof["roots"]
            if max(abs(float(Fraction(a)) - b) for a, b in zip(x, z[::2])) > 1e-9
        ]

    assert "Bézout" in verdict("bezout", drop_everywhere).failure
    assert "BKK" in verdict("bkk", drop_everywhere).failure

    def drop_part(record):
        record["roots"] = record["roots"][2:]
        parts = record["completeness"]["proof"]["parts"]
        parts[:] = [part for part in parts if len(part["minimal"]) > 2]

    assert "complex roots" in verdict("algebra", drop_part).failure


@pytest.mark.parametrize(
    ("name", "field", "key", "amount"),
    [
        ("sphere", "bound", "value", 1e-4),
        ("polytope", "bound", "value", -1e-4),
        ("nearest", "nearest", "lower_bound", 1e-4),
        ("nearest of all", "nearest", "lower_bound", 1e-4),
    ],
)
def test_a_raised_bound_is_rejected(verdict, name, field, key, amount):
    def raise_bound(record):
        record[field][key] += amount

    assert not verdict(name, raise_bound).accepted


@pytest.mark.parametrize("name", ["empty", "infeasible", "sphere", "polytope"])
def test_a_spectral_proof_fails_for_another_system(verdict, name):
    def relax(record):
        system = record["system"]
        polynomial = (
            system["conditions"][-1][0] if system["conditions"] else system["equations"][-1]
        )
        polynomial[0][0] = plus(polynomial[0][0], 1)

    assert not verdict(name, relax).accepted


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[1]",
        '{"format": 1}',
        '{"format": 99}',
        '{"format": 1, "kind": "polyroots certificate"}',
    ],
)
def test_other_files_are_bad_input(tmp_path, text):
    (path := tmp_path / "other.json").write_text(text)
    ran = command("verify", path)
    assert ran.code == 2 and "other.json" in ran.err


def test_the_command_loads_no_solver(texts, tmp_path):
    (path := tmp_path / "proof.json").write_text(texts["sphere"])
    script = (
        "import sys; from polyroots.cli.main import main; code = main(sys.argv[1:]);"
        " print(*sys.modules); sys.exit(code)"
    )
    out = subprocess.run(
        [sys.executable, "-c", script, "verify", path], capture_output=True, text=True, check=True
    ).stdout
    assert "checked:" in out and not any(
        f"polyroots.{name}" in out for name in ("roots", "sdp", "optimize", "moments")
    )


def test_python_does_not_overwrite_a_certificate(tmp_path):
    find_real_roots(["x^2 = 2"], certificate=(path := tmp_path / "proof.json"))
    assert verify_certificate(path)
    with pytest.raises(InputError, match="force=True"):
        find_real_roots(["x^2 = 3"], certificate=path)


@pytest.mark.parametrize(
    "path", sorted((PROJECT / "tests" / "stored").glob("*.json")), ids=lambda path: path.name
)
def test_stored_files_of_every_format_still_open(path):
    if "certificate" in path.name:
        assert verify_certificate(path).accepted
    else:
        assert load_result(path).variables == ("x", "y")
