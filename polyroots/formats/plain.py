"""Equations and optimization problems as people type them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from polyroots.algebra.system import Problem, System
from polyroots.control import Control
from polyroots.errors import InputError
from polyroots.formats.builder import Builder
from polyroots.formats.parser import Parser
from polyroots.formats.statements import OBJECTIVES, split_statements
from polyroots.formats.tokens import (
    CLOSING,
    NAME,
    NUMBER,
    Source,
    Token,
    plain_name,
    tokenize,
)

_PREAMBLE = re.compile(r"(?:[^\S\n]*(?:(?:#|%|//)[^\n]*)?\n)*")
_DECLARATION = re.compile(r"[^\S\n]*(?:variables|unknowns)[^\S\n]*:", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d]\w*")
_MATHEMATICS = re.compile(r"[=<>^*+≤≥≠²³·×\[{]")
_PROSE = re.compile(r"[^\W\d_]{3}[,:.)]?[^\S\n]+[\w(]|\w[^\S\n]+[^\W\d_]{3}|:\s*$")
_EXPONENT_LETTER = re.compile(r"([0-9.]+)([eEdD])([-+−]?)([0-9]+)")
_TITLE_LINES = 10


def read_plain(
    source: Source, variables: Sequence[str] | None, control: Control
) -> System | Problem:
    """Read a whole text: an optional title and `variables:` line, then the statements."""
    start = _after_title(source, control)
    if declaration := _DECLARATION.match(source.text, start):
        start = end_of_line(source.text, start)
        names = tokenize(Source(source.text[:start], source.name), declaration.end())
        if stray := [t for t in names if t.kind != NAME and t.text not in (",", ";", "\n")]:
            raise source.error(stray[0].start, f"'{stray[0].text}' is not a variable's name")
        variables = variables or [token.text for token in names if token.kind == NAME]
    reader = PlainReader(Builder(), variables)
    reader.add(source, start)
    reader.read()
    if not reader.statement_count:
        raise source.error(len(source.text.rstrip()), "there is no equation")
    return reader.finish()


def end_of_line(text: str, offset: int) -> int:
    """The offset just after the end of the line that holds `offset`."""
    return text.find("\n", offset) + 1 or len(text)


def after_comments(text: str, offset: int) -> int:
    """The offset of the next line that is neither empty nor a comment."""
    match = _PREAMBLE.match(text, offset)
    return match.end() if match else offset


def _after_title(source: Source, control: Control) -> int:
    text, start = source.text, after_comments(source.text, 0)
    for count in range(_TITLE_LINES):
        end = end_of_line(text, start)
        line = text[start:end].split("#")[0].strip()
        underline = count > 0 and len(line) > 2 and set(line) in ({"="}, {"-"})
        if not underline:
            if _DECLARATION.match(line) or not _is_title(line, text[end:]):
                break
            control.tell("notice", f"line {source.line(start)} is read as a title: {line[:60]!r}")
        start = after_comments(text, end)
    return start


def _is_title(line: str, rest: str) -> bool:
    """Prose has no operators, and a word that the equations below do not use."""
    words = _WORD.findall(line)
    if not words or _MATHEMATICS.search(line) or words[0].lower() in OBJECTIVES:
        return False
    if line.endswith((",", ";", "-")) or line.startswith(("(*", "/*")) or not rest.strip():
        return False
    lone_word = re.fullmatch(r"[^\W\d_]{4,}[0-9]*(-[^\W\d_]{4,})*", line)
    if not (lone_word or _PROSE.search(line)):
        return False
    used = set(_WORD.findall(re.sub("#.*", "", rest)))
    own = [w for w in words if len(w) >= 3 and w not in used]
    return bool(own) and (2 * len(own) >= len(words) or len(own) > 1 or line.endswith(":"))


class PlainReader:
    """Reads one or more texts whose names mean the same, refusing what is ambiguous."""

    def __init__(self, builder: Builder, variables: Sequence[str] | None) -> None:
        self._builder = builder
        self._variables = None if variables is None else [plain_name(v) for v in variables]
        self._texts: list[tuple[Source, list[Token], bool | None]] = []
        self._uses: Counter[str] = Counter(self._variables or ())
        self._bare: set[str] = set()
        self.statement_count = 0

    def add(self, source: Source, start: int = 0, maximize: bool | None = None) -> None:
        """Queue a text: statements, or an objective if `maximize` is given."""
        tokens = tokenize(source, start)
        self._texts.append((source, tokens, maximize))
        self._uses.update(token.text for token in tokens if token.kind == NAME)
        self._bare.update(
            token.text
            for token, after in pairwise([*tokens, *tokens[-1:]])
            if token.kind == NAME and after.text not in CLOSING
        )

    def read(self) -> None:
        for source, tokens, maximize in self._texts:
            self._refuse_unclear_exponents(source, tokens)
            parser = Parser(source, self._builder, implicit=True)
            parser.declared, parser.bare_names = set(self._variables or ()), self._bare
            statements = split_statements(source, tokens)
            if maximize is not None and len(statements) != 1:
                raise source.error(0, "the objective must be one expression")
            for statement in statements:
                self.statement_count += 1
                keyword = statement[0].text.lower()
                if keyword in OBJECTIVES:
                    if len(statement) == 1:
                        raise source.error(statement[0].end, f"there is nothing to {keyword}")
                    self._refuse_prose(source, statement[1:])
                    parser.objective(statement[1:], OBJECTIVES[keyword])
                elif maximize is not None:
                    parser.objective(statement, maximize)
                else:
                    self._refuse_prose(source, statement)
                    _refuse_lone_number(source, statement)
                    parser.statement(statement)

    def finish(self) -> System | Problem:
        if self._variables is None and len(self._builder.names) > self._builder.equation_count:
            self._refuse_run_together_names()
        try:
            return self._builder.finish(self._variables)
        except InputError as error:
            if len(self._texts) != 1:
                raise
            raise self._texts[0][0].error(0, error.cause) from None

    def _refuse_unclear_exponents(self, source: Source, tokens: list[Token]) -> None:
        for token in tokens:
            if token.kind == NUMBER and (parts := _EXPONENT_LETTER.fullmatch(token.text)):
                mantissa, letter, sign, digits = parts.groups()
                rival = letter if sign else letter + digits
                casual = letter == "d" and sign and "." not in mantissa
                if casual or (rival in self._uses and not (sign and digits.startswith("0"))):
                    raise source.error(
                        token.start,
                        f"{token.text} may be a number or a product with the variable {rival};"
                        f" write {mantissa}*10^{sign}{digits} or {mantissa}*{rival}",
                    )

    def _refuse_prose(self, source: Source, statement: list[Token]) -> None:
        for left, right in pairwise(statement):
            if left.kind == right.kind == NAME:
                for word in (left.text, right.text):
                    lone = self._uses[word] == 1 and word.lower() not in ("pi", "sqrt")
                    if word in ("and", "or") or (lone and len(word) > 2 and word.isalpha()):
                        raise source.error(
                            left.start,
                            f"'{left.text} {right.text}' looks like words; start a comment with #,"
                            " separate equations with a comma, or write * for a product",
                        )

    def _refuse_run_together_names(self) -> None:
        names = self._builder.names
        for source, tokens, _ in self._texts:
            for token in _first_uses(tokens):
                parts = re.findall(r"[^\W\d][0-9]*", token.text)
                if len(parts) > 1 and token.text in names and all(p in names for p in parts):
                    raise source.error(
                        token.start,
                        f"'{token.text}' may be one variable or the product {'*'.join(parts)};"
                        " write the *, or list the variables in a first line 'variables: ...'",
                    )


def _first_uses(tokens: list[Token]) -> Iterable[Token]:
    return {t.text: t for t in reversed(tokens) if t.kind == NAME}.values()


def _refuse_lone_number(source: Source, statement: list[Token]) -> None:
    if len(statement) == 1 and statement[0].kind == NUMBER and statement[0].text != "0":
        raise source.error(statement[0].start, f"the number {statement[0].text} is not an equation")
