"""Box search: its contractors and the checker's, on planted roots; whole searches; the stage."""

import math
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from support import assert_roots, parse, polynomial

from polyroots import find_real_roots
from polyroots._kernel import scalar
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.squares import complete_squares
from polyroots.algebra.system import System
from polyroots.certificates.checker.elimination import newton_step
from polyroots.certificates.checker.intervals import scaled_rows
from polyroots.certificates.checker.points import Points
from polyroots.certificates.checker.propagation import Propagation
from polyroots.certificates.checker.shaving import Shaving
from polyroots.certificates.checker.taylor_models import TaylorModels
from polyroots.control import Control
from polyroots.roots.boxes.formulation import kernel_constraints
from polyroots.roots.boxes.search import BoxSearch
from polyroots.roots.boxes.stage import BoxStage
from polyroots.roots.findings import begin
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.roots.options import Options

CONTRACTORS = ["propagation", "shaving", "newton", "hull", "strategy"]
REACHES = [0, 1e-250, 1e-15, 1e-9, 1e-3, 0.1, 1, 30, 1e8, 1e100, 1e290, math.inf]


def random_polynomial(rng, count):
    def monomial():
        match rng.randrange(8):
            case 0 | 1 | 2:
                return (rng.randrange(count),) * rng.choice([1, 1, 2, 2, 3, 4, 7, 15])
            case 3:
                return tuple(sorted(rng.choices(range(count), k=rng.randint(4, 24))))
        return tuple(sorted(rng.choices(range(count), k=rng.randint(1, 3))))

    scales = rng.choice([[1], [1], [1, 10**6, Fraction(1, 10**9)], [1, Fraction(1, 10**310)]])
    return Polynomial.collect(
        (monomial(), Fraction(rng.randint(1, 9), rng.choice([1, -1, 3, -7])) * rng.choice(scales))
        for _ in range(rng.randint(1, 7))
    )


def planted(seed):
    """Equations, inequalities that are often tight, a point that meets them, and boxes about it."""
    rng = random.Random(seed)
    count = rng.randint(1, 5)
    sizes = rng.choice(
        [[1], [1], [1, 0], [1, 10**7, Fraction(1, 10**7)], [10**40, Fraction(1, 10**90)]]
    )
    root = [
        Fraction(rng.randint(-20, 20), rng.choice([1, 4, 7])) * rng.choice(sizes)
        for _ in range(count)
    ]

    def vanishing():
        p = Polynomial()
        while not (p := p - p(root)):
            p = random_polynomial(rng, count)
        is_multiple = rng.random() < 0.15 and len(p.terms) < 5
        return p * p if is_multiple else p

    equations = [vanishing() for _ in range(max(1, count + rng.choice([-1, 0, 0, 0, 1])))]
    inequalities = [vanishing() + rng.choice([0, 1]) for _ in range(rng.choice([0, 0, 2]))]

    def end(x, direction, reaches):
        value = float(x) + direction * rng.choice(reaches) * rng.random() * (abs(float(x)) or 1)
        return (
            value
            if direction * value >= direction * x
            else math.nextafter(value, direction * math.inf)
        )

    boxes = []
    for _ in range(24):
        reaches = rng.choices(REACHES, k=rng.randint(1, 3))
        boxes.append([[end(x, -1, reaches), end(x, 1, reaches)] for x in root])
    return equations, inequalities, root, np.array(boxes)


def assert_kept(root, boxes, seed):
    for box in boxes.tolist():
        assert all(low <= x <= high for x, (low, high) in zip(root, box)), (seed, box)


def contracted(name, equations, inequalities, boxes):
    zeros = [0] * boxes.shape[1]
    search = scalar.BoxSearch(kernel_constraints(equations, inequalities, zeros), zeros)
    return np.frombuffer(search.contract(name, boxes)).reshape(boxes.shape)


def checker_contracted(equations, inequalities, boxes):
    count = boxes.shape[1]
    points = Points(System(tuple(f"x{k}" for k in range(count)), tuple(equations)))
    rows, batch = scaled_rows(points, [*equations, *inequalities], [0] * count), boxes.T
    with np.errstate(all="ignore"):
        propagation = Propagation(rows, len(equations), count)
        yield np.array(propagation.contract(*batch)).T
        yield np.array(newton_step(TaylorModels(rows[: len(equations)], count), *batch)[:2]).T
        yield Shaving(propagation).contract(np.clip(batch[..., :3], -1e300, 1e300), 1e12, 1.0).T


def test_no_contractor_cuts_off_a_planted_root():
    shrunk = dict.fromkeys(CONTRACTORS, 0)
    for seed in range(120):
        equations, inequalities, root, boxes = planted(seed)
        for name in CONTRACTORS:
            result = contracted(name, equations, inequalities, boxes)
            assert_kept(root, result, (seed, name))
            shrunk[name] += (result != boxes).any(axis=(1, 2)).sum()
    assert min(shrunk.values()) > 400


