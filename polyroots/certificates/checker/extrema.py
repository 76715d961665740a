"""A real set with infinitely many complex points, by the local extrema of a distance on it.

Each step of a survey is checked with a Gröbner basis of the checker's own. See docs/proofs.md.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from flint import fmpz_mpoly

from polyroots.algebra.algebraic import Conjugates, distinct
from polyroots.algebra.constants import to_ball
from polyroots.algebra.ideals import Ideal
from polyroots.algebra.minors import Minors
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.rational_form import RationalForm
from polyroots.algebra.rings import Ring
from polyroots.certificates.checker.algebra import (
    bits_for,
    own_point,
    rational_form,
    read_parts,
    real_points,
    require_no_other,
    ring_of,
)
from polyroots.certificates.checker.points import Box, Points, RealPoint
from polyroots.certificates.checker.report import Refuted
from polyroots.certificates.checker.shown import Shown, not_finite
from polyroots.certificates.encoding import (
    read_distance,
    read_number,
    read_numbers,
    read_polynomial,
)
from polyroots.precision import working_precision
from polyroots.storage import one_of
from polyroots.verify.rank import is_one_to_one

_LARGEST_EXPONENT = 10_000


def replay_extrema(points: Points, proof: Any, boxes: Sequence[Box]) -> Shown:
    form, bits = rational_form(points), bits_for(boxes)
    isolated_only = proof["survey"]["height"] is None
    parts = _survey(form, proof["survey"], form.closed, isolated_only=isolated_only)
    real = real_points(form, parts, bits)

    def roots_beyond(others: Sequence[Conjugates]) -> list[RealPoint]:
        fresh = [part for part in others if not any(map(part.same_points, parts))]
        return [point for point in real_points(form, fresh, bits) if point.wanted]

    def is_regular(point: RealPoint) -> bool:
        with working_precision(2 * bits + points.equations.height):
            return is_one_to_one(points.equations, own_point(points, point).balls)

    def finite() -> None:
        if proof["lifted"] is not None:
            if roots_beyond(_survey(form, proof["lifted"], form.closed, lifted=True)):
                raise Refuted("there are roots that are not isolated")
        elif not all(is_regular(p) for p in real if form.fails_only_strictly(p.signs)):
            raise Refuted("a part of the real set may still meet the strict conditions")
        alone = {_point_alone_in(form, sphere, real, bits) for sphere in proof["spheres"]}
        if not all(k in alone or is_regular(p) for k, p in enumerate(real) if p.wanted):
            raise Refuted("a singular root is not shown to be isolated")

    beyond = (
        roots_beyond([p.expanded() for p in read_parts(proof["beyond"], form.size, form.equations)])
        if proof["beyond"]
        else []
    )
    return Shown(
        [own_point(points, point) for point in real],
        f"the {'singular points' if isolated_only else 'extrema of a distance'}, by exact algebra",
        not_finite if isolated_only else finite,
        "a root is no extremum of a distance" if beyond else None,
        [own_point(points, point) for point in beyond],
    )


def _point_alone_in(form: RationalForm, sphere: Any, real: Sequence[RealPoint], bits: int) -> int:
    """The one point of the survey inside a sphere that misses the set; so it is isolated."""
    centre, radius = read_numbers(sphere["centre"], form.size), read_number(sphere["radius"])
    closed = sorted(set(sphere["closed"]) & set(form.closed))
    on_sphere = _survey(form.on_sphere(centre, radius), sphere["survey"], closed)
    if any(all(p.signs[k] in (0, 1) for k in closed) for p in real_points(form, on_sphere, 64)):
        raise Refuted("a sphere that should isolate a root meets the real set")
    with working_precision(4 * bits):
        gaps = [[ball - to_ball(c) for ball, c in zip(p.balls, centre)] for p in real]
        levels = [sum((d * d for d in row), -to_ball(radius**2)) for row in gaps]
    inside = [k for k, level in enumerate(levels) if not level > 0]
    if len(inside) != 1 or not levels[inside[0]] < 0:
        raise Refuted("a sphere that should isolate a root does not have just that inside")
    return inside[0]


def _survey(
    form: RationalForm,
    record: Any,
    closed: Sequence[int],
    lifted: bool = False,
    isolated_only: bool = False,
) -> list[Conjugates]:
    """Points that include each local extremum of the height, where these conditions hold.

    A survey that is `isolated_only` has no height, and need not meet each part of the set.
    """
    whole = form.lifted() if lifted else form
    height = None if isolated_only else read_distance(record["height"], whole.size).polynomial
    strata = {tuple(active): step for active, step in record["strata"]}
    parts: list[Conjugates] = []
    waiting: list[tuple[int, ...]] = [()]
    while waiting:
        if (active := waiting.pop()) not in strata:
            raise Refuted("the proof leaves out the boundary of a condition")
        equations = [*whole.equations, *(whole.conditions[k].polynomial for k in active)]
        with ring_of(whole.size) as ring:
            parts += _step(
                ring, [ring.from_exact(p) for p in equations if p], height, strata[active]
            )
        if strata[active]["step"] != "finite":
            waiting += [(*active, k) for k in closed if k > max(active, default=-1)]
    if any(any(part.form[form.size :]) for part in parts):
        raise Refuted("a linear form uses a variable that was added")
    return distinct(part.projected(form.size) for part in parts)


def _step(
    ring: Ring, generators: list[fmpz_mpoly], height: Polynomial | None, step: Any
) -> list[Conjugates]:
    ideal, kind = (
        Ideal(ring, generators),
        one_of(step["step"], "finite", "factors", "divisor", "critical"),
    )
    if kind == "finite":
        parts = read_parts(
            step, ring.size, [ring.to_exact(g) for g in ideal.shortest_generators(generators)]
        )
        require_no_other(ideal, parts, step)
        return [part.expanded() for part in parts]
    generators = ideal.shortest_generators(generators)

    def read(polynomial: Any) -> fmpz_mpoly:
        return ring.from_exact(read_polynomial(polynomial, ring.size))

    if kind == "factors":
        factors = [(read(p), min(max(int(e), 1), _LARGEST_EXPONENT)) for p, e in step["factors"]]
        if ideal.reduce(math.prod((p**e for p, e in factors), start=ring.context.constant(1))) != 0:
            raise Refuted("a product of factors does not follow from the equations")
        branches = zip(factors, step["branches"], strict=True)
        return [
            part for (p, _), own in branches for part in _step(ring, [*generators, p], height, own)
        ]
    if kind == "divisor":
        divisor, larger = read(step["divisor"]), ring.resized(ring.size + 1)
        off = [*map(larger.adopt, generators), larger.adopt(divisor) * larger.variables[-1] - 1]
        on = _step(ring, [*generators, divisor], height, step["on"])
        return on + _step(larger, off, height, step["off"])
    critical = []
    for chart in step["charts"]:
        minors = Minors.of(ideal, map(read, chart))
        if any(ideal.reduce(row) != 0 for row in minors.rows):
            raise Refuted("a row of the Jacobian does not follow from the equations")
        if any(minors.with_row(generator).by_columns for generator in generators):
            raise Refuted("the Jacobian's rank is higher than the proof says")
        if height is None and len(minors.rows) >= ring.size:
            raise Refuted("a regular root is passed over")
        critical += (
            minors if height is None else minors.with_row(ring.from_exact(height))
        ).nonzero()
    return _step(ring, [*generators, *critical], height, step["rest"])
