"""`find_real_roots`."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, ValuesView
from dataclasses import replace
from functools import partial
from typing import Any

from polyroots.algebra.system import System
from polyroots.api.common import MOST_ORDER, as_system, is_a_path, make_control, reordered
from polyroots.api.parameters import by_name, with_parameters
from polyroots.api.stopped import STOPS, no_roots_yet, raise_if_interrupted
from polyroots.cluster import connected
from polyroots.control import Control, core_count
from polyroots.errors import InputError
from polyroots.formats import values
from polyroots.formats.calling import Calling, is_function
from polyroots.formats.reading import read_file, read_objects, read_text
from polyroots.results.roots import Roots
from polyroots.roots.findings import begin
from polyroots.roots.options import METHODS, Options
from polyroots.roots.solving import solve
from polyroots.storage import check_target, write_result

MOST_DIGITS = 10_000
MOST_WORKERS = 1024


def find_real_roots(
    equations: Any,
    variables: Any = None,
    *,
    parameters: Any = None,
    method: str = "auto",
    prove: bool = False,
    max_roots: int | None = None,
    near: Any = None,
    radius: Any = None,
    box: Any = None,
    tolerance: float | None = None,
    order: int | None = None,
    solver: str = "auto",
    digits: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int | None = None,
    cluster: Any = None,
    certificate: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Roots:
    """Find the real roots of a polynomial system.

    Parameters
    ----------
    equations
        A list of strings, SymPy expressions, `Eq` or `Poly`; a list of `ArrayPolynomial`; one text;
        a file's path; or a `System`. Also SymPy matrices, NumPy's polynomials, and a function of a
        vector, as for `fsolve`. An expression means "= 0". Inequalities are side conditions.
    variables
        Their order, as names or symbols. By default they are sorted by name. A count names them
        x[0], x[1] and so on.
    parameters
        Values for some of the symbols, or for a function's further arguments, as {name or symbol:
        number}. For many values, see `sweep`.
    method
        "auto", or one stage alone: "spectral", "homotopy" or "interval".
    prove
        Go on until the list is proved complete, the time limit ends, or no stage can do more.
    max_roots
        Look for this many roots, and list no more.
    near
        A point, by name or as a sequence. Roots come nearest first, with a bound on the distance.
    radius
        Only roots within this distance of the origin.
    box
        Only roots in this box: {"x": (low, high), ...}, for some or all of the variables.
    tolerance
        Also list the least-squares points with this backward error. It is 1e-13 by default where
        some float has 15 digits or more; 0 takes those as exact too.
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
    cluster
        A Dask client, or its scheduler's address, to track the paths on.
    certificate, force
        Write the proofs to this file, for `verify_certificate`. `force` lets it replace a file.

    Raises
    ------
    InputError, TooLargeError, Interrupted
    """
    control = make_control(time_limit)
    try:
        system = given_system(equations, variables, parameters, control, seed)
    except STOPS as stop:
        raise_if_interrupted(result := no_roots_yet(None, stop))
        return result
    options = root_options(
        system,
        method=method,
        prove=prove,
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
    if certificate is not None:
        check_target(certificate, force, "force=True")
    with connected(cluster, control) as client:
        try:
            findings = begin(system, replace(options, client=client), control)
        except STOPS as stop:
            raise_if_interrupted(result := no_roots_yet(system, stop))
            return result
        result = solve(findings)
    if certificate is not None:
        from polyroots.certificates.roots import roots_certificate

        data = roots_certificate(findings, result).encode()
        write_result(certificate, data, force, partial(control.tell, "notice"))
    return replace(result, _symbols=symbols_in(equations))


def given_system(
    equations: Any,
    variables: Any,
    parameters: Any,
    control: Control,
    seed: Any,
    complex_unknowns: bool = False,
) -> System:
    named, names = by_name(parameters), values.variable_names(variables)
    symbols = None if names is None else [*names, *named]
    calling = Calling(named, complex_unknowns=complex_unknowns)
    system = system_from(equations, symbols, control, values.whole(seed, "seed", 0), calling)
    return as_system(with_parameters(system, named, control))


def functions_in(equations: Any) -> list[Any]:
    return [*filter(is_function, _items(equations))]


def _items(equations: Any) -> Iterable[Any]:
    return equations if isinstance(equations, list | tuple | set | ValuesView) else [equations]


def _is_symbolic(item: Any) -> bool:
    return hasattr(item, "free_symbols")


def symbols_in(equations: Any) -> tuple[Any, ...]:
    """The SymPy objects that may be unknowns."""
    if not (items := [*filter(_is_symbolic, _items(equations))]):
        return ()
    from polyroots.formats.symbolic import unknowns_in

    return tuple({unknown for item in items for unknown in unknowns_in(item)})


def system_from(
    equations: Any, variables: Any, control: Control, seed: int = 0, calling: Calling | None = None
) -> System:
    names = values.variable_names(variables)
    if isinstance(equations, System):
        return equations if names is None else reordered(equations, names)
    if is_a_path(equations):
        return system_from(as_system(read_file(equations, control, seed)), names, control)
    if isinstance(equations, str):
        return as_system(read_text(equations, None, names, control, seed))
    if (system := _from_arrays(equations, names, control)) is not None:
        return system
    return as_system(read_objects(equations, names, control=control, calling=calling))


def _from_arrays(equations: Any, names: list[str] | None, control: Control) -> System | None:
    """None if there is no array among them, as there cannot be before their module is loaded."""
    if "polyroots.optimize.arrays" not in sys.modules:
        return None
    from polyroots.optimize import arrays

    listed = equations if isinstance(equations, list | tuple) else [equations]
    listed = [own == 0 if isinstance(own, arrays.ArrayPolynomial) else own for own in listed]
    first = next((own for own in listed if isinstance(own, arrays.ArrayConstraint)), None)
    if first is None:
        return None
    count = arrays.variable_count(first.polynomial)
    variables = arrays.checked_names(listed, count, names, "equation")
    return arrays.to_system(control.watch(listed, 1), variables)


def root_options(system: System, **given: Any) -> Options:
    """Options that are not given have their defaults."""
    given = (
        dict.fromkeys(("max_roots", "near", "tolerance", "order", "radius", "box"))
        | {"method": "auto", "solver": "auto", "prove": False}
        | given
    )

    def optional_whole(name: str, most: int | None = None) -> int | None:
        return None if given[name] is None else values.whole(given[name], name, 1, most)

    near = given["near"]
    tolerance = (
        None if given["tolerance"] is None else values.moderate(given["tolerance"], "tolerance")
    )
    if tolerance is not None and tolerance < 0:
        raise InputError(f"tolerance must be positive or 0, not {given['tolerance']}")
    return Options(
        method=values.choice(given["method"], "method", METHODS),
        prove=bool(given["prove"]),
        max_roots=optional_whole("max_roots"),
        near=None if near is None else values.point(near, system.variables, "near"),
        radius=values.positive(given["radius"], "radius"),
        box=None if given["box"] is None else values.box(given["box"], system.variables),
        tolerance=None if tolerance is None else float(tolerance),
        order=optional_whole("order", MOST_ORDER),
        solver=_solver(given["solver"]),
        digits=optional_whole("digits", MOST_DIGITS),
        seed=values.whole(given["seed"], "seed", 0),
        workers=optional_whole("workers", MOST_WORKERS) or core_count(),
    )


def _solver(name: Any) -> str:
    """The solvers take long to import, so the default is passed without them."""
    if isinstance(name, str) and name == "auto":
        return name
    from polyroots.sdp.solvers import SOLVERS

    return values.choice(name, "solver", SOLVERS)
