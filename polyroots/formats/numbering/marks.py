"""What an equation's number looks like, in front of it and behind."""

from __future__ import annotations

import re
from dataclasses import dataclass

from polyroots.errors import InputError
from polyroots.formats.numbering.pieces import (
    CLOSERS,
    Piece,
    is_spaced,
)
from polyroots.formats.parser import FUNCTION_NAMES
from polyroots.formats.statements import BINARY, OBJECTIVES, SIGNS
from polyroots.formats.tokens import (
    LABEL,
    NAME,
    NUMBER,
    TAG,
    Source,
    Token,
)

GAP = r"[^\S\n]"
DIGITS = r"[0-9]{1,4}(?:[-–.][0-9]{1,3}){0,3}(?:\.?[a-z])?['′]?"
_LETTERS = r"[^\W\d]\w{0,30}(?:\.[0-9]{1,3})?['′]?"
_ID = rf"(?:{DIGITS}|{_LETTERS})"
_SHORT_ID = rf"(?:{DIGITS}|[A-Za-z]\.?[0-9]{{0,3}}|[ivx]{{2,5}}|[IVX]{{2,5}})"
_EQUATION = rf"(?i:eqn?|equation)\.?{GAP}*(?:{DIGITS}|\({DIGITS}\))"
_BRACKETED = rf"(?P<opening>[(\[{{（]){GAP}?(?P<name>{_ID}){GAP}?[)\]}}）]"
_LEADER = rf"(?:(?:[.·]{GAP}?){{2,99}}|(?<![0-9])\.|[…⋯]+\.*|[-–—]{{3,99}}>?|-{{1,2}}>|[→⟶])"
_SURE_LABEL = re.compile(
    rf"(?:[^\W\d_]+\.?{GAP}*)?(?:{DIGITS}|[(\[]{_ID}[)\]]){GAP}*:(?!=)"
    rf"|[(\[]{_EQUATION}[)\]]:?|{_EQUATION}(?:[.)]|(?={GAP}+[-−]?[\w(]))"
    rf"|{_SHORT_ID}\.?\)[.:]?|[(\[]{_SHORT_ID}(?:[)\]]\.(?![0-9])|\.[)\]](?={GAP}+\w))"
    rf"|[0-9]+(?:(?:\.[0-9]+)+|[a-z])\.(?={GAP})"
    r"|[①-⑳◦▪▫‣⁃●○■□◆►▶➢➤✓\uf0b7]"
)
_SURE_TAG = re.compile(
    rf"(?:{_LEADER}{GAP}*)?(?:[(\[]{_EQUATION}[)\]]|[①-⑳]|\\(?:tag|label)\{{[^}}\n]*\}})$"
    rf"|{_LEADER}{GAP}*[(\[]{_SHORT_ID}[)\]]$"
)
_DOUBTFUL_LABEL = re.compile(
    rf"{_BRACKETED}|(?P<plain>[0-9]{{1,4}}(?:\.[0-9]{{1,3}}|[a-zº])?|[A-Za-z][0-9]{{0,3}}|[ivx]+|[IVX]+)"
    rf"(?P<ending>\.(?![0-9])|{GAP}?[-–—](?={GAP})|/(?={GAP})|(?={GAP}))"
)
_DOUBTFUL_TAG = re.compile(rf"{_BRACKETED}$")
_BARE_TAG = re.compile(
    rf"(?<={GAP}{GAP}|.\t)(?:[A-Z]|(?i:eqn?))?[0-9]{{1,3}}$|(?<={GAP})(?i:eqn?)[0-9]{{1,3}}$"
)
_LONE_TAG = re.compile(rf"[(\[（](?:{DIGITS}|{_EQUATION})[)\]）]")
_FAR = re.compile(r"(?<=\s\s)|(?<=\t)")
UNMARKED = ("", "-", " -", "/")  # styles of label that are also ordinary arithmetic
_TAG_WITHIN = 250  # characters of a line's end
_KEYWORDS = frozenset((*OBJECTIVES, *FUNCTION_NAMES))


@dataclass
class Mark:
    """What may be an equation's number, or a part of the equation."""

    piece: Piece
    kind: str  # LABEL in front, TAG behind
    style: str  # an opening bracket, or the ".", "-" or nothing that follows
    name: str
    start: int
    end: int
    gap: str  # the space between it and the equation
    neighbour: Token  # the equation's token across that gap
    is_term: bool = False  # as in `1. - x`, which reads well as a sum

    @property
    def is_word(self) -> bool:
        return not self.name[0].isdigit()

    @property
    def is_far(self) -> bool:
        return len(self.gap.expandtabs()) > 1

    def refusal(self) -> InputError:
        return _refusal(self.piece.source, self.start, self.end)


