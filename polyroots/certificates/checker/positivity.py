"""A spectral certificate, in exact arithmetic: a lower bound on a polynomial over the solutions.

In coordinates u for which the set lies in a ball, f + Σ q·h − Σ g·|Lᵀv|² is a polynomial r. On the
set h = 0 and g ≥ 0, so f ≥ r, and r is near its constant term. A sparse proof does this for each
clique's share of f, and a branching proof on each side of a cut.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly

from polyroots.algebra.polynomial import Monomial, Polynomial
from polyroots.algebra.system import System
from polyroots.certificates.checker.charts import Chart, norm, to_fmpq
from polyroots.certificates.checker.premises import Premises
from polyroots.certificates.checker.report import Refuted
from polyroots.certificates.encoding import read_number, read_numbers, read_polynomial

_DEEPEST_BRANCHING = 300


@dataclass(frozen=True)
class _Ball:
    """`quadric` is ≥ 0 on the set, or 0 if `is_surface`, and so 1 + |u|² ≤ `reach` there."""

    quadric: fmpq_mpoly
    is_surface: bool
    reach: Fraction


def lower_bound(premises: Premises, objective: Polynomial, proof: Any, depth: int = 0) -> Fraction:
    """A bound on the objective over the points that meet the premises."""
    if "cut" in proof:
        cut, (above, below) = _read(premises.system, proof["cut"]), proof["sides"]
        if depth > _DEEPEST_BRANCHING:
            raise Refuted("the spectral proof branches too deeply")
        return min(
            lower_bound(premises.assuming(cut), objective, above, depth + 1),
            lower_bound(premises.assuming(-cut), objective, below, depth + 1),
        )
    return (_sparse_bound if "cliques" in proof else _dense_bound)(premises, objective, proof)


def check_empty(system: System, proof: Any) -> str:
    if lower_bound(Premises(system), Polynomial(), proof) <= 0:
        raise Refuted("the spectral proof does not show that there is no solution")
    return "a spectral proof"


def _read(system: System, terms: Any) -> Polynomial:
    return read_polynomial(terms, len(system.variables) + len(system.constants))


def _read_variables(indices: Any, count: int) -> list[int]:
    if not all(type(i) is int and 0 <= i < count for i in indices) or len(set(indices)) < len(
        indices
    ):
        raise Refuted("the coordinates of the spectral proof are malformed")
    return list(indices)


def read_subspace(premises: Premises, proof: Any) -> tuple[list[int], list[Polynomial]]:
    """Free variables, and each variable's value in them at every root."""
    count = len(premises.system.variables)
    free = _read_variables(proof["free"], count)
    images = [read_polynomial(p, len(free)) for p in proof["images"]]
    if len(images) != count:
        raise Refuted("the coordinates of the spectral proof are malformed")
    claimed = [q for i, p in enumerate(images) if (q := Polynomial.variable(i) - p.renamed(free))]
    if (
        claimed
        and not premises.subspace.inconsistent
        and any(map(premises.subspace.restrict, claimed))
    ):
        raise Refuted("the eliminated variables do not follow from the linear equations")
    return free, images


def _dense_bound(premises: Premises, objective: Polynomial, proof: Any) -> Fraction:
    system = premises.system
    free, images = read_subspace(premises, proof)
    matrix = [read_numbers(row, len(free)) for row in proof["matrix"]]
    chart = Chart(system, dict(enumerate(images)), read_numbers(proof["offset"], len(free)), matrix)
    equations = {chart.restrict(p) for p in system.equations}

    def equation(given: Polynomial) -> Polynomial | None:
        return given if given in equations else None

    share = chart.pull(chart.restrict(objective))
    if "excess" in proof:
        share += chart.read(proof["excess"])
    return _bound_in_ball(
        premises, chart, _stated_ball(premises, chart, proof), share, proof, equation
    )


def _sparse_bound(premises: Premises, objective: Polynomial, proof: Any) -> Fraction:
    """The cliques share one change of coordinates, x = offset + scales·u."""
    system, count, parts = premises.system, len(premises.system.variables), proof["cliques"]
    offset, scales = (read_numbers(proof[name], count) for name in ("offset", "scales"))
    cliques = [_read_variables(part["variables"], count) for part in parts]
    charts = [
        Chart(
            system,
            {i: Polynomial.variable(k) for k, i in enumerate(clique)},
            [offset[i] for i in clique],
            [[scales[i] * (i == j) for j in clique] for i in clique],
        )
        for clique in cliques
    ]
    total = Fraction(0)
    for part, clique, chart, share in zip(
        parts, cliques, charts, _shares(objective, parts, cliques, charts, count)
    ):
        if part["ball"] is None:
            for i in clique:
                premises.require_within(i, offset[i], abs(scales[i]))
            quadric = chart.constant(len(clique)) - chart.squared_length
            ball = _Ball(quadric, False, Fraction(1 + len(clique)))
        else:
            ball = _stated_ball(premises, chart, part)

        def equation(given: Polynomial, chart: Chart = chart) -> Polynomial | None:
            return chart.restrict(given) if premises.is_zero(given) else None

        total += _bound_in_ball(premises, chart, ball, share, part, equation)
    return total


