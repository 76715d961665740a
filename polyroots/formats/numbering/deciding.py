"""Whether marks that could be factors or terms number the equations."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import pairwise

from polyroots.formats.numbering.marks import (
    DIGITS,
    GAP,
    UNMARKED,
    Mark,
    doubtful_label,
    doubtful_tag,
)
from polyroots.formats.numbering.pieces import (
    Piece,
    equation_starts,
    watched,
)
from polyroots.formats.parser import FUNCTION_NAMES, PI_NAMES
from polyroots.formats.rows import unsigned_count
from polyroots.formats.statements import SIGNS
from polyroots.formats.tokens import (
    LABEL,
    NAME,
    NUMBER,
    RELATIONS,
    ROWS,
    TAG,
    spelt,
)

_ROMAN = [
    tens + ones
    for tens in ("", "x", "xx", "xxx")
    for ones in ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
]


def take_doubtful_marks(pieces: list[Piece]) -> bool:
    """Whether any was taken."""
    groups = defaultdict(list)
    for piece in (piece for piece in watched(pieces) if piece.tokens):
        for mark in filter(None, (doubtful_label(piece), doubtful_tag(piece))):
            groups[mark.kind, mark.style, mark.is_word].append(mark)
    doubtful = filter(None, (_without_decimal_factors(own, pieces) for own in groups.values()))
    taken = [mark for marks in doubtful if _are_numbering(marks, pieces) for mark in marks]
    for mark in taken:
        mark.piece.take(mark.kind, mark.start, mark.end)
    return bool(taken)


def _without_decimal_factors(marks: list[Mark], pieces: list[Piece]) -> list[Mark]:
    """`(0.5) x` is an everyday product, so in front it takes more to make a label of it."""
    decimals = [mark for mark in marks if mark.kind == LABEL and mark.name.startswith("0.")]
    if not decimals or all(mark.is_far for mark in decimals):
        return marks
    first, names = decimals[0], [mark.name for mark in decimals]
    may_count = len(names) > 1 and _count_up(names)
    if (may_count or first.name == "0.1") and not (
        first.is_term or _has_such_factors(marks, pieces)
    ):
        raise first.refusal()
    return [mark for mark in marks if not mark.name.startswith("0.")]


def _are_numbering(marks: list[Mark], pieces: list[Piece]) -> bool:
    """Whether marks of one style number the equations. Raises if that cannot be told."""
    first = marks[0]
    counting = len(marks) > 1 and _count_up([mark.name for mark in marks])
    if first.style in UNMARKED:
        # `2 x` and `2- x` are ordinary terms, unless every equation has its own number so.
        everywhere = len(marks) >= sum(map(_unsigned_equations, equation_starts(pieces)))
        from_one = _place(first.name)[-1] == 1
        # `1 - x = y` is everyday algebra, but nobody writes a second constant as in `1 - x = 4`.
        odd = first.style != " -" or any(_has_second_constant(mark.piece) for mark in marks)
        if counting and everywhere and odd and (from_one or all(mark.is_far for mark in marks)):
            raise first.refusal()
        return False
    if first.style == "." and _is_mathematicas(marks, pieces):
        return False
    all_spaced = all(mark.gap for mark in marks)
    # `2. 3x` cannot be a product, and the other lines are numbered in the same way.
    if first.style == "." and all_spaced and any(m.neighbour.kind == NUMBER for m in marks):
        return True
    apart = [mark for mark in marks if mark.gap and not mark.is_term]
    if first.is_word:
        used = _names_outside(marks, pieces).union(PI_NAMES)
        apart = [mark for mark in apart if mark.name not in used]
        like_factors = any(mark.name in used for mark in marks)
    else:
        like_factors = _has_such_factors(marks, pieces)
    if counting and (all_spaced or not first.is_word):
        odd_start = first.style == "." and not first.is_word and _place(first.name) > (1,)
        if like_factors or odd_start or not apart or not all_spaced:
            raise first.refusal()
        if first.kind == TAG and not first.is_word and any(map(_follows_such_factor, marks)):
            raise first.refusal()
        return True
    if like_factors and not first.is_word:
        apart = [mark for mark in apart if mark.is_far]
    elif apart and (terms := [mark for mark in marks if mark.gap and mark.is_term]):
        raise terms[0].refusal()
    for mark in apart:
        # A factor of 1 changes nothing, so both readings agree.
        if mark.name != "1" or mark.neighbour.text in SIGNS:
            raise mark.refusal()
    return len(apart) == len(marks)


def _unsigned_equations(piece: Piece) -> int:
    first = piece.tokens[0]
    return unsigned_count(first.text) if first.kind == ROWS else first.text not in SIGNS


def _has_second_constant(piece: Piece) -> bool:
    edges = (*SIGNS, *RELATIONS, "")
    texts = [*(token.text for token in spelt(piece.source, piece.tokens)), ""]
    return any(
        text[0].isdigit() and text != "0" and before in edges and after in edges
        for before, text, after in zip(texts, texts[1:], texts[2:])
    )


def _is_mathematicas(marks: list[Mark], pieces: list[Piece]) -> bool:
    """It has `==` for equality, and prints every inexact whole number with a point."""
    tokens = [token for piece in pieces for token in piece.tokens]
    dotted = sum(token.kind == NUMBER and token.text.endswith(".") for token in tokens)
    return dotted > len(marks) and any(
        "==" in t.text or (t.text == "=" and t.end - t.start == 2) for t in tokens
    )


def _names_outside(marks: list[Mark], pieces: list[Piece]) -> set[str]:
    spans = {mark.piece: range(mark.start, mark.end) for mark in marks}
    return {
        token.text
        for piece in pieces
        for token in spelt(piece.source, piece.tokens)
        if token.kind == NAME and token.start not in spans.get(piece, ())
    }


def _has_such_factors(marks: list[Mark], pieces: list[Piece]) -> bool:
    """Whether later terms have coefficients in the marks' style: `+ 3. y`, or `+ (3) y`."""
    number = r"[0-9]+\." if marks[0].style == "." else r"[(\[]-?[0-9.]+[)\]]"
    factor = re.compile(rf"[-+−=]{GAP}*{number}{GAP}*(?:[^\W\d]|\((?!{DIGITS}\)))")
    return any(
        factor.search(piece.source.text, piece.tokens[0].start, piece.tokens[-1].end)
        for piece in pieces
        if piece.tokens
    )


