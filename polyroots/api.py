"""The public functions: they check their arguments, and hand over to the layers below."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from polyroots.algebra.system import Condition, Problem, System
from polyroots.control import Control, Level, Listener, core_count
from polyroots.errors import InputError
from polyroots.formats import values
from polyroots.formats.reading import read_file, read_objects, read_text
from polyroots.roots import plan
from polyroots.roots.options import METHODS, Options
from polyroots.roots.result import Roots
from polyroots.sdp.solvers import SOLVERS

if TYPE_CHECKING:
    from polyroots.optimize.hierarchy import Settings
    from polyroots.optimize.result import Optimum

MOST_DIGITS = 10_000
MOST_ORDER = 500
MOST_WORKERS = 1024
_LOG = logging.getLogger("polyroots")
_LOG_LEVELS = {"progress": logging.DEBUG, "step": logging.INFO, "notice": logging.WARNING}


def _log(level: Level, message: str) -> None:
    _LOG.log(_LOG_LEVELS[level], message)


def make_control(time_limit: Any, listener: Listener = _log) -> Control:
    seconds = values.positive(time_limit, "the time limit")
    return Control(None if seconds is None else float(seconds), listener)


def as_system(read: System | Problem) -> System:
    if isinstance(read, Problem):
        raise InputError("this is an optimization problem; use minimize for it")
    return read


def read_system(path: str | os.PathLike[str]) -> System:
    """Read a file in any format of docs/input.md. Raises `InputError` with the line and column."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_system takes a file's path, not {type(path).__name__}")
    return as_system(read_file(path, make_control(None)))


def find_real_roots(
    equations: Any,
    variables: Any = None,
    *,
    method: str = "auto",
    max_roots: int | None = None,
    near: Any = None,
    radius: Any = None,
    box: Any = None,
    tolerance: float | None = None,
    order: int | None = None,
    solver: str = "splitting",
    digits: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int | None = None,
) -> Roots:
    """Find the real roots of a polynomial system.

    Parameters
    ----------
    equations
        A list of strings, SymPy expressions, `Eq` or `Poly`; one text; or a `System`. An expression
        means "= 0". Inequalities among them are side conditions.
    variables
        Their order, as names or symbols. By default they are sorted by name.
    method
        "auto", or one stage alone: "spectral", "homotopy" or "interval".
    max_roots
        Look for this many roots, and list no more.
    near
        A point, by name or as a sequence. Roots come nearest first, with a bound on the distance.
    radius
        Only roots within this distance of the origin.
    box
        Only roots in this box: {"x": (low, high), ...}, for some or all of the variables.
    tolerance
        For more equations than variables: also list least-squares points with this backward error.
    order, solver
        Fix the relaxation's order, or choose its SDP solver. Neither is ever needed.
    digits
        Also give each coordinate to this many significant digits, in `Root.digits`.
    seed
        One seed gives one answer.
    time_limit
        Seconds after which the roots found so far are returned, with `stopped` set.
    workers
        Threads for completion; by default one for each core. The answer does not depend on it.

    Raises
    ------
    InputError, TooLargeError, Interrupted
    """
    control = make_control(time_limit)
    system = system_from(equations, variables, control)
    options = root_options(
        system,
        method=method,
        max_roots=max_roots,
        near=near,
        radius=radius,
        box=box,
        tolerance=tolerance,
        order=order,
        solver=solver,
        digits=digits,
        seed=seed,
        workers=workers,
    )
    return plan.solve(system, options, control)


def system_from(equations: Any, variables: Any, control: Control) -> System:
    names = values.variable_names(variables)
    if isinstance(equations, System):
        return equations if names is None else _reordered(equations, names)
    if isinstance(equations, os.PathLike):
        return system_from(as_system(read_file(equations, control)), names, control)
    if isinstance(equations, str):
        return as_system(read_text(equations, None, names, control))
    return as_system(read_objects(equations, names))


def _reordered(system: System, names: list[str]) -> System:
    if sorted(names) != sorted(system.variables):
        raise InputError(f"the system's variables are {', '.join(system.variables)}")
    index = [names.index(name) for name in system.variables]
    index += range(len(names), len(names) + len(system.constants))
    return replace(
        system,
        variables=tuple(names),
        equations=tuple(p.renamed(index) for p in system.equations),
        conditions=tuple(
            Condition(c.polynomial.renamed(index), c.relation) for c in system.conditions
        ),
    )


