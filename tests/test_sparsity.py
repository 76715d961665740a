"""Block-triangular systems and sparse relaxations."""

import logging
import math

import chains
import numpy as np
import pytest
import textbook
from replaying import minimize, spectral
from support import assert_roots

from polyroots import find_real_roots, verify_certificate
from polyroots.moments.sparse.cliques import clique_tree
from polyroots.roots.blocks import search, stage
from polyroots.roots.blocks.structure import triangular_blocks


@pytest.fixture
def always_split(monkeypatch):
    monkeypatch.setattr(stage, "_SPLIT_FROM_BITS", 0)
    monkeypatch.setattr(stage, "_ALONE", math.inf)


def test_blocks_come_in_an_order_that_works():
    blocks = triangular_blocks([{0, 1, 3}, {2}, {0, 1}, {2, 3}])
    assert [(set(b.equations), b.variables) for b in blocks] == [
        ({1}, (2,)),
        ({3}, (3,)),
        ({0, 2}, (0, 1)),
    ]
    assert len(triangular_blocks([{0}, {0}, {1, 2}])) == 1


def test_a_long_chain_of_square_roots(tmp_path):
    """x ↦ ±√(x + 2) would double the roots, but the sign conditions keep one: 2·cos(π/2^k)."""
    equations = [
        "x1^2 = 2",
        *(f"x{k + 1}^2 = x{k} + 2" for k in range(1, 40)),
        *(f"x{k} > 0" for k in range(1, 40)),
    ]
    result = find_real_roots(equations, certificate=tmp_path / "proof.json")
    expected = 2 * np.cos(np.pi / 2.0 ** np.arange(2, 42))
    assert_roots(result, [expected, [*expected[:-1], -expected[-1]]], 1e-15)
    assert (result.completeness, [own.name for own in result.stages]) == ("proved", ["blocks"])
    assert verify_certificate(tmp_path / "proof.json").accepted


def test_blocks_agree_with_the_whole(always_split):
    equations = chains.block_chain(3)
    split = find_real_roots(equations)
    assert split.stages[0].name == "blocks" and split.completeness == "proved"
    assert_roots(split, find_real_roots(equations, method="homotopy").to_numpy(), 1e-14)


@pytest.mark.parametrize(
    ("equations", "roots"),
    [
        (["x^2 = 2", "(x^2 - 2)*y^2 + y = 1", "z^3 = y"], [(s * 2**0.5, 1, 1) for s in (1, -1)]),
        (
            ["x^2 = 2", "y^2 - 2*x*y + 2", "z^3 = x*y - 1"],
            [(s * 2**0.5, s * 2**0.5, 1) for s in (1, -1)],
        ),
        (["(x^2 - 2)^2", "y^3 = x^3"], [(s * 2**0.5,) * 2 for s in (1, -1)]),
        (["x^2 = x", "x*y^2 = 4"], [(1, 2), (1, -2)]),
        (
            ["x^2 = x", "x*y^2 = 4*x", "z^2 + (1 - x)*((y - 3)^2) = 0"],
            [(1, 2, 0), (1, -2, 0), (0, 3, 0)],
        ),
    ],
    ids=[
        "degree drops",
        "double root",
        "multiple parent",
        "no root there",
        "a line shrinks to a point",
    ],
)
def test_a_later_block_degenerates(always_split, equations, roots):
    result = find_real_roots(equations)
    assert_roots(result, roots, 1e-14)
    assert (result.stages[0].name, result.completeness, result.infinite) == (
        "blocks",
        "proved",
        False,
    )


def test_a_block_that_vanishes_gives_a_curve(always_split):
    result = find_real_roots(["x^3 = 2*x", "(x^2 - 2)*(y^2 - 1)"])
    assert result.infinite is True
    assert [root.x for root in result if root.isolated] == [(0, -1), (0, 1)]


def test_a_coefficient_that_an_earlier_block_cancels(always_split, monkeypatch):
    monkeypatch.setattr(search, "_LARGEST_MERGE", 1)
    result = find_real_roots(["x^2 = 2", "y^2 - 2*x*y + 3*x^2 = 6"])
    root = 2**0.5
    assert_roots(result, [(-root, -2 * root), (-root, 0), (root, 0), (root, 2 * root)])
    assert result.completeness == "proved" and "2 blocks" in result.reason


def test_cliques_have_the_running_intersection_property():
    couplings = [(k, (k + 1) % 40) for k in range(40)] + [(0, 20, 30)]
    tree = clique_tree(40, couplings, 2)
    assert all(tree.homes(coupling) for coupling in couplings) and max(map(len, tree.cliques)) <= 4
    for k in range(1, len(tree.cliques)):
        assert set(tree.cliques[k]) & set().union(*tree.cliques[:k]) <= set(
            tree.cliques[tree.parents[k]]
        )


@pytest.mark.parametrize("seed", [1, 2])
def test_the_sparse_bound_equals_an_independent_solvers(seed, caplog):
    quartic = chains.random_chain(20, seed)
    value = textbook.solve_with_clarabel(chains.as_conic(20, *quartic, upper=True), 1e-8)[0]
    with caplog.at_level(logging.INFO, "polyroots"):
        result = minimize(*chains.as_text(20, *quartic[:2]), order=2)
    assert "6 cliques of at most 5" in caplog.text
    assert result.status == "optimal" and result.lower_bound == pytest.approx(value, rel=2e-6)


def test_rosenbrocks_chain():
    objective = "+".join(f"100*(x{k + 1} - x{k}^2)^2 + (1 - x{k})^2" for k in range(29))
    result = minimize(objective, [f"-2 <= x{k} <= 2" for k in range(30)])
    assert result.status == "optimal" and -1e-6 < result.lower_bound <= 0
    assert result.minimizers[0] == pytest.approx([1] * 30)


def test_a_sparse_problem_with_equalities_and_symmetry():
    result = minimize(
        "+".join(f"x{k}*x{k + 1}" for k in range(59)), [f"x{k}^2 = 1" for k in range(60)], order=2
    )
    assert (result.status, result.value) == ("optimal", pytest.approx(-59))
    assert result.lower_bound <= -59


def test_a_sparse_infeasible_problem():
    constraints = [f"x{k}^2 + x{k + 1}^2 <= 1" for k in range(40)] + ["x20*x21 >= 0.6"]
    assert minimize("x0^4", constraints).status == "infeasible"


def broyden(size):
    """Broyden's tridiagonal system, which is one block."""
    names = ["0", *(f"x{k}" for k in range(size)), "0"]
    return [f"(3 - 2*{b})*{b} - {a} - 2*{c} + 1" for a, b, c in zip(names, names[1:], names[2:])]


def test_sparse_spectral_roots_and_nearest_bound(caplog):
    with caplog.at_level(logging.INFO, "polyroots"):
        result = spectral(broyden(60), near=[-0.5] * 60, max_roots=1)
    assert "cliques" in caplog.text and result[0].status == "certified"
    assert result[0].x[30] == pytest.approx(
        -(0.5**0.5), abs=1e-8
    )  # the fixed point, far from both ends
    assert (
        result.nearest.distance * (1 - 1e-4)
        <= result.nearest.lower_bound
        <= result.nearest.distance
    )