def _follows_such_factor(tag: Mark) -> bool:
    """As `(0.1)` does in `x (0.3) + y (0.1)`, where coefficients stand behind."""
    tokens = [
        token for token in spelt(tag.piece.source, tag.piece.tokens) if token.end <= tag.start
    ]
    return not tag.is_far and any(
        (before.kind in (NAME, NUMBER) or before.text == ")")
        and before.text.lower() not in FUNCTION_NAMES
        and (opening.text, number.kind, closing.text) == ("(", NUMBER, ")")
        for before, opening, number, closing in zip(tokens, tokens[1:], tokens[2:], tokens[3:])
    )


def _place(name: str) -> tuple[int, ...]:
    """`2.1b` is (2, 1, 2). A word before the number, as in `eq2`, counts for nothing."""
    parts = re.findall(r"[0-9]+|(?<![^\W\d])[^\W\d](?![^\W\d])", name.lower().rstrip("º"))
    return tuple(int(part) if part.isdecimal() else ord(part) - ord("a") + 1 for part in parts)


def _count_up(names: list[str]) -> bool:
    if all(name.lower() in _ROMAN for name in names):
        values = [_ROMAN.index(name.lower()) for name in names]
        return all(b == a + 1 for a, b in pairwise(values))
    return all(_follows(a, b) for a, b in pairwise(map(_place, names)))


def _follows(earlier: tuple[int, ...], later: tuple[int, ...]) -> bool:
    """One level goes up by one, and those below it start again: 1a, 1b, 2, 3.1."""
    for level, (a, b) in enumerate(zip(earlier, later)):
        if a != b:
            return b == a + 1 and all(part == 1 for part in later[level + 1 :])
    return False