def test_no_contractor_of_the_checker_cuts_off_a_planted_root():
    shrunk = 0
    for seed in range(1000, 1020):
        equations, inequalities, root, boxes = planted(seed)
        for result in checker_contracted(equations, inequalities, boxes):
            assert_kept(root, result, seed)
            shrunk += (result != boxes[: len(result)]).any(axis=(1, 2)).sum()
    assert shrunk > 200


@pytest.mark.parametrize("reach", [10.0, 1e200, math.inf])
def test_propagation_gives_the_hull_of_the_roots_in_one_variable(reach):
    equation = polynomial("(x + 3)*(x - 1)^2*(2*x - 5)*(x^2 + 1)", "x")
    boxes = np.array([[[-reach, reach]], [[-2, 2]], [[1.1, 2.4]]])
    result = contracted("propagation", [equation], [], boxes)
    assert np.allclose(result[:2, 0], [[-3, 2.5], [1, 1]], atol=0.01) and np.isnan(result[2]).all()


def test_the_polytope_hull_is_that_of_the_vertices():
    rng = np.random.default_rng(0)
    for _ in range(20):
        matrix, inner = (
            rng.integers(1, 20, (2, 5)) * rng.choice([-1, 1], (2, 5)),
            rng.choice([-7, 7], 5),
        )
        equations = [
            Polynomial({(j,): int(a) for j, a in enumerate(row)}) - int(row @ inner)
            for row in matrix
        ]
        vertices = []
        for signs in product([-8, 0, 8], repeat=5):
            point = np.array(signs, float)
            if (free := point == 0).sum() == 2 and abs(np.linalg.det(matrix[:, free])) > 0.5:
                point[free] = np.linalg.solve(matrix[:, free], matrix @ (inner - point))
                vertices += [point] * bool((np.abs(point) <= 8 + 1e-9).all())
        hull = np.stack([np.min(vertices, axis=0), np.max(vertices, axis=0)], axis=1)
        result = contracted("hull", equations, [], np.tile([-8.0, 8.0], (1, 5, 1)))[0]
        assert ((hull - result) * [1, -1] > -1e-9).all()
        assert (np.abs(hull - result).max(axis=1) <= 0.12 * np.diff(result)[:, 0] + 1e-9).all()


def test_shaving_narrows_where_propagation_cannot():
    equations = [polynomial(text, "xy") for text in ("x + y", "x - y")]
    box = np.array([[[-1.0, 1.0], [-1.0, 1.0]]])
    assert np.allclose(contracted("propagation", equations, [], box), box)
    assert np.abs(contracted("shaving", equations, [], box)).max() < 0.01


@pytest.mark.parametrize(
    ("text", "forms"),
    [
        ("(x - y)^2 + z^2 - 4", ["x - y"]),
        ("(2*x + y - 1)^2 + (y - 3*z)^2 - x", ["x + y/2", "y - 3*z"]),
        ("x^2 + x*y + y^2 - 1", []),
        ("x^2 - y^2 + x*y + y*z", []),
    ],
)
def test_squares_are_completed_exactly(text, forms):
    squares = complete_squares([row := polynomial(text)], 3)
    assert len(squares.forms) == len(forms) and squares.forms[:1] == [*map(polynomial, forms[:1])]
    assert squares.rows[0].substitute(dict(enumerate(squares.forms, 3))) == row


def bounded(equations, names, reach):
    return [*equations, *(f"-{reach} <= {name} <= {reach}" for name in names)]


def proved(lines, **options):
    result = find_real_roots(lines, method="interval", **options)
    assert (result.completeness, result.infinite) == ("proved", False)
    return result


def test_a_long_chain_has_its_planted_root_only():
    # The map is the gradient of a strictly convex function, so it is one-to-one.
    root = [Fraction(k % 7 - 3, 4) for k in range(60)]
    names, x = [f"x{k:02}" for k in range(60)], [0, *root, 0]
    padded = ["0", *names, "0"]
    equations = [
        f"2*{padded[k]} - {padded[k - 1]} - {padded[k + 1]} + ({padded[k]} + 1)^3/100"
        f" = {2 * x[k] - x[k - 1] - x[k + 1] + (x[k] + 1) ** 3 / 100}"
        for k in range(1, 61)
    ]
    assert_roots(proved(bounded(equations, names, "1e8")), [np.array(root, float)], 1e-12)


def test_a_linkage_has_every_reflection():
    # Each joint is 5 from the two before it, which leaves it two places.
    joints = [("0", "0"), ("6", "0"), *((f"x{k}", f"y{k}") for k in range(3))]
    equations = [
        f"({joints[k][0]} - {a})^2 + ({joints[k][1]} - {b})^2 = 25"
        for k in range(2, 5)
        for a, b in joints[k - 2 : k]
    ]
    chains = [[0j, 6 + 0j]]
    for _ in range(3):
        chains = [
            [
                *c,
                (c[-1] + c[-2]) / 2
                + side * (c[-1] - c[-2]) * math.sqrt(25 / abs(c[-1] - c[-2]) ** 2 - 0.25),
            ]
            for c in chains
            for side in (1j, -1j)
        ]
    roots = [[z.real for z in c[2:]] + [z.imag for z in c[2:]] for c in chains]
    assert_roots(proved(bounded(equations, sum(joints[2:], ()), 50)), np.round(roots, 12), 1e-9)


