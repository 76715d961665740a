"""`sweep`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from polyroots.algebra.system import System
from polyroots.api.common import make_control, reordered
from polyroots.api.parameters import require_values
from polyroots.api.solving import functions_in, root_options, symbols_in, system_from
from polyroots.api.stopped import no_roots_yet
from polyroots.cluster import connected
from polyroots.control import Control, OutOfTime
from polyroots.errors import InputError
from polyroots.formats import values
from polyroots.formats.calling import Calling, further_arguments
from polyroots.formats.frames import table_of_objects
from polyroots.formats.tables import DECIMALS, Table, read_table
from polyroots.results.roots import Roots, unsolved
from polyroots.roots.options import Options
from polyroots.sweeps.driver import run_sweep
from polyroots.sweeps.family import Family


def sweep(
    equations: Any,
    parameters: Any,
    *,
    variables: Any = None,
    radius: Any = None,
    box: Any = None,
    digits: int | None = None,
    decimal: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: Any = None,
    start: int = 0,
    time_limit: float | None = None,
) -> Iterator[Roots]:
    """Solve a family of systems for many parameter values, yielding each row's roots in order.

    Parameters
    ----------
    equations
        As for `find_real_roots`. The parameters are among its variables.
    parameters
        A CSV or .xlsx file's path; columns, as {name: values}; rows, as a list of {name: value};
        or a DataFrame. Labelled columns, such as Series and dicts, are matched by their labels.
    variables
        The unknowns, without the parameters. A function needs them, and gets the parameters as its
        further arguments.
    decimal
        "point" or "comma", for a CSV file whose numbers do not show which.
    start
        Skip this many rows, to go on with a sweep that was interrupted.
    time_limit
        Seconds for the whole sweep. The row at which it ends is then the last, with `stopped` set.

    The other options are those of `find_real_roots`.
    """
    control = make_control(time_limit)
    mark = None if decimal is None else values.choice(decimal, "decimal", DECIMALS)
    first, seed = values.whole(start, "start", 0), values.whole(seed, "seed", 0)
    try:
        system, table = _read(equations, parameters, variables, mark, seed, control)
    except OutOfTime as stop:
        return iter([no_roots_yet(None, stop)])
    family = family_of(system, table)
    options = root_options(
        family.at(table.rows[0]), radius=radius, box=box, digits=digits, seed=seed, workers=workers
    )
    checked_periods(family, table, options, control)
    symbols = symbols_in(equations)

    def results() -> Iterator[Roots]:
        done = first
        try:
            with (
                connected(cluster, control) as client,
                closing(
                    run_sweep(family, table.rows, first, replace(options, client=client), control)
                ) as rows,
            ):
                for result in rows:
                    yield replace(result, _symbols=symbols)
                    done += 1
        except OutOfTime:
            if done < len(table.rows):
                last = unsolved(family.variables, "the sweep ended here", "time limit")
                yield replace(last, parameters=family.named(table.rows[done]))

    return results()


def family_of(system: System, table: Table) -> Family:
    require_values(tuple(name for name in system.parameters if name not in table.names))
    return Family(system, table.names, table.rounding)


def checked_periods(
    family: Family, table: Table, options: Options, control: Control
) -> dict[str, float]:
    """An equation that cannot be lifted is refused here, and not once for each row."""
    if not family.system.functions:
        return {}
    from polyroots.roots.lifted import Origin

    return Origin(family.at(table.rows[0]), options, control).unwrapping.periods


def _read(
    equations: Any, given: Any, variables: Any, decimal: str | None, seed: int, control: Control
) -> tuple[System, Table]:
    names = values.variable_names(variables)
    if not (functions := functions_in(equations)):
        system = system_from(equations, None, control, seed)
        table = _table(given, system.variables, decimal, control)
        return system if names is None else reordered(system, [*names, *table.names]), table
    if not (arguments := further_arguments(functions)):
        raise InputError("the function needs an argument for each parameter, as in f(x, k)")
    table = _table(given, arguments, decimal, control)
    symbols = None if names is None else [*names, *table.names]
    return system_from(equations, symbols, control, seed, Calling(swept=table.names)), table


def _table(given: Any, symbols: Sequence[str], decimal: str | None, control: Control) -> Table:
    if isinstance(given, str | os.PathLike):
        return read_table(given, symbols, decimal, control)
    return table_of_objects(given, symbols, control)
