"""Taking the numbers and bullets off the equations.

Some, such as `1)` or `Eq. 1:`, can be nothing else. Others, such as `2.` or `(2)`, could be a
factor. Those are numbering where they count up from one equation to the next, are factors where
the text shows that it writes factors so, and are refused otherwise.
"""

from __future__ import annotations

from collections.abc import Sequence

from polyroots.formats.numbering.bullets import refuse_dashes, take_bullets
from polyroots.formats.numbering.deciding import take_doubtful_marks
from polyroots.formats.numbering.marks import (
    refuse_tags_after_operators,
    take_sure_marks,
)
from polyroots.formats.numbering.pieces import (
    split_pieces,
    watched,
)
from polyroots.formats.tokens import (
    Source,
    Token,
)


def without_numbering(texts: Sequence[tuple[Source, list[Token]]]) -> list[list[Token]]:
    """Each text's tokens, with a LABEL or TAG in place of each number. They count across texts."""
    split = [split_pieces(source, tokens) for source, tokens in texts]
    pieces = [piece for text in split for piece in text if piece.tokens]
    take_bullets(pieces)
    for piece in watched(pieces):
        take_sure_marks(piece)
    pieces = [piece for piece in pieces if piece.tokens]
    if take_doubtful_marks(pieces):
        take_doubtful_marks(pieces)  # a second level, as in `1. (a)`
    refuse_dashes(pieces)
    refuse_tags_after_operators(pieces)
    return [[token for piece in watched(text) for token in piece.all_tokens()] for text in split]
