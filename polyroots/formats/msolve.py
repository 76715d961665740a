"""msolve's format: a line of variables, the field's characteristic, then polynomials and commas."""

from __future__ import annotations

import re
from collections.abc import Sequence

from polyroots.algebra.system import Problem, System
from polyroots.formats.builder import Builder
from polyroots.formats.parser import Parser
from polyroots.formats.plain import after_comments
from polyroots.formats.tokens import NEWLINE, Source, split_at, tokenize

_NAME = r"[^\S\n]*[^\W\d]\w*[^\S\n]*"
_HEADER = re.compile(rf"((?:{_NAME},)*{_NAME}),?[^\S\n]*\n\s*([0-9]+)[^\S\n]*\n")


def header(text: str) -> re.Match[str] | None:
    found = _HEADER.match(text, after_comments(text, 0))
    # One word and a count are the title and count line of a PHCpack file.
    return None if found and found[2] != "0" and "," not in found[1] and ";" in text else found


def read_msolve(source: Source, variables: Sequence[str] | None) -> System | Problem:
    found = header(source.text)
    assert found is not None
    if found[2].strip("0"):
        cause = f"the system is over the finite field of {found[2][:30]} elements, not the reals"
        raise source.error(found.start(2), f"{cause}; for the rationals this line must be 0")
    names = [token.text for token in tokenize(Source(found[1])) if token.text != ","]
    builder = Builder()
    parser = Parser(source, builder, implicit=False)
    parser.declared = set(names)
    tokens = [token for token in tokenize(source, found.end()) if token.kind != NEWLINE]
    statements = split_at(tokens, (",", ";"))
    if not statements:
        raise source.error(found.end(), "there is no polynomial")
    for statement in statements:
        parser.statement(statement)
    with source.placing_errors(found.start()):
        return builder.finish(variables or names)
