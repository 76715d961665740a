"""Where one equation of plain text ends and the next begins."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from polyroots.formats.tokens import (
    CLOSING,
    LABEL,
    NAME,
    NEWLINE,
    NUMBER,
    RELATIONS,
    TAG,
    Source,
    Token,
    names_in,
    spelt,
)

BINARY = RELATIONS | {"*", "/", "^"}
SIGNS = ("+", "-")
SEPARATORS = (",", ";")
_CLOSERS = frozenset(CLOSING.values())
_CONSTANTS = frozenset(("pi", "Pi", "π", "sqrt"))
_HEADINGS = (["subject", "to"], ["such", "that"])
OBJECTIVES = {"minimize": False, "minimise": False, "maximize": True, "maximise": True}


@dataclass
class _Line:
    """Tokens up to a line end or separator that is outside all brackets."""

    tokens: list[Token] = field(default_factory=list)
    closed: bool = False  # by a separator or a heading
    after_blank: bool = False
    has_relation: bool = False
    label: Token | None = None  # the number or bullet in front
    tagged: bool = False  # by a number behind


def without_list_brackets(source: Source, tokens: list[Token]) -> list[Token]:
    """The items of a list, in which line ends mean nothing; any other text as it is."""
    listed = _list_items(tokens)
    if listed is None:
        _refuse_decimal_commas(source, tokens)
    return tokens if listed is None else listed


def split_statements(source: Source, tokens: list[Token]) -> list[list[Token]]:
    """The statements' tokens, without labels, separators and line ends."""
    watch = source.control.watch
    separated = any(a.text in SEPARATORS and b.kind == NEWLINE for a, b in pairwise(watch(tokens)))
    # Whether a line that starts with a sign is an equation shows only once its own tail is known.
    lines = _joined(
        watch(_lines(source, tokens)), lambda above, line: _surely_continues(source, above, line)
    )
    lines = _joined(watch(lines), lambda above, line: _continues(source, above, line, separated))
    statements = [_without_label(line.tokens) for line in watch(lines)]
    _refuse_shared_relations(source, statements)
    return statements


def _refuse_shared_relations(source: Source, statements: list[list[Token]]) -> None:
    """`x, y > 0` would be x = 0 and y > 0, and `0 < x, y < 1` would be half of its bounds."""
    for first, second in pairwise(source.control.watch(statements)):
        gap = source.text[first[-1].end : second[0].start]
        if gap.strip(" \t") in (",", "，") and _may_share_a_relation(
            [*spelt(source, first)], [*spelt(source, second)]
        ):
            raise source.error(
                second[0].start,
                "a relation may be meant for both sides of this comma; write it out for each,"
                " as in 'x > 0, y > 0', or separate statements with ';'",
            )


def _may_share_a_relation(first: list[Token], second: list[Token]) -> bool:
    before, after = _first_side(reversed(first))[::-1], _first_side(second)
    if not (_is_a_variable(before) and _is_a_variable(after)) or before[0].text == after[0].text:
        return False
    above, own = ([t.text[0] for t in part if t.text in RELATIONS] for part in (first, second))
    if not above or not own:
        return bool(own or (above and above[-1] != "="))
    if after[0].text in names_in(_first_side(first)):  # no bound of a variable contains it
        return False
    is_bound = first[0].text == "-" or {*names_in(_first_side(first))} <= _CONSTANTS
    return is_bound and above[-1] == own[0] in ("<", ">")


def _is_a_variable(side: list[Token]) -> bool:
    """Or its power."""
    kinds = [token.text if token.text == "^" else token.kind for token in side]
    return kinds in ([NAME], [NAME, "^", NUMBER])


def _joined(lines: Iterable[_Line], continues: Callable[[_Line, _Line], bool]) -> list[_Line]:
    statements: list[_Line] = []
    for line in lines:
        is_open = statements and not statements[-1].closed and line.label is None
        if is_open and continues(statements[-1], line):
            statements[-1].tokens += line.tokens
            statements[-1].closed, statements[-1].tagged = line.closed, line.tagged
            statements[-1].has_relation |= line.has_relation
        else:
            statements.append(line)
    return statements


def _list_items(tokens: list[Token]) -> list[Token] | None:
    """The inside of `[...]`, `{...}` or `name := [...];` where that is the whole text."""
    body = [token for token in tokens if token.kind != NEWLINE]
    if len(body) > 2 and body[0].kind == NAME and body[1].text in ("=", ":="):
        named, body = True, body[2:]
    else:
        named = False
    while body and body[-1].text in (";", ":"):
        body.pop()
    if len(body) < 2 or CLOSING.get(body[0].text) != body[-1].text:
        return None
    depth, has_items = 0, False
    for token in body[:-1]:
        depth += (token.text in CLOSING) - (token.text in _CLOSERS)
        if depth == 0:
            return None
        has_items |= depth == 1 and (token.text in SEPARATORS or token.text in RELATIONS)
    if body[0].text == "(" and not named:
        has_items = has_items and not _decimal_commas(body)
    return body[1:-1] if has_items or (body[0].text != "(" and not named) else None


def _decimal_commas(tokens: list[Token]) -> list[Token]:
    return [
        comma
        for before, left, comma, right in zip([tokens[0], *tokens], tokens, tokens[1:], tokens[2:])
        if comma.text == ","
        and left.kind == right.kind == NUMBER
        and left.end + 1 == right.start
        and before.text != "^"
    ]


def _refuse_decimal_commas(source: Source, tokens: list[Token]) -> None:
    for comma in _decimal_commas(tokens) if tokens and "," in source.text else ():
        raise source.error(
            comma.start,
            "this may be a decimal comma or a thousands separator; write numbers as 1234.5,"
            " and put a space after a comma between equations",
        )


