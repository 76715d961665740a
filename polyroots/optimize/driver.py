"""Run the hierarchy on a problem, and state the result in the user's terms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from polyroots.algebra.system import Problem
from polyroots.control import Control, OutOfTime
from polyroots.errors import Interrupted
from polyroots.moments.witness import Witness
from polyroots.optimize.arrays import ArrayConstraint, ArrayPolynomial
from polyroots.optimize.hierarchy import Hierarchy, Settings
from polyroots.optimize.prepare import (
    Prepared,
    Settled,
    exact_problem,
    prepare_arrays,
    prepare_exact,
    unbounded_error,
    with_radius,
)
from polyroots.optimize.result import Optimum, Point

_NEGLIGIBLE = 1e-14  # of the ball's radius; below it a coordinate is rounding noise


def optimize(
    problem: Problem,
    radius: Fraction | None,
    settings: Settings,
    control: Control,
    witnesses: list[Witness] | None = None,
) -> Optimum:
    """The bound's witness, if there is one, is appended to `witnesses`."""
    system = with_radius(problem.constraints, radius)
    prepared = prepare_exact(replace(problem, constraints=system), settings.order)
    blank = _blank(system.variables, problem.maximize, radius)
    if not isinstance(prepared, Settled):
        return _run(
            prepared,
            blank,
            replace(settings, needs_witness=witnesses is not None),
            control,
            witnesses,
        )
    if prepared.point is None:
        return replace(blank, status="infeasible")
    value = system.rational(problem.objective)(prepared.point) * (-1 if problem.maximize else 1)
    return _stated(blank, value, value, [tuple(map(float, prepared.point))], True)


def optimize_arrays(
    objective: ArrayPolynomial,
    constraints: Sequence[ArrayConstraint],
    names: tuple[str, ...],
    maximize: bool,
    radius: Fraction | None,
    settings: Settings,
    control: Control,
) -> Optimum:
    if (prepared := prepare_arrays(objective, constraints, names, maximize, radius)) is not None:
        return _run(prepared, _blank(names, maximize, radius), settings, control)
    if (problem := exact_problem(objective, constraints, names, maximize)) is None:
        raise unbounded_error(names)
    return optimize(problem, radius, settings, control)


def _blank(names: tuple[str, ...], maximize: bool, radius: Fraction | None) -> Optimum:
    reach = None if radius is None else float(radius)
    return Optimum(names, "bounded", None, None, None, [], None, 0, None, maximize, reach, None)


def _run(
    prepared: Prepared,
    blank: Optimum,
    settings: Settings,
    control: Control,
    witnesses: list[Witness] | None = None,
) -> Optimum:
    hierarchy = Hierarchy(prepared, settings, control)
    try:
        hierarchy.run()
    except OutOfTime:
        return _result(hierarchy, prepared, blank, "time limit")
    except KeyboardInterrupt:
        raise Interrupted(_result(hierarchy, prepared, blank, "interrupt")) from None
    finally:
        if witnesses is not None and prepared.setting and hierarchy.proof:
            witnesses.append(Witness(prepared.setting, *hierarchy.proof, prepared.unit))
    return _result(hierarchy, prepared, blank, None)


def _result(hierarchy: Hierarchy, prepared: Prepared, blank: Optimum, stopped: Any) -> Optimum:
    blank = replace(blank, order=hierarchy.order, stopped=stopped)
    if hierarchy.infeasible:
        return replace(blank, status="infeasible")

    def actual(value: float) -> Fraction | None:
        finite = math.isfinite(value)
        return prepared.offset + Fraction(prepared.unit) * Fraction(value) if finite else None

    if (primal := actual(hierarchy.relaxation_value)) is not None:
        blank = replace(blank, relaxation_value=float(-primal if blank.maximize else primal))
    sign, offset = -1 if blank.maximize else 1, float(prepared.offset)
    history = [
        (
            count,
            order,
            sign * (offset + prepared.unit * low),
            sign * (offset + prepared.unit * best),
        )
        for count, order, low, best in hierarchy.history
    ]
    blank = replace(blank, _history=tuple(history))
    points: list[Point] = []
    if hierarchy.incumbents.points:
        places = prepared.to_space(np.array(hierarchy.incumbents.points))
        extent = np.abs(prepared.to_space(np.eye(1, prepared.feasible.variables))).max()
        places[np.abs(places) < _NEGLIGIBLE * np.minimum(extent, np.abs(places).max())] = 0.0
        points = sorted(map(tuple, places.tolist()), key=lambda p: [float(f"{x:.8g}") for x in p])
    return _stated(
        blank, actual(hierarchy.bound), actual(hierarchy.incumbents.value), points, hierarchy.closed
    )


def _stated(
    blank: Optimum,
    bound: Fraction | None,
    value: Fraction | None,
    points: list[Point],
    closed: bool,
) -> Optimum:
    """`bound` and `value` are those of the minimization."""
    sign = -1 if blank.maximize else 1
    best = None if value is None else sign * float(value) + 0.0
    proved = None
    if bound is not None:
        proved = sign * math.nextafter(
            float(bound if value is None else min(bound, value)), -math.inf
        )
    return replace(
        blank,
        status="optimal" if closed else "bounded",
        value=best,
        lower_bound=best if blank.maximize else proved,
        upper_bound=proved if blank.maximize else best,
        minimizers=points if closed else [],
        best_point=points[0] if points else None,
    )
