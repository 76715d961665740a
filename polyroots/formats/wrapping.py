"""A line end that may lie within an implicit product, and would make two equations of one."""

from __future__ import annotations

import re
from functools import cache
from itertools import pairwise

from polyroots.formats.parser import FUNCTION_NAMES
from polyroots.formats.statements import OBJECTIVES
from polyroots.formats.titles import end_of_line
from polyroots.formats.tokens import (
    NAME,
    NUMBER,
    RELATIONS,
    ROWS,
    Source,
    Token,
    has_relation,
    names_in,
    spelt,
)

_ONE_LINE_END = re.compile(r"[^\S\n]*\n[^\S\n]*")
_SEPARATOR = re.compile(r"[^\S\n]*[,;][^\S\n]*(?:[\n#]|$)")
_TIMES = re.compile(r"(?<!\*)\*(?!\*)|[×·⋅]")
_INDENT = re.compile(r"[^\S\n]*")


def refuse_broken_products(source: Source, statements: list[list[Token]]) -> None:
    """Where the layout suggests one: an indent, a missing separator, or a stray bare expression."""
    text = source.text

    @cache
    def has_margin() -> bool:
        """A quoted block of text may have lost the indent of its first line only."""
        margin = _indent(text, statements[0])
        return any(_indent(text, s) < margin + 2 for s in source.control.watch(statements[1:]))

    @cache
    def has_spare_piece() -> bool:
        return _is_overdetermined(source, statements) and _omits_times(source, statements)

    for above, below in pairwise(source.control.watch(statements)):
        if not _ONE_LINE_END.fullmatch(text, above[-1].end, below[0].start):
            continue
        relations = has_relation(above) + has_relation(below)
        is_objective = above[0].text.lower() in OBJECTIVES
        if relations == 2 or (is_objective and relations) or not _may_multiply(text, above, below):
            continue
        is_indented = _indent(text, below) >= _indent(text, above) + 2
        in_brackets = above[-1].text == ")" and below[0].text == "("
        if (
            (is_indented and (relations or has_margin()))
            or _SEPARATOR.match(text, below[-1].end)
            or (in_brackets and relations)
            or ((is_indented or relations) and has_spare_piece())
        ):
            raise source.error(
                below[0].start,
                "this line may continue a product or start an equation; end the line above with"
                " '*' or with ';'",
            )


def _may_multiply(text: str, above: list[Token], below: list[Token]) -> bool:
    """Whoever writes `*` in these lines would have written it between them too."""
    last, first = above[-1], below[0]
    if last.text == ")" and first.text == "(":
        return True
    if first.text.lower() in OBJECTIVES or not (first.text[0].isalpha() or first.text in "(√"):
        return False
    return not _TIMES.search(
        text, text.rfind("\n", 0, last.end) + 1, end_of_line(text, first.start)
    )


def _indent(text: str, statement: list[Token]) -> int:
    found = _INDENT.match(text, text.rfind("\n", 0, statement[0].start) + 1)
    return len(found[0].expandtabs()) if found else 0


def _is_overdetermined(source: Source, statements: list[list[Token]]) -> bool:
    names: set[str] = set()
    count = 0
    for statement in source.control.watch(statements):
        names.update(names_in(statement))
        if not any(token.text in RELATIONS and token.text != "=" for token in statement):
            count += 1 + (statement[0].kind == ROWS) * statement[0].text.count("\n")
    return count > len(names - {"pi", "π", *FUNCTION_NAMES})


def _omits_times(source: Source, statements: list[list[Token]]) -> bool:
    return any(
        (left.kind in (NAME, NUMBER) or left.text == ")")
        and left.text.lower() not in (*FUNCTION_NAMES, *OBJECTIVES)
        and (right.kind == NAME or right.text == "(")
        and "\n" not in source.text[left.end : right.start]
        for statement in statements
        for left, right in pairwise(source.control.watch(spelt(source, statement)))
    )
