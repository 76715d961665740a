import json
import logging
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from support import SHARED, SYSTEMS, assert_roots, command, needs_shared, parse

from polyroots import find_real_roots, read_system
from polyroots.algebra.compiled import CompiledSystem
from polyroots.algebra.scaling import scale_exponents
from polyroots.control import Control
from polyroots.roots.homotopy import batches, monodromy, run, traces, tracking
from polyroots.roots.homotopy.base_locus import BaseLocus, base_locus
from polyroots.roots.homotopy.cells import mixed_cells, with_constants
from polyroots.roots.homotopy.polyhedral import Polyhedral
from polyroots.roots.homotopy.products import Multihomogeneous, TotalDegree, best_grouping
from polyroots.verify.batch import certify, overlapping
from polyroots.verify.multiplicity import multiplicity
from polyroots.workers import Workers

NO_STOP = np.zeros(1, np.uint8)


def homotopy(equations, **options):
    return find_real_roots(equations, method="homotopy", **options)


def compiled(system):
    return CompiledSystem(system.equations, [0] * len(system.variables))


def generated(*arguments):
    return parse(command("generate", *arguments).out)


def cells_of(support, seed=0):
    control = Control()
    return mixed_cells(support, np.random.default_rng(seed), 10, Workers(2, control), control)


@pytest.mark.parametrize(
    ("family", "size", "volume"),
    [("cyclic", 5, 70), ("cyclic", 7, 924), ("noon", 5, 233), ("eco", 8, 64)],
)
def test_published_mixed_volumes(family, size, volume):
    assert cells_of(with_constants(compiled(generated(family, size)).support))[1].sum() == volume


@pytest.mark.parametrize("seed", range(10))
def test_mixed_volume_by_inclusion_and_exclusion(seed):
    random = np.random.default_rng(seed)
    corners = np.vstack([np.zeros((1, 3), int), np.eye(3, dtype=int)])
    a, b, c = (
        np.unique(np.vstack([corners, random.integers(0, 4, (4, 3))]), axis=0) for _ in range(3)
    )

    def volume(*sets):
        total = sets[0]
        for other in sets[1:]:
            total = (total[:, None] + other).reshape(-1, 3)
        return ConvexHull(total).volume

    expected = (
        volume(a, b, c)
        - volume(a, b)
        - volume(a, c)
        - volume(b, c)
        + volume(a)
        + volume(b)
        + volume(c)
    )
    support = [
        [tuple(np.repeat(range(3), point).tolist()) for point in points] for points in (a, b, c)
    ]
    assert cells_of(support, seed)[1].sum() == round(expected)


@pytest.mark.parametrize("kind", ["total degree", "multihomogeneous", "polyhedral", "monodromy"])
def test_each_start_system_reaches_every_root(kind):
    """Pole placement for 2 inputs and 4 outputs has 14 feedback laws, all of them real."""
    target, random, control = (
        compiled(read_system(SYSTEMS / "pole4.txt")),
        np.random.default_rng(1),
        Control(),
    )
    start = {
        "total degree": lambda: TotalDegree(target, random),
        "multihomogeneous": lambda: Multihomogeneous(
            target, best_grouping(target.support, 8, 1), random
        ),
        "polyhedral": lambda: Polyhedral(target, *cells_of(with_constants(target.support)), random),
        "monodromy": lambda: monodromy.Monodromy(
            target,
            monodromy.solve_generic(target, 100, random, Workers(1, control), control),
            random,
        ),
    }[kind]()
    assert start.count == {"total degree": 256, "multihomogeneous": 70, "monodromy": 14}.get(
        kind, start.count
    )
    discs = batches.Job(target, start).track(tracking.WIDE, np.arange(start.count), NO_STOP).discs
    assert len(discs.centres) == discs.real.sum() == 14
    assert not overlapping(discs.centres, discs.radii)


def test_the_trace_test_notices_any_missing_root():
    target, random, control = compiled(generated("pole", 3)), np.random.default_rng(0), Control()
    generic = monodromy.solve_generic(target, 100, random, Workers(1, control), control)
    sections = monodromy._Sections(target)
    assert len(generic.roots) == 5 and sections.passes_trace_test(
        generic.coefficients, generic.roots, random
    )
    for k in range(5):
        assert not sections.passes_trace_test(
            generic.coefficients, np.delete(generic.roots, k, axis=0), random
        )


