"""The stretches of text that may each have a number or a bullet."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from polyroots.formats.statements import BINARY, OBJECTIVES, SEPARATORS, SIGNS
from polyroots.formats.tokens import (
    CLOSING,
    LABEL,
    NEWLINE,
    RELATIONS,
    TAG,
    Source,
    Token,
    spelt,
)

CLOSERS = frozenset(CLOSING.values())


@dataclass(eq=False)
class Piece:
    """Tokens up to a line end or separator outside all brackets, with what is taken off them."""

    source: Source
    tokens: list[Token] = field(default_factory=list)
    continues: bool = False  # the piece before it ends in an operator
    opens_line: bool = True
    label: Token | None = None
    tag: Token | None = None
    ending: Token | None = None

    @property
    def column(self) -> int:
        return self.source.column((self.label or self.tokens[0]).start)

    def take(self, kind: str, start: int, end: int) -> None:
        kept = []
        for token in self.tokens:
            if token.end <= start or token.start >= end:
                kept.append(token)
            else:
                kept += [t for t in spelt(self.source, [token]) if not start <= t.start < end]
        self.tokens = kept
        if kind == LABEL:
            self.label = self.label or Token(LABEL, "", start, end)
        else:
            self.tag = Token(TAG, "", start, end)

    def all_tokens(self) -> list[Token]:
        return [token for token in (self.label, *self.tokens, self.tag, self.ending) if token]


def split_pieces(source: Source, tokens: list[Token]) -> list[Piece]:
    pieces, depth, last = [Piece(source)], 0, ""
    for token in source.control.watch(tokens):
        if depth == 0 and (token.kind == NEWLINE or token.text in SEPARATORS):
            pieces[-1].ending = token
            pieces.append(Piece(source, [], last in BINARY or last in SIGNS, token.kind == NEWLINE))
        else:
            depth = max(0, depth + (token.text in CLOSING) - (token.text in CLOSERS))
            pieces[-1].tokens.append(token)
            last = token.text
    return pieces


def watched(pieces: list[Piece]) -> Iterable[Piece]:
    return pieces[0].source.control.watch(pieces) if pieces else ()


def equation_starts(pieces: list[Piece]) -> list[Piece]:
    """The pieces that may begin an equation or inequality."""
    starts, in_objective = [], False
    for piece in (piece for piece in watched(pieces) if piece.tokens and not piece.continues):
        word = piece.tokens[0].text.lower()
        if word in (*OBJECTIVES, "subject", "such"):
            in_objective = word in OBJECTIVES
        elif not in_objective or any(token.text in RELATIONS for token in piece.tokens):
            starts.append(piece)
    return starts


def is_spaced(source: Source, token: Token) -> bool:
    return source.text[token.end : token.end + 1].isspace()
