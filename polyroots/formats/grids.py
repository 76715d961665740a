"""From the cells of a text file or a sheet to rows of exact numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from polyroots.algebra.rounding import Rounding
from polyroots.control import Control
from polyroots.errors import InputError
from polyroots.formats import values
from polyroots.formats.columns import parameter_columns
from polyroots.formats.summaries import Row, is_summary_label, without_summaries
from polyroots.formats.tokens import plain_name

INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\x1a]")
_CHECK_EVERY = 500  # rows
_SPACING = re.compile(r"(?<=[0-9])[ \xa0\u202f\u2009'’](?=[0-9]{3}(?![0-9]))")
_LOOKS_GROUPED = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")

_Cell = tuple[int, int, str]  # line, column and text


@dataclass(frozen=True)
class Table:
    names: tuple[str, ...]
    rows: list[tuple[Fraction, ...]]
    rounding: Rounding = Rounding.TYPED  # of the values that show any


class Stored(str):
    """A number that the file holds as one, so that its decimal mark is in no doubt."""


@dataclass(frozen=True)
class Grid:
    """A heading at its line, and the numbered rows below it."""

    name: str
    line: int
    heading: list[str]
    rows: Iterable[tuple[int, list[str]]]
    usual_mark: str = "."

    def place(self, line: int, column: int | None = None) -> tuple[str, int | None, int | None]:
        return self.name, line, column

    def fault(self, line: int, column: int) -> str | None:
        """Why a cell can be no number, where its text does not show that."""
        return None


def table_of_grid(
    grid: Grid, variables: Sequence[str], mark: str | None, control: Control
) -> Table:
    heading = grid.heading
    found = parameter_columns(heading, variables, grid.name, control)
    columns = sorted(found, key=found.__getitem__)
    titles = tuple(found[k] for k in columns)
    if len(set(titles)) < len(titles):
        raise InputError("a parameter heads two columns", *grid.place(grid.line))
    if not titles:
        cause = "no title is a variable's name in the same case"
        raise InputError(cause, *grid.place(grid.line))
    passed_over = [k for k in range(len(heading)) if k not in found]
    cells, labels = [], []
    for line, row in control.watch(grid.rows, _CHECK_EVERY):
        row = row + [""] * (len(heading) - len(row))
        if any(row) and [plain_name(cell) for cell in row] != heading:
            cells.append([(line, k + 1, row[k]) for k in columns])
            labels.append([row[k] for k in passed_over])
    if not cells:
        raise InputError("there is no row of values below the heading", *grid.place(grid.line))
    mark = mark or _decimal_mark((cell for row in control.watch(cells) for cell in row), grid)
    rows = [
        Row(_numbers(row, label, titles, mark, grid), label, *grid.place(row[0][0])[:2])
        for row, label in control.watch(zip(cells, labels), _CHECK_EVERY)
    ]
    return Table(titles, without_summaries(rows, control))


def _numbers(
    cells: list[_Cell], labels: list[str], titles: Sequence[str], mark: str, grid: Grid
) -> tuple[Fraction | None, ...]:
    """A summary may leave cells empty, or have its label in one; that is moved to `labels`."""
    own = [cell for cell in cells if is_summary_label(cell[2])]
    labels += [cell[2] for cell in own]
    is_summary = any(map(is_summary_label, labels))
    return tuple(
        None
        if is_summary and (cell in own or not cell[2] or grid.fault(*cell[:2]))
        else _number(cell, title, mark, grid)
        for cell, title in zip(cells, titles)
    )


def _decimal_mark(cells: Iterable[_Cell], grid: Grid) -> str:
    """A number such as 0,5 or 1,234.5 shows the mark; 1,234 alone does not."""
    shown: dict[str, _Cell] = {}
    unclear = []
    for cell in cells:
        marks = [] if isinstance(cell[2], Stored) else re.findall("[.,]", cell[2])
        if len(marks) == 1 and _LOOKS_GROUPED.fullmatch(cell[2]):
            unclear.append((marks[0], cell))
        elif marks:
            repeated = len(marks) > 1 and len(set(marks)) == 1
            shown.setdefault({".": ",", ",": "."}[marks[0]] if repeated else marks[-1], cell)
    if len(shown) > 1:
        line, column, text = max(shown.values())
        raise InputError(
            f"'{text}' has another decimal mark than '{min(shown.values())[2]}' above",
            *grid.place(line, column),
        )
    for mark, (line, column, text) in unclear if not shown else ():
        if mark != grid.usual_mark:
            cause = (
                f"'{text}' may have decimals or thousands; say which with --decimal point or comma"
            )
            raise InputError(cause, *grid.place(line, column))
    return next(iter(shown), grid.usual_mark)


def _number(cell: _Cell, title: str, mark: str, grid: Grid) -> Fraction:
    line, column, text = cell
    if fault := grid.fault(line, column) or ("" if text else "has no value"):
        raise InputError(f"{title} {fault}", *grid.place(line, column))
    plain = _SPACING.sub("", text)
    grouping = "," if mark == "." or isinstance(text, Stored) else "."
    if grouping in plain:
        whole = plain.partition(mark)[0]
        if not re.fullmatch(rf"[-+−]?[1-9][0-9]{{0,2}}(?:\{grouping}[0-9]{{3}})+", whole):
            raise InputError(
                f"'{text}' is not a number with '{mark}' as its decimal mark",
                *grid.place(line, column),
            )
        plain = whole.replace(grouping, "") + plain[len(whole) :]
    try:
        return values.moderate(plain.replace(",", "."), title)
    except InputError as error:
        cause = error.cause.replace(repr(plain), repr(text))
        raise InputError(cause, *grid.place(line, column)) from None