def generic_counts(text):
    """The number of roots that monodromy vouches for, with each of several seeds."""
    system, control = parse(text), Control()
    equations = [system.rational(p) for p in system.equations]
    target = CompiledSystem(equations, scale_exponents(equations, len(equations)))
    generics = (
        monodromy.solve_generic(target, 100, random, Workers(1, control), control)
        for random in map(np.random.default_rng, range(8))
    )
    return {len(generic.roots) for generic in generics if generic}


@pytest.mark.parametrize("far", ["100", "10^4", "10^7", "1000*pi"])
def test_monodromy_does_not_vouch_for_a_list_without_its_far_roots(far):
    text = f"(x^2 - 1)*(x - 2)*(x - {far}) + y/100, y^2 - x*y/({far}) - 3"
    assert generic_counts(text) <= {8}


@pytest.mark.parametrize(
    "first",
    [
        "(x^2 - 2)*(x - 10^16)",
        "(x^2 - 2)*(x - 10^90)",
        "(x^2 - 2)*(x - pi*10^20)",
        "(x^2 - 2)*(x - 3) + y^2 - x - 3 - (1 - 10^-15)*x^3",
    ],
)
def test_the_trace_test_reaches_as_far_as_the_coefficients(first):
    assert generic_counts(f"{first}, y^2 - x - 3") <= {6}


@pytest.mark.parametrize(
    "first, second, degree",
    [("1", "1 + 10^-40", 2), ("1 + 10^-15", "1 + 1/(10^15 + 1)", 2), ("pi", "3.1415926", 4)],
)
def test_the_trace_test_notices_leading_forms_that_nearly_share_a_factor(first, second, degree):
    x, y = f"x^{degree - 1}", f"y^{degree - 1}"
    text = f"(x + ({first})*y)*({x} - 2*{y}) + {x} - 1, (x + ({second})*y)*({x} + 3*{y}) + {y} - 2"
    assert generic_counts(text) <= {degree**2}


@pytest.mark.parametrize("small", ["10^-70", "10^-300"])
@pytest.mark.parametrize("cylinder", [False, True])
def test_monodromy_keeps_a_root_at_which_all_shared_terms_nearly_vanish(
    small, cylinder, monkeypatch
):
    """At (0, 1, 1) all but the last are 0. With the factor y they are all 0 where x = y = 0."""
    monkeypatch.setattr(traces, "_CANCELLING_WORK", 0)  # as in a large system
    shared = ["x", "x*y", "x*z", "y^2 - y", "y*z - y^2*z^2", f"y^3 - (1 + {small})*y*z^2"]
    if not cylinder:
        shared[3:] = ["y - 1", "z - y^2", f"y^3 + 2*z^3 - (3 + {small})*y*z"]
    assert_keeps_root_of_shared_terms(shared, cylinder)


@pytest.mark.parametrize("small", ["10^-25", "10^-40"])
def test_monodromy_keeps_a_root_at_which_a_shared_term_is_a_small_power(small, monkeypatch):
    monkeypatch.setattr(traces, "_CANCELLING_WORK", 0)
    shared = ["x", "x*y", "x*z", f"y*(y - 1 - {small})", "y*z*(z - y)", "y^3*(z - 1)^5"]
    assert_keeps_root_of_shared_terms(shared, True)


def assert_keeps_root_of_shared_terms(shared, cylinder):
    rows = [[3, -5, 7, 2, -9, 4], [8, 3, -2, 5, 4, -7], [-4, 9, 5, 7, 3, 6]]
    text = ", ".join(" + ".join(f"({c})*({q})" for c, q in zip(row, shared)) for row in rows)
    target, control = compiled(parse(text)), Control()
    assert monodromy.section_basis(target)[1] == cylinder
    for random in map(np.random.default_rng, range(3)):
        if generic := monodromy.solve_generic(target, 100, random, Workers(1, control), control):
            job = batches.Job(target, monodromy.Monodromy(target, generic, random))
            found = job.track(tracking.CAREFUL, np.arange(job.start.count), NO_STOP).discs.centres
            assert np.abs(found - (0, 1, 1)).max(axis=1).min() < 1e-9


