"""Rows of expanded equations, one after another, which are most of an input of many lines.

Up to some hundreds of them are one token, as the terms of a run are. In each row it is sure where
the equation begins and ends, and that it has no number and is no title. So the rules for those see
one statement in place of hundreds.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from polyroots.control import Control
from polyroots.formats.runs import MOST_TERMS, term_pattern

_MOST_ROWS = 500
_FEWEST_LINES = 4
_WORTH_COMPILING = 50  # lines; fewer are read before the pattern for them is ready
_WINDOW = 100_000  # characters searched between two checks of the time
_OBJECTIVE = re.compile("imi[sz]e")
_SIGNED = re.compile(r"^[ \t]*[-+]", re.MULTILINE)
_LEADING_NUMBER = re.compile(r"[ \t]*([A-Z]?[0-9.]+[a-z]?)[- \t]")


class Stretch(NamedTuple):
    """Rows of plain text. The separator of the last is not a part of it."""

    start: int
    end: int
    separator: str


def split_rows(rows: str, plain: bool) -> list[str]:
    """One character lies between two of them, so that their places can be counted."""
    if plain:
        return rows.replace(",", " ").replace(";", " ").split("\n")
    return rows.replace(",", ";").split(";")


def unsigned_count(rows: str) -> int:
    """Of the rows of plain text that begin with no sign."""
    return rows.count("\n") + 1 - len(_SIGNED.findall(rows))


def separated_rows(text: str, start: int, separator: str, most: int | None) -> int:
    """Where the rows at `start` end, if there are any, in a format whose line ends mean nothing."""
    found = _separated(separator).match(text, start, start + _WINDOW)
    if not found:
        return start
    rows = found[0].split(separator)[:-1][:most]
    return start + len(separator.join(rows))


def plain_stretches(text: str, start: int, control: Control) -> Iterator[Stretch]:
    """Each lies between two more rows, which meet the lines around as any other line does."""
    if text.count("\n", start) < _WORTH_COMPILING or _OBJECTIVE.search(text.lower()):
        return
    has_separators = text.find(",", start) >= 0 or text.find(";", start) >= 0
    while start < len(text):
        if start > _WINDOW:
            control.check()
        window_end = text.find("\n", start + _WINDOW) + 1 or len(text)
        for found in _lines().finditer(text, start, window_end):
            # Where some lines end in a separator, a sign may continue a line that does not.
            may_wrap = has_separators and not (found["relation"] or found["separator"])
            if not (may_wrap and _SIGNED.search(found[0])) and (stretch := _inner_rows(found)):
                yield stretch
        start = window_end


def _inner_rows(found: re.Match[str]) -> Stretch | None:
    """Those from one row without a sign up to another, since such a row continues nothing."""
    lines, indent = found[0].split("\n")[:-1], len(found["indent"])
    first, last = 1, len(lines) - 1
    while first < last and lines[first][indent] in "+-":
        first += 1
    while first < last and lines[last][indent] in "+-":
        last -= 1
    if first == last or _may_be_numbered(lines, indent):
        return None
    start = found.start() + sum(map(len, lines[:first])) + first + indent
    rows = "\n".join(lines[first:last]).strip(" \t,;")
    return Stretch(start, start + len(rows), found["separator"])


def _may_be_numbered(lines: list[str], indent: int) -> bool:
    """As `1 x = y` above `2 y = 3`. One row without a number, or with an earlier one, says no."""
    numbers = set()
    for line in lines:
        if line[indent] not in "+-":
            if not (number := _LEADING_NUMBER.match(line)) or number[1] in numbers:
                return False
            numbers.add(number[1])
    return True


def _row_pattern(plain: bool, end: str) -> str:
    gap = r"[ \t]*+" if plain else r"[ \t\n]*+"
    equals = rf"|==?{gap}(?=[-+(\w][^=\n]*+\n)" if plain else ""
    # A higher power counts against the limits as it is raised.
    body = term_pattern(plain, exponent_digits=3)
    term = rf"(?:[-+]{gap})?+(?:{body}){gap}(?:(?=[-+{end}]){equals})"
    return rf"(?>{term}){{1,{MOST_TERMS}}}+"


@cache
def _separated(separator: str) -> re.Pattern[str]:
    row = _row_pattern(False, separator)
    return re.compile(rf"(?:[ \t\n]*+{row}{separator}){{1,{_MOST_ROWS}}}")


@cache
def _lines() -> re.Pattern[str]:
    """Lines that are alike in their indent, their separator, and having `=` or not."""
    alike = r"(?=(?P<indent>[ \t]*+)[^=,;\n]*+(?P<relation>=)?[^,;\n]*+(?P<separator>[,;]?))"
    no_mark = r"(?![ \t(]|[eE][qQ]|o\s)"  # as in `(2)`, `eq2 -x`, or with Word's bullet
    # A lone number is refused, and `x - 6` may be a title.
    bare = r"(?![^=\n]*+=)(?=.*?(?![eED])[A-Za-z])(?=.*?(?:[*^]|(?<![eED])\+))"
    row = _row_pattern(True, r",;\n")
    line = rf"(?P=indent){no_mark}(?(relation)(?=[^=\n]*+=)|{bare}){row}(?P=separator)[ \t]*+\n"
    return re.compile(rf"^{alike}(?:{line}){{{_FEWEST_LINES},{_MOST_ROWS}}}", re.MULTILINE)