def test_independent_parts_add_their_trees():
    # Wood's system has one root with a, c ≥ 0: all four are 1.
    part = (
        "a{0} - 1 = 200*a{0}*(b{0} - a{0}^2),"
        "20*(b{0} - 1) + 19.8*(d{0} - 1) = 200*(a{0}^2 - b{0}),"
        "c{0} - 1 = 180*c{0}*(d{0} - c{0}^2),"
        "19.8*(b{0} - 1) + 20.2*(d{0} - 1) = 180*(c{0}^2 - d{0}),"
        "a{0} >= 0, c{0} >= 0"
    )

    def boxes(parts):
        names = [f"{letter}{k}" for k in range(parts) for letter in "abcd"]
        lines = bounded(map(part.format, range(parts)), names, 1000)
        findings = begin(parse("\n".join(lines)), Options(), Control())
        BoxStage(findings).advance(0.5)
        assert (len(findings.roots), findings.verdict.completeness) == (1, "proved")
        return findings.evidence[0].boxes

    assert_roots(find_real_roots(part.format(0), method="homotopy"), [(1, 1, 1, 1)])
    assert boxes(4) < 10 * boxes(1)


def test_terms_may_overflow_in_the_box():
    assert_roots(proved(bounded(["x^9 + y = 3", "y^3 = 8"], "xy", "1e200")), [(1, 2)])


@pytest.mark.parametrize("seed", range(6))
def test_a_search_agrees_with_homotopy(seed):
    rng = random.Random(seed)
    monomials = ["1", "x", "y", "z", "x*y", "y*z", "x^2", "z^2", "x*y*z", "y^3", "(x - z)^2"]
    equations = [
        " + ".join(f"({rng.randint(-9, 9)})*{m}" for m in rng.sample(monomials, 7)) for _ in "xyz"
    ]
    lines = [*bounded(equations, "xyz", 30), "x + y*z <= 5"]
    assert_roots(proved(lines), find_real_roots(lines, method="homotopy").to_numpy(), 1e-12)


def test_a_doubtful_point_outside_the_region_does_not_lower_the_proof():
    findings = begin(
        parse("(x^2 - 2)^2*(x - 3) = 0, y = x, 2 <= x <= 4, 2 <= y <= 4"), Options(), Control()
    )
    findings.verify_candidates(np.array([[2**0.5, 2**0.5]]))
    assert [root.certified for root in findings.excluded] == [False]
    BoxStage(findings).advance(math.inf)
    assert (len(findings.roots), findings.verdict.completeness) == (1, "proved")


def test_a_doubtful_root_in_the_region_lowers_it():
    lines = bounded(["x^2 = 2", "y = x + pi", "y - x <= 4*atan(1)"], "xy", 9)
    assert find_real_roots(lines, method="interval").completeness == "probable"


CYCLIC = bounded(
    [
        " + ".join("*".join("abcde"[(k + j) % 5] for j in range(length)) for k in range(5))
        for length in range(1, 5)
    ]
    + ["a*b*c*d*e = 1"],
    "abcde",
    10,
)


def test_the_stage_goes_on_in_small_slices_and_foresees_its_end():
    findings = begin(parse("\n".join(CYCLIC)), Options(), control := Control())
    stage, history = BoxStage(findings), []
    while (forecast := stage.forecast()) is not None:
        history.append((control.work, forecast.work))
        stage.advance(0.002)
        assert control.work - history[-1][0] < 0.02
    assert (len(findings.roots), findings.verdict.completeness) == (10, "proved")
    spent, forecast = history[len(history) // 2]
    assert len(history) > 10 and 0.1 < forecast / (control.work - spent) < 10


def test_the_number_of_workers_does_not_change_a_search():
    def search(workers):
        findings = begin(parse("\n".join(CYCLIC)), Options(workers=workers), control := Control())
        BoxStage(findings).advance(math.inf)
        return control.work, findings.evidence[0].boxes, [root.centre for root in findings.roots]

    assert search(1) == search(2)


def test_cutting_out_known_roots_may_use_up_a_slice():
    findings = begin(parse("\n".join(CYCLIC)), Options(), Control())
    search = BoxSearch(findings)
    while not search.is_surveyed:
        search.run(0.002)
    HomotopyStage(findings).run()
    findings.evidence.clear()
    search.run(1e-9)
    search.run(math.inf)
    assert (len(findings.roots), findings.verdict.reason) == (10, "a finished box search")