@pytest.mark.parametrize("slope", ["1/3", "sqrt(2)/pi"])
def test_rounding_gives_the_trace_test_no_far_roots(slope):
    """The leading forms share a factor, so that one of the four roots is at infinity."""
    text = f"(x - y*{slope})*(x + 2*y) + x - 1, (x - y*{slope})*(x - y*{slope} + y) + y - 2"
    assert generic_counts(text) == {3}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x*y - 1, x, z", BaseLocus.EMPTY),
        ("x - y*z, x^2 - y^2*z^2 + y^2 - 2", BaseLocus.CYLINDER),
        ("x - y*z, y^2 + z^2", BaseLocus.UNKNOWN),
        ("x, y, z", BaseLocus.UNKNOWN),
    ],
)
def test_common_zeros_of_a_linear_system(text, expected):
    assert base_locus(parse(text).equations, 3) is expected


def test_squares_do_not_determine_a_point():
    assert not monodromy.determines_point([[()], [(0, 0)], [(1,)]], 2)
    assert monodromy.determines_point([[()], [(0,)], [(0, 1), (0, 0)]], 2)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("katsura6", 32),
        ("katsura8", 84),
        ("cyclic5", 10),
        ("cyclic7", 56),
        ("eco8", 8),
        ("noon4", 15),
    ],
)
def test_published_counts_are_proved(name, count):
    result = homotopy(read_system(SYSTEMS / f"{name}.txt"))
    assert (len(result), result.completeness, result.infinite) == (count, "proved", False)
    assert all(root.status == "certified" and root.residual < 1e-15 for root in result)


def test_a_very_high_degree_can_be_stopped():
    result = find_real_roots(["x^10000 + y - 2", "x*y + y^2 - 3"], time_limit=0.5)
    assert result.stopped == "time limit"


def test_certified_boxes_hold_the_exact_roots():
    for root in homotopy(["x^2 = 2", "y^3 = 3*x^2"]):
        for x, radius, (exponent, value) in zip(root.x, root.radius, ((2, 2), (3, 6))):
            low, high = (abs(Fraction(x)) + sign * Fraction(radius) for sign in (-1, 1))
            assert low**exponent < value < high**exponent and radius < 1e-14


def test_certification_refuses_what_is_no_simple_root():
    target = compiled(parse("(x - 1)^2*(x - 3)\ny^2 + 1e-30*x"))
    discs = certify(target, np.array([[1, 1e-15j], [3, 1.7320508e-15j], [2, 5]], complex))
    assert discs.certified.tolist() == [False, True, False] and not discs.real[1]


@pytest.mark.parametrize(
    ("equations", "roots"),
    [
        (["x*(x + y - 3)", "y*(x - 2*y)"], [(0, 0), (3, 0), (2, 1)]),
        (["x*y = 1", "x + y = 1e12 + 1e-12"], [(1e12, 1e-12), (1e-12, 1e12)]),
        (["x^2 - y^2 = 1", "x = (1 + 1e-18)*y"], [(s * 0.5e18**0.5,) * 2 for s in (1, -1)]),
        (["x^2 + y^2 = 25", "x*y = 12", "x - y = 1"], [(4, 3), (-3, -4)]),
        (["(x - 1)^2 + 1e-20", "y = 2*x"], []),
        (["(x - 1)^2 - 1e-20", "y = 2*x"], [(1 + s * 1e-10, 2 + s * 2e-10) for s in (1, -1)]),
    ],
    ids=["zeros", "large", "large by cancellation", "overdetermined", "almost real", "close"],
)
@pytest.mark.parametrize("seed", range(3))
def test_awkward_ends(equations, roots, seed):
    result = homotopy(equations, seed=seed)
    assert_roots(result, roots, 1e-14)
    assert result.completeness != "partial"


def test_multiple_roots_are_listed_once_to_full_precision():
    result = homotopy(["(x^2 - 2)^3*(x - 1)", "(y - x)^2"])
    assert_roots(result, [(v, v) for v in (-(2**0.5), 1, 2**0.5)], 1e-15)
    assert ([root.multiplicity for root in result], result.completeness) == ([6, 2, 6], "probable")