def _lines(source: Source, tokens: list[Token]) -> list[_Line]:
    lines, depth, line_ends, skip = [_Line()], 0, 0, False
    for index, token in enumerate(source.control.watch(tokens)):
        line, text = lines[-1], token.text
        if skip:
            skip = False
        elif token.kind == NEWLINE:
            line_ends += 1
            if depth == 0 and line.tokens:
                lines.append(_Line())
        elif token.kind == LABEL:
            line.label = token
        elif token.kind == TAG:
            owner = line if line.tokens or len(lines) == 1 else lines[-2]
            owner.closed = owner.tagged = True
        elif depth == 0 and (
            text in SEPARATORS or (skip := text[0] in "sS" and _is_heading(tokens, index))
        ):
            if line.tokens:
                lines.append(_Line())
            if len(lines) > 1:
                lines[-2].closed = True
        elif line.tokens or text != ":":
            if not line.tokens:
                line.after_blank = line_ends > 1
            line_ends = 0
            depth = max(0, depth + (text in CLOSING) - (text in _CLOSERS))
            line.has_relation |= text in RELATIONS
            line.tokens.append(token)
    return [line for line in lines if line.tokens]


def _is_heading(tokens: list[Token], index: int) -> bool:
    return (
        tokens[index].text.lower() in ("subject", "such")
        and [token.text.lower() for token in tokens[index : index + 2]] in _HEADINGS
    )


def _indent(source: Source, statement: _Line, line: _Line) -> int:
    def width(token: Token) -> int:
        start = source.text.rfind("\n", 0, token.start) + 1
        return len(source.text[start : token.start].expandtabs())

    return width(line.tokens[0]) - width(statement.label or statement.tokens[0])


def _may_continue(statement: _Line, line: _Line) -> bool:
    return line.tokens[0].text in SIGNS and not (statement.has_relation and line.has_relation)


def _surely_continues(source: Source, statement: _Line, line: _Line) -> bool:
    first, last = line.tokens[0], statement.tokens[-1]
    if last.text in BINARY or last.text in SIGNS or first.text in BINARY:
        return True
    if last.text.lower() in OBJECTIVES or (last.text == ":" and len(statement.tokens) == 2):
        return True
    if not _may_continue(statement, line) or line.after_blank:
        return False
    is_constraint = statement.tokens[0].text.lower() in OBJECTIVES and line.has_relation
    return not is_constraint and _indent(source, statement, line) >= 2


def _sign_in_front(source: Source, line: _Line) -> str:
    """With the space behind it, if it has one, as a sign between two terms has."""
    first = line.tokens[0]
    is_spaced = source.text[first.end : first.end + 1].isspace()
    return first.text + " " * is_spaced if first.text in SIGNS else ""


def _first_side(tokens: Iterable[Token]) -> list[Token]:
    return [*takewhile(lambda token: token.text not in RELATIONS, tokens)]


def _directions(line: _Line) -> list[str]:
    return [token.text[0] for token in line.tokens if token.text in RELATIONS]


def _may_be_a_broken_chain(source: Source, statement: _Line, line: _Line) -> bool:
    """As `0 <= x^2` above `+ y^2 <= 1`. A `-y` that is not indented starts a condition."""
    sign = _sign_in_front(source, line)
    if not (sign and statement.has_relation and line.has_relation):
        return False
    has_left = any(names_in(_first_side(statement.tokens)))
    is_whole = has_left or len(_directions(statement)) > 1
    if is_whole and not any(names_in(_first_side(reversed(statement.tokens)))):
        return False
    is_indented = _indent(source, statement, line) >= 2
    if is_indented and sign not in SIGNS:
        return True
    is_style = has_left and sign == _sign_in_front(source, statement)
    is_set_off = not line.after_blank and (is_indented or (sign != "-" and not is_style))
    return is_set_off and _directions(statement)[-1] == _directions(line)[0] in ("<", ">")


def _continues(source: Source, statement: _Line, line: _Line, separated: bool) -> bool:
    first = line.tokens[0]
    if _may_be_a_broken_chain(source, statement, line):
        raise source.error(
            first.start,
            "this line may continue the relation above or start a new one; write a chain on one"
            " line, or end the line above with ';'",
        )
    if not _may_continue(statement, line):
        return False
    if statement.tokens[0].text.lower() in OBJECTIVES:
        return not line.has_relation
    if separated or not any(names_in(line.tokens)):
        return True
    bare = not (statement.has_relation or line.has_relation)
    numbered = statement.label is not None or line.tagged
    if line.after_blank or (bare and not numbered and _indent(source, statement, line) <= 0):
        return False
    raise source.error(
        first.start,
        "this line may continue the one above or start an equation; indent it by two spaces to"
        " continue, or end the line above with ';'",
    )


def _without_label(tokens: list[Token]) -> list[Token]:
    """Drop `eq1:` or the `eq1 =` of `eq1 = a == b`, and the `:` that ends a Maple statement."""
    if len(tokens) > 1 and tokens[-1].text == ":":
        tokens = tokens[:-1]
    if len(tokens) > 2 and tokens[0].kind == NAME and tokens[1].text == ":":
        keyword = tokens[0].text.lower() in OBJECTIVES
        return [tokens[0], *tokens[2:]] if keyword else tokens[2:]
    widths = [token.end - token.start for token in tokens if token.text == "="]
    if widths == [1, 2] and tokens[0].kind == NAME and tokens[1].text == "=":
        return tokens[2:]
    return tokens