def root_options(system: System, **given: Any) -> Options:
    def optional_whole(name: str, most: int | None = None) -> int | None:
        return None if given[name] is None else values.whole(given[name], name, 1, most)

    near, tolerance = given["near"], values.positive(given["tolerance"], "tolerance")
    return Options(
        method=values.choice(given["method"], "method", METHODS),
        max_roots=optional_whole("max_roots"),
        near=None if near is None else values.point(near, system.variables, "near"),
        radius=values.positive(given["radius"], "radius"),
        box=None if given["box"] is None else values.box(given["box"], system.variables),
        tolerance=None if tolerance is None else float(tolerance),
        order=optional_whole("order", MOST_ORDER),
        solver=values.choice(given["solver"], "solver", SOLVERS),
        digits=optional_whole("digits", MOST_DIGITS),
        seed=values.whole(given["seed"], "seed", 0),
        workers=optional_whole("workers", MOST_WORKERS) or core_count(),
    )


def minimize(
    objective: Any,
    constraints: Any = (),
    variables: Any = None,
    *,
    radius: Any = None,
    order: int | None = None,
    solver: str = "splitting",
    form: str = "localizing",
    seed: int = 0,
    time_limit: float | None = None,
) -> Optimum:
    """Find the global minimum of a polynomial, with a bound that proves it.

    Parameters
    ----------
    objective
        A string, a SymPy expression or an `ArrayPolynomial`.
    constraints
        Equations and inequalities (<= or >=) of the same kind. They must bound the variables,
        unless `radius` does.
    variables
        Their order, as names or symbols. By default they are sorted by name.
    radius
        Only points within this distance of the origin.
    order
        Fix the relaxation's order. By default it rises until the minimum is proved.
    solver
        "splitting", or the paper's "lmbm", "bundle" or "cgal".
    form
        "localizing", or the paper's "slack" or "bounded-trace".
    seed
        One seed gives one answer.
    time_limit
        Seconds after which the best point and bound so far are returned, with `stopped` set.

    Raises
    ------
    InputError, TooLargeError, Interrupted
    """
    settings = optimize_settings(order, solver, form, seed)
    return _optimize(objective, constraints, variables, False, radius, settings, time_limit)


def maximize(
    objective: Any,
    constraints: Any = (),
    variables: Any = None,
    *,
    radius: Any = None,
    order: int | None = None,
    solver: str = "splitting",
    form: str = "localizing",
    seed: int = 0,
    time_limit: float | None = None,
) -> Optimum:
    """Like `minimize`. The proved bound is `upper_bound`, and `minimizers` holds the maximizers."""
    settings = optimize_settings(order, solver, form, seed)
    return _optimize(objective, constraints, variables, True, radius, settings, time_limit)


def optimize_settings(order: Any, solver: Any, form: Any, seed: Any) -> Settings:
    from polyroots.optimize.hierarchy import FORMS, Settings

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
    maximize: bool,
    radius: Any,
    settings: Settings,
    time_limit: Any,
) -> Optimum:
    from polyroots.optimize import arrays, driver

    control, names = make_control(time_limit), values.variable_names(variables)
    reach = values.positive(radius, "radius")
    if objective is None:
        raise InputError("there is no objective")
    if not isinstance(objective, arrays.ArrayPolynomial):
        problem = read_objects(
            () if constraints is None else constraints, names, objective, maximize
        )
        assert isinstance(problem, Problem)
        return driver.optimize(problem, reach, settings, control)
    listed = list(constraints) if isinstance(constraints, Iterable) else [constraints]
    count = arrays.variable_count(objective)
    for index, constraint in enumerate(listed):
        valid = isinstance(constraint, arrays.ArrayConstraint)
        if not valid or arrays.variable_count(constraint.polynomial) != count:
            cause = f"expected an ArrayPolynomial in {count} variables, compared with a number"
            raise InputError(cause, f"constraint {index + 1}")
    names = names or [f"x{i + 1}" for i in range(count)]
    if not len(set(names)) == len(names) == count:
        raise InputError(f"the arrays have {count} variables, so give {count} different names")
    return driver.optimize_arrays(
        objective, listed, tuple(names), maximize, reach, settings, control
    )
