"""A table of parameter values, from Python's and pandas's containers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import repeat
from numbers import Rational, Real
from typing import Any

from polyroots.algebra.rounding import Rounding, shows_rounding
from polyroots.control import Control
from polyroots.errors import InputError
from polyroots.formats import labelled, values
from polyroots.formats.columns import parameter_columns
from polyroots.formats.grids import Table
from polyroots.formats.summaries import Row, is_summary_label, without_summaries

_Labelled = list[tuple[Any, dict[str, Any]]]  # each row's label, and its values by name
_SHAPES = "parameters must be a file, columns of equal length by name, or rows by name"
_BOTH_WAYS = "parameters has variables' names for both its rows and its columns"
_MISSING = ("", "nan", "None", "<NA>", "NaT")


def table_of_objects(given: Any, variables: Sequence[str], control: Control) -> Table:
    """From columns by name, rows by name, a dict of dicts either way round, or a DataFrame."""
    if labelled.is_series(given) and labelled.name_of(given.name) in variables:
        given = given.to_frame()
    notes: Iterable[list[str]] = repeat([])
    if labelled.is_frame(given):
        given, notes = _without_other_columns(given, variables, control)
    rows = _rows(given, variables)
    if not rows:
        raise InputError(_SHAPES)
    names = tuple(rows[0][1])
    numbered = []
    for k, ((label, row), others) in enumerate(zip(rows, notes), 1):
        parts = label if isinstance(label, tuple) else [label]
        labels = [*(part for part in parts if isinstance(part, str)), *others]
        numbered.append(Row(_numbers(row, names, labels, f"row {k}"), labels, f"row {k}"))
    floats = (x for _, row in rows for x in row.values() if _is_float(x))
    is_computed = any(shows_rounding(values.exact(x, "a value")) for x in floats)
    rounding = Rounding.COMPUTED if is_computed else Rounding.TYPED
    return Table(names, without_summaries(numbered, control), rounding)


def _is_float(value: Any) -> bool:
    """Python's, NumPy's or SymPy's, and finite. Text and fractions are exact."""
    value = value.item() if getattr(value, "shape", None) == () else value
    return isinstance(value, Real) and not isinstance(value, Rational) and math.isfinite(value)


def _numbers(
    row: dict[str, Any], names: Sequence[str], labels: list[str], what: str
) -> tuple[Fraction | None, ...]:
    """A summary may leave cells empty."""
    if not any(map(is_summary_label, labels)):
        return values.point(row, names, what)
    filled = {name: value for name, value in row.items() if str(value) not in _MISSING}
    kept = [name for name in names if name in filled]
    numbers = dict(zip(kept, values.point(filled, kept, what)))
    return tuple(map(numbers.get, names))


def _without_other_columns(
    frame: Any, variables: Sequence[str], control: Control
) -> tuple[Any, list[list[str]]]:
    """The parameters' columns, and for each row the text of its other cells."""
    if levels := [n for n in frame.index.names if str(n) in variables]:
        own = [name for name in frame.columns if str(name) in variables]
        labelled.unique(((name, None) for name in (*levels, *own)), "parameters")
        frame = frame.reset_index(levels)
    if labelled.names_some(frame.index, variables):
        if labelled.names_some(frame.columns, variables):
            raise InputError(_BOTH_WAYS)
        frame = frame.T
    heading = [labelled.name_of(label) for label in frame.columns]
    columns = parameter_columns(heading, variables, "parameters", control)
    if not columns:
        raise InputError(f"no column of parameters is named one of {', '.join(sorted(variables))}")
    others = frame.iloc[:, [k for k in range(len(heading)) if k not in columns]]
    notes = [
        ["" if text in _MISSING else text for text in map(str, row)]
        for row in others.to_numpy(object)
    ]
    return frame.iloc[:, list(columns)].set_axis(list(columns.values()), axis=1), notes


def _rows(given: Any, variables: Sequence[str]) -> _Labelled:
    if not hasattr(given, "keys"):
        return _named_rows(
            [(None, row) for row in labelled.in_order(given, "parameters")], variables
        )
    # By key and not by `items`, which a DataFrame with two columns of one name answers otherwise.
    keys = list(given.keys())
    labelled.unique(((key, None) for key in keys), "parameters")
    parts = [(key, given[key]) for key in keys]
    if not any(
        _is_labelled(part) and labelled.names_some(part.keys(), variables) for _, part in parts
    ):
        return _from_columns(labelled.unique(parts, "parameters"))
    if labelled.names_some(keys, variables):
        raise InputError(_BOTH_WAYS)
    return _named_rows(parts, variables)


def _is_labelled(part: Any) -> bool:
    return isinstance(part, Mapping) or labelled.is_series(part)


def _named_rows(rows: list[tuple[Any, Any]], variables: Sequence[str]) -> _Labelled:
    result = []
    for k, (label, row) in enumerate(rows, 1):
        if (named := labelled.by_name(row, variables, f"row {k}")) is None:
            raise InputError(_SHAPES)
        result.append((label, named))
    return result


def _from_columns(columns: dict[str, Any]) -> _Labelled:
    indexes = {name: list(c.keys()) for name, c in columns.items() if _is_labelled(c)}
    lists = {
        name: list(column.values())
        if isinstance(column, Mapping)
        else labelled.in_order(column, f"the column '{name}'")
        for name, column in columns.items()
    }
    if len({len(column) for column in lists.values()}) != 1:
        raise InputError(_SHAPES)
    first, labels = next(iter(indexes.items()), ("", [None] * len(next(iter(lists.values())))))
    for name, index in indexes.items():
        if index == labels:
            continue
        by_label = dict(zip(index, lists[name]))
        if set(index) != set(labels) or len(by_label) < len(index) or len(indexes) < len(lists):
            raise InputError(
                f"the columns '{first}' and '{name}' label their rows differently; give all"
                " columns one index, or give lists to pair them by position"
            )
        lists[name] = [by_label[label] for label in labels]
    return [(label, dict(zip(lists, row))) for label, row in zip(labels, zip(*lists.values()))]
