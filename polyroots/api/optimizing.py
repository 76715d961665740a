"""`minimize` and `maximize`."""

from __future__ import annotations

import os
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import Any

from polyroots.algebra.system import Problem, System
from polyroots.api.common import MOST_ORDER, is_a_path, make_control
from polyroots.api.parameters import by_name, with_parameters
from polyroots.api.problem_files import problem_from_file
from polyroots.api.stopped import STOPS, no_optimum_yet, raise_if_interrupted
from polyroots.control import Control
from polyroots.errors import InputError, Interrupted
from polyroots.formats import values
from polyroots.formats.calling import Calling
from polyroots.formats.reading import read_objects
from polyroots.optimize import arrays, driver
from polyroots.optimize.array_problem import ArrayProblem
from polyroots.optimize.bounds import FORMS, Settings
from polyroots.optimize.prepare import with_radius
from polyroots.results.optimum import Optimum
from polyroots.sdp.solvers import SOLVERS
from polyroots.storage import check_target, write_result


def minimize(
    objective: Any,
    constraints: Any = (),
    variables: Any = None,
    *,
    parameters: Any = None,
    radius: Any = None,
    order: int | None = None,
    solver: str = "auto",
    form: str = "localizing",
    seed: int = 0,
    time_limit: float | None = None,
    certificate: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Optimum:
    """Find the global minimum of a polynomial, with a bound that proves it.

    Parameters
    ----------
    objective
        A string, a SymPy expression, a function of a vector or an `ArrayPolynomial`. Or the path of
        a file with the whole problem, whose sense is followed; `maximize` refuses a file that
        minimizes.
    constraints
        Equations and inequalities (<= or >=) of the same kind. A function's values must be zero.
    variables
        Their order, as names or symbols. By default they are sorted by name.
    parameters
        Values for some of the symbols, as {name or symbol: number}.
    radius
        Only points within this distance of the origin.
    order
        Use only the spectral relaxation of this order. Like a `solver` or `form`, that needs
        constraints or a `radius` that bound the variables.
    solver
        "auto", "splitting" alone, or the paper's "lmbm", "bundle" or "cgal".
    form
        "localizing", or the paper's "slack" or "bounded-trace".
    seed
        One seed gives one answer.
    time_limit
        Seconds after which the best point and bound so far are returned, with `stopped` set.
    certificate, force
        Write the proofs of the bound and the value to this file, for `verify_certificate`.
        `force` lets it replace one.

    Raises
    ------
    InputError, TooLargeError, Interrupted
    """
    settings = optimize_settings(order, solver, form, seed)
    return _optimize(
        objective,
        constraints,
        variables,
        parameters,
        False,
        radius,
        settings,
        time_limit,
        certificate,
        force,
    )


def maximize(
    objective: Any,
    constraints: Any = (),
    variables: Any = None,
    *,
    parameters: Any = None,
    radius: Any = None,
    order: int | None = None,
    solver: str = "auto",
    form: str = "localizing",
    seed: int = 0,
    time_limit: float | None = None,
    certificate: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Optimum:
    """Like `minimize`. The proved bound is `upper_bound`, and `minimizers` holds the maximizers."""
    settings = optimize_settings(order, solver, form, seed)
    return _optimize(
        objective,
        constraints,
        variables,
        parameters,
        True,
        radius,
        settings,
        time_limit,
        certificate,
        force,
    )


def optimize_settings(order: Any, solver: Any, form: Any, seed: Any) -> Settings:
    return Settings(
        None if order is None else values.whole(order, "order", 1, MOST_ORDER),
        values.choice(solver, "solver", SOLVERS),
        values.choice(form, "form", FORMS),
        values.whole(seed, "seed", 0),
    )


def _optimize(
    objective: Any,
    constraints: Any,
    variables: Any,
    parameters: Any,
    maximize: bool,
    radius: Any,
    settings: Settings,
    time_limit: Any,
    certificate: str | os.PathLike[str] | None,
    force: bool,
) -> Optimum:
    control, names = make_control(time_limit), values.variable_names(variables)
    reach, named = values.positive(radius, "radius"), by_name(parameters)
    if certificate is not None:
        check_target(certificate, force, "force=True")
    if objective is None:
        raise InputError("there is no objective")
    if not isinstance(objective, arrays.ArrayPolynomial):
        problem: System | Problem
        try:
            if is_a_path(objective):
                problem = problem_from_file(objective, constraints, names, named, maximize, control)
            else:
                statements = () if constraints is None else constraints
                symbols = None if names is None else [*names, *named]
                problem = read_objects(
                    statements, symbols, objective, maximize, control, Calling(named)
                )
                problem = with_parameters(problem, named, control)
        except STOPS as stop:
            raise_if_interrupted(result := no_optimum_yet(maximize, stop))
            return result
        assert isinstance(problem, Problem)
        return run_problem(problem, reach, settings, control, certificate, force)
    if named:
        raise InputError("arrays have no named parameters")
    listed = list(constraints) if isinstance(constraints, Iterable) else [constraints]
    count = arrays.variable_count(objective)
    given = ArrayProblem(
        objective, listed, arrays.checked_names(listed, count, names, "constraint"), maximize
    )
    return run_problem(given, reach, settings, control, certificate, force)


def run_problem(
    problem: Problem | ArrayProblem,
    radius: Fraction | None,
    settings: Settings,
    control: Control,
    certificate: str | os.PathLike[str] | None,
    force: bool,
) -> Optimum:
    if certificate is not None and settings.form == "slack":
        raise InputError("the slack form gives no certificate; use the default form")
    if (
        certificate is not None
        and isinstance(problem, ArrayProblem)
        and not problem.fits_exact_numbers
    ):
        raise InputError("these arrays have too many entries for a certificate in exact numbers")
    lifted = None
    if isinstance(problem, Problem) and problem.constraints.functions:
        from polyroots.optimize.lifted import LiftedProblem

        lifted = LiftedProblem(with_radius(problem, radius), control)
        try:
            result, verdict = driver.optimize(lifted.problem, None, settings, control)
        except Interrupted as interruption:
            raise Interrupted(lifted.result(interruption.result, radius)) from None
        result = lifted.result(result, radius)
    else:
        result, verdict = driver.optimize(problem, radius, settings, control)
    if (
        isinstance(problem, Problem)
        and problem.constraints.rounding
        and result.status == "infeasible"
    ):
        control.tell(
            "notice", "some coefficients are rounded floats, which may be what leaves no point"
        )
    if certificate is not None:
        from polyroots.certificates.optimum import lifted_certificate, optimum_certificate

        stated = with_radius(
            problem.exact if isinstance(problem, ArrayProblem) else problem, radius
        )
        text = (
            lifted_certificate(lifted, verdict) if lifted else optimum_certificate(stated, verdict)
        )
        write_result(certificate, text.encode(), force, partial(control.tell, "notice"))
    return result
