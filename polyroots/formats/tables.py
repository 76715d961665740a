"""A table of parameter values, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from polyroots.control import Control
from polyroots.errors import InputError
from polyroots.formats import values
from polyroots.formats.decoding import decode, with_plain_line_ends
from polyroots.formats.reading import file_bytes
from polyroots.formats.summaries import Row, is_summary_label, without_summaries
from polyroots.formats.tokens import plain_name

DECIMALS = ("point", "comma")
_DELIMITERS = ",;\t|"
_HEADING_WITHIN = 50  # lines
_CHECK_EVERY = 500  # lines
_SPACING = re.compile(r"(?<=[0-9])[ \xa0\u202f\u2009'’](?=[0-9]{3}(?![0-9]))")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\x1a]")
_LOOKS_GROUPED = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass(frozen=True)
class Table:
    names: tuple[str, ...]
    rows: list[tuple[Fraction, ...]]


def read_table(
    path: str | os.PathLike[str], variables: Sequence[str], decimal: str | None, control: Control
) -> Table:
    """The columns that are headed by a name among `variables`. Others are passed over."""
    name = os.fspath(path)
    text = _INVISIBLE.sub("", with_plain_line_ends(decode(file_bytes(path), name)[0]))
    lines = text.split("\n")
    delimiter, above, heading = _heading(lines, variables, name)
    meanings = _meanings(variables)
    found = {
        k: meanings.get(title) or meanings.get(title.casefold()) for k, title in enumerate(heading)
    }
    columns = {
        k: v
        for k, v in sorted(found.items(), key=lambda kv: kv[1] or "")
        if v and (v == heading[k] or v not in heading)
    }
    for k in (k for k, variable in columns.items() if variable != heading[k]):
        control.tell("notice", f"{name}: the column '{heading[k]}' is taken for {columns[k]}")
    if len(set(columns.values())) < len(columns):
        raise InputError("a parameter heads two columns", name, above + 1)
    if unused := [title for k, title in enumerate(heading) if title and k not in columns]:
        control.tell(
            "notice", f"{name}: not in the system, and not used: {', '.join(map(repr, unused))}"
        )

    passed_over = [k for k in range(len(heading)) if k not in columns]
    cells, labels = [], []
    reader = csv.reader(
        io.StringIO("\n".join(lines[above + 1 :])),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
    )
    try:
        for row in reader:
            if not reader.line_num % _CHECK_EVERY:
                control.check()
            line, row = above + 1 + reader.line_num, [cell.strip() for cell in row]
            if not any(row) or [plain_name(cell) for cell in row] == heading:
                continue
            if any(row[len(heading) :]):
                raise InputError(
                    "this row has more cells than the heading;"
                    " is there a decimal comma outside quotes?",
                    name,
                    line,
                )
            cells.append([(line, k + 1, row[k] if k < len(row) else "") for k in columns])
            labels.append([row[k] if k < len(row) else "" for k in passed_over])
    except csv.Error as error:
        raise InputError(
            f"this is not valid CSV: {error}", name, above + 1 + reader.line_num
        ) from None
    if not cells:
        raise InputError("there is no row of values below the heading", name, above + 1)
    mark = {"point": ".", "comma": ","}.get(decimal or "") or _decimal_mark(
        (cell for row in control.watch(cells) for cell in row), delimiter, len(heading), name
    )
    titles = tuple(columns.values())
    rows = [
        Row(_numbers(row, label, titles, mark, name), label, name, row[0][0])
        for row, label in control.watch(zip(cells, labels), _CHECK_EVERY)
    ]
    return Table(titles, without_summaries(rows, control))


def _numbers(
    cells: list[tuple[int, int, str]],
    labels: list[str],
    titles: Sequence[str],
    mark: str,
    name: str,
) -> tuple[Fraction | None, ...]:
    """A summary may leave cells empty, or have its label in one; that is moved to `labels`."""
    own = [cell for cell in cells if is_summary_label(cell[2])]
    labels += [cell[2] for cell in own]
    is_summary = any(map(is_summary_label, labels))
    return tuple(
        None if is_summary and (cell in own or not cell[2]) else _number(cell, title, mark, name)
        for cell, title in zip(cells, titles)
    )


def _meanings(variables: Sequence[str]) -> dict[str, str]:
    """A heading may differ from its variable in case, unless two variables do."""
    counts = Counter(variable.casefold() for variable in variables)
    folded = {v.casefold(): v for v in variables if counts[v.casefold()] == 1}
    return folded | {variable: variable for variable in variables}


def _heading(lines: list[str], variables: Sequence[str], name: str) -> tuple[str, int, list[str]]:
    """The delimiter, line and cells of the first line that names the most variables."""
    folded = {variable.casefold() for variable in variables}
    best: tuple[int, str, int, list[str]] = (0, "", 0, [])
    for index, line in enumerate(lines[:_HEADING_WITHIN]):
        for delimiter in _DELIMITERS:
            try:
                cells = [
                    plain_name(c.strip())
                    for c in next(
                        csv.reader([line], delimiter=delimiter, skipinitialspace=True), []
                    )
                ]
            except csv.Error:
                continue
            if (count := len(folded.intersection(map(str.casefold, cells)))) > best[0]:
                # With one column a comma can only be part of a number.
                best = count, ";" if len(cells) == 1 else delimiter, index, cells
    if not best[0]:
        raise InputError(
            f"no line is a heading that names one of {', '.join(sorted(variables))}", name, 1
        )
    return best[1:]


def _decimal_mark(
    cells: Iterable[tuple[int, int, str]], delimiter: str, width: int, name: str
) -> str:
    """A number such as 0,5 or 1,234.5 shows the mark; 1,234 alone does not."""
    shown: dict[str, tuple[int, int, str]] = {}
    unclear = []
    for cell in cells:
        marks = re.findall("[.,]", cell[2])
        if len(marks) == 1 and _LOOKS_GROUPED.fullmatch(cell[2]):
            unclear.append((marks[0], cell))
        elif marks:
            repeated = len(marks) > 1 and len(set(marks)) == 1
            shown.setdefault({".": ",", ",": "."}[marks[0]] if repeated else marks[-1], cell)
    if len(shown) > 1:
        line, column, text = max(shown.values())
        raise InputError(
            f"'{text}' has another decimal mark than '{min(shown.values())[2]}' above",
            name,
            line,
            column,
        )
    usual = "," if delimiter == ";" and width > 1 else "."
    for mark, (line, column, text) in unclear if not shown else ():
        if mark != usual:
            cause = (
                f"'{text}' may have decimals or thousands; say which with --decimal point or comma"
            )
            raise InputError(cause, name, line, column)
    return next(iter(shown), usual)


def _number(cell: tuple[int, int, str], title: str, mark: str, name: str) -> Fraction:
    line, column, text = cell
    if not text:
        raise InputError(f"{title} has no value", name, line, column)
    plain, grouping = _SPACING.sub("", text), "," if mark == "." else "."
    if grouping in plain:
        whole = plain.partition(mark)[0]
        if not re.fullmatch(rf"[-+−]?[1-9][0-9]{{0,2}}(?:\{grouping}[0-9]{{3}})+", whole):
            raise InputError(
                f"'{text}' is not a number with '{mark}' as its decimal mark", name, line, column
            )
        plain = whole.replace(grouping, "") + plain[len(whole) :]
    try:
        return values.moderate(plain.replace(",", "."), title)
    except InputError as error:
        raise InputError(error.cause.replace(repr(plain), repr(text)), name, line, column) from None