def _refusal(source: Source, start: int, end: int) -> InputError:
    return source.error(
        start,
        f"'{source.text[start:end]}' may label the equation or be a part of it; write a label as"
        " 'eq1:' in front or after #, and a product with *",
    )


def take_sure_marks(piece: Piece) -> None:
    text = piece.source.text
    if not piece.tokens:
        return
    start, end = piece.tokens[0].start, piece.tokens[-1].end
    if _LONE_TAG.fullmatch(text, start, end) and not piece.continues:
        piece.take(TAG, start, end)
        return
    first, label = piece.tokens[0], _SURE_LABEL.match(text, start, end)
    # Maple ends a statement with a colon, so `x1:` alone is an equation.
    is_maple = first.kind == NAME and len(piece.tokens) == 2 and piece.tokens[1].text == ":"
    if label and not is_maple and first.text.lower() not in _KEYWORDS:
        piece.take(LABEL, *label.span())
        start = label.end()
    if start < end and (tag := _at_end(_SURE_TAG, piece)):
        piece.take(TAG, *tag.span())


def _at_end(pattern: re.Pattern[str], piece: Piece) -> re.Match[str] | None:
    text, end = piece.source.text, piece.tokens[-1].end
    if text[end - 1].isascii() and text[end - 1] not in ")]}":
        return None
    return pattern.search(text, max(piece.tokens[0].start, end - _TAG_WITHIN), end)


def doubtful_label(piece: Piece) -> Mark | None:
    text, tokens = piece.source.text, piece.tokens
    found = _DOUBTFUL_LABEL.match(text, tokens[0].start, tokens[-1].end)
    if not found or piece.continues or tokens[0].end > found.end():
        return None
    after = next((token for token in tokens if token.start >= found.end()), None)
    if after is None or after.text in BINARY or after.text == ":":
        return None
    style, name = found["opening"] or found["ending"], found["name"] or found["plain"]
    style = style.replace("–", "-").replace("—", "-").replace("\t", " ")
    gap = text[found.end() : after.start]
    is_term = after.text in SIGNS and (not gap or is_spaced(piece.source, after))
    if style in UNMARKED and (is_term or not re.fullmatch("[A-Z]?[0-9.]+[a-zº]?", name)):
        return None
    if _is_a_decimal(name, found["opening"], gap):
        return None
    return Mark(piece, LABEL, style, name, *found.span(), gap, after, is_term)


def doubtful_tag(piece: Piece) -> Mark | None:
    found = None if piece.tag else _at_end(_DOUBTFUL_TAG, piece)
    if not found:
        return None if piece.tag else _bare_tag(piece)
    if piece.tokens[0].start >= found.start():
        return None
    before = next(token for token in reversed(piece.tokens) if token.start < found.start())
    gap = piece.source.text[before.end : found.start()]
    if _is_a_decimal(found["name"], found["opening"], gap):
        return None
    if before.text == "-" and found["name"].isdigit():
        return Mark(piece, TAG, "-", found["name"], *found.span(), "", before)
    if not _ends_operand(before) or before.end > found.start() or before.text.lower() in _KEYWORDS:
        return None
    return Mark(piece, TAG, found["opening"], found["name"], *found.span(), gap, before)


def _is_a_decimal(name: str, opening: str | None, gap: str) -> bool:
    """Of the numbers below 1, only one like `(0.1)`, set off, can be that of a section 0."""
    return name.startswith("0.") and not (opening and gap and name[2] != "0")


def _bare_tag(piece: Piece) -> Mark | None:
    """`E1` or `2` in the margin, with no brackets."""
    if len(piece.tokens) < 2:
        return None
    before, last = piece.tokens[-2:]
    if not (_ends_operand(before) and _BARE_TAG.match(piece.source.text, last.start, last.end)):
        return None
    gap = piece.source.text[before.end : last.start]
    return Mark(piece, TAG, "", last.text, last.start, last.end, gap, before)


def _ends_operand(token: Token) -> bool:
    return token.kind in (NAME, NUMBER) or token.text in CLOSERS


def refuse_tags_after_operators(pieces: list[Piece]) -> None:
    """A number in the margin of a wrapped equation would pass for its next term."""
    if not any(piece.tag for piece in pieces):
        return
    for piece in (piece for piece in pieces if piece.tokens and not piece.tag):
        found = _at_end(_DOUBTFUL_TAG, piece)
        if found and _FAR.match(piece.source.text, found.start()):
            raise _refusal(piece.source, *found.span())