def _shares(
    objective: Polynomial,
    parts: Sequence[Any],
    cliques: Sequence[list[int]],
    charts: Sequence[Chart],
    count: int,
) -> list[fmpq_mpoly]:
    """Polynomials that add up to the objective and the excesses exactly: the stated shares, with
    each term of what those leave over put in the first clique that holds it."""
    holding: dict[int, list[int]] = {}
    for k, clique in enumerate(cliques):
        for i in clique:
            holding.setdefault(i, []).append(k)

    def home(monomial: Monomial) -> int:
        own = {i for i in monomial if i < count}
        for k in holding.get(monomial[0], ()) if own else range(len(cliques)):
            if own.issubset(cliques[k]):
                return k
        raise Refuted("a term of the objective fits no clique of the spectral proof")

    given: list[dict[Monomial, Any]] = [{} for _ in cliques]
    for monomial, coefficient in objective.terms.items():
        given[home(monomial)][monomial] = coefficient
    stated = [chart.read(part["share"]) for chart, part in zip(charts, parts)]
    left: dict[Monomial, fmpq] = {}
    for part, clique, chart, terms, share in zip(parts, cliques, charts, given, stated):
        difference = chart.pull(chart.restrict(Polynomial(terms))) - share
        if "excess" in part:
            difference += chart.read(part["excess"])
        for local, c in chart.terms(difference):
            monomial = tuple(sorted(clique[i] if i < count else i for i in local))
            left[monomial] = left.get(monomial, 0) + c
    added: list[dict[Monomial, fmpq]] = [{} for _ in cliques]
    for monomial, c in left.items():
        k = home(monomial)
        added[k][tuple(cliques[k].index(i) if i < count else i for i in monomial)] = c
    return [share + chart.from_terms(more) for share, chart, more in zip(stated, charts, added)]


def _stated_ball(premises: Premises, chart: Chart, record: Any) -> _Ball:
    """If a quadric ≥ 0 is within e of R − |u|² in norm, then 1 + |u|² ≤ (1 + R)/(1 − e)."""
    pieces = [_read(premises.system, p) for p in record["ball"]]
    for piece in pieces:
        premises.require_nonnegative(piece)
    quadric = chart.pull(chart.restrict(Polynomial.sum(pieces)))
    squared_radius = read_number(record.get("squared_radius", 1))
    if "squared_radius" not in record:
        if not (peak := chart.rounded(quadric)[0].constant_term) > 0:
            raise Refuted("the ball of the spectral proof is not one")
        quadric /= to_fmpq(peak)
    apart = chart.rounded(quadric + chart.squared_length - to_fmpq(squared_radius))
    if (
        apart[0].degree > 2
        or squared_radius < 0
        or (distortion := norm(apart[0], 2) + norm(apart[1], 2)) >= 1
    ):
        raise Refuted("the ball of the spectral proof is not one")
    return _Ball(
        quadric, all(map(premises.is_zero, pieces)), (1 + squared_radius) / (1 - distortion)
    )


def _bound_in_ball(
    premises: Premises,
    chart: Chart,
    ball: _Ball,
    remainder: fmpq_mpoly,
    record: Any,
    equation: Callable[[Polynomial], Polynomial | None],
) -> Fraction:
    """A bound on `remainder` less the record's excess. `equation` restricts one of the system's.

    A polynomial may be added to the remainder at the price of its height in the ball. The excess
    is one, and so is a square's `lift` times g·(1 + |u|²)^degree.
    """
    price = Fraction(0)
    if "excess" in record:
        price += chart.height(chart.read(record["excess"]), ball.reach, record["excess"]["degree"])
    for multiple in record["multiples"]:
        if multiple["of"] == "ball":
            zero = ball.quadric if ball.is_surface else None
        else:
            restricted = equation(_read(premises.system, multiple["of"]))
            zero = None if restricted is None else chart.pull(restricted)
        if zero is None:
            raise Refuted("an equation of the spectral proof is not the system's")
        remainder = remainder + zero * chart.read(multiple)
    for square in record["squares"]:
        weight = ball.quadric
        if square["times"] != "ball":
            premises.require_nonnegative(inequality := _read(premises.system, square["times"]))
            weight = chart.pull(chart.restrict(inequality))
        multiplier = chart.sum_of_squares(square)
        if (lift := read_number(square.get("lift", 0))) < 0:
            raise Refuted("a sum of squares is malformed")
        if lift:
            multiplier -= (chart.squared_length + 1) ** square["degree"] * to_fmpq(lift)
            price += lift * chart.height(weight, ball.reach) * ball.reach ** square["degree"]
        remainder = remainder - weight * multiplier
    rounded, errors = chart.rounded(remainder)
    order = (max(rounded.degree, 1) + 1) // 2
    wobble = norm(rounded - rounded.constant_term, 2 * order) + norm(errors, 2 * order)
    return rounded.constant_term - wobble * ball.reach**order - price