@pytest.mark.parametrize(
    ("text", "expected"),
    [("x^3, y^2", 6), ("y^2 - x^3, y^3 - x^2", 4), ("x^2 + y, y^2", 4), ("x + y, x - y", 1)],
)
def test_multiplicity_of_the_origin(text, expected):
    equations = [p.rounded()[0] for p in parse(text).equations]
    assert multiplicity(equations, np.zeros(2), 20, 1e-11, Control()) == expected


def test_a_complex_curve_allows_no_claim():
    result = homotopy(["(x^2 + y^2)*(x - 1)", "(x^2 + y^2)*(y - 2)"])
    assert result.completeness == "partial" and (1, 2) in [root.x for root in result]


def test_paths_that_jump_are_tracked_again(monkeypatch, caplog):
    monkeypatch.setattr(run, "FAST", tracking.Care(0.15, 0.3, 1e-2, 1e-7, 3000))
    with caplog.at_level(logging.INFO, "polyroots"):
        result = homotopy(read_system(SYSTEMS / "katsura8.txt"))
    assert "share a point" in caplog.text
    assert (len(result), result.completeness) == (84, "proved")


def test_a_lost_path_makes_the_answer_partial(monkeypatch):
    solutions = TotalDegree.solutions

    def lossy(self, paths, care, stop):
        points, steps = solutions(self, paths, care, stop)
        return np.where((paths > 8)[:, None], np.nan, points), steps

    monkeypatch.setattr(TotalDegree, "solutions", lossy)
    assert homotopy(read_system(SYSTEMS / "katsura6.txt")).completeness == "partial"


def test_workers_do_not_change_the_answer():
    one, two = (homotopy(read_system(SYSTEMS / "cyclic7.txt"), workers=count) for count in (1, 2))
    assert one.to_numpy().tolist() == two.to_numpy().tolist()


def test_the_portable_kernel_gives_the_same_roots():
    arguments = ["solve", str(SYSTEMS / "stewart-gough.txt"), "--json", "--method=homotopy"]
    environment = os.environ | {"POLYROOTS_PORTABLE": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "polyroots", *arguments],
        env=environment,
        capture_output=True,
        check=True,
    )
    portable, native = (
        [root["x"] for root in answer["roots"]]
        for answer in (json.loads(done.stdout), command(*arguments).json)
    )
    assert len(native) == 4 and np.array(portable) == pytest.approx(np.array(native), rel=1e-14)


def test_a_long_completion_is_announced_and_honours_the_time_limit(tmp_path):
    command("generate", "katsura", 22, "-o", path := tmp_path / "katsura22.txt")
    ran = command("solve", path, "--method=homotopy", "--time-limit=5", "--json")
    assert "4,194,304 paths" in ran.err
    assert (ran.code, ran.json["completeness"], ran.json["stopped"]) == (3, "partial", "time limit")


@needs_shared
@pytest.mark.parametrize(
    "name", ["i1", "comb3000", "pb601", "cpdm5", "rose", "heart", "tangents0", "pole27sys"]
)
def test_database_systems(name):
    known = json.loads((SHARED / "reference" / "database.json").read_text())[name]
    result = find_real_roots(read_system(SHARED / known["input"]), known["variables"])
    assert len(result) == len(known["roots"]) and result.completeness != "partial"
    for root in known["roots"]:
        assert np.abs(result.to_numpy() - root).max(axis=1).min() <= 1e-9 * (
            np.abs(root).max() or 1
        )


@needs_shared
@pytest.mark.parametrize("seed", [1, 3, 7])
def test_roots_with_condition_numbers_near_1e15(seed):
    system = read_system(SHARED / "database" / "tangents1")
    result = find_real_roots(system, method="homotopy", seed=seed)
    assert (len(result), result.completeness) == (8, "probable")


@pytest.mark.parametrize("seed", [0, 1])
def test_a_run_that_reaches_fewer_roots_than_another_claims_nothing(seed):
    """Two far roots, 2e-13 apart in relative terms, have paths that may seem to diverge."""
    f, g = "(x - y + 30000)^2*(x - y + 5)*(x - y + 9/20000)", "(y - 2250000000)*(y - 60000)"
    equations = [f"{f}*(y - 11)", f"{g}*(x - y - 13)", f"{f}*(x - y + 17) + {g}"]
    roots = find_real_roots(equations, method="homotopy", seed=seed)
    assert len(roots) == 6 or roots.completeness == "partial"
