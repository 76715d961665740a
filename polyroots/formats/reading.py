"""The one way in: files, text, lists of strings and SymPy objects become a system or problem."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from polyroots import limits
from polyroots.algebra.system import Problem, System
from polyroots.control import Control
from polyroots.errors import InputError
from polyroots.expressions.arithmetic import Value, number
from polyroots.expressions.builder import Builder
from polyroots.formats import labelled
from polyroots.formats.bertini_signature import is_bertini
from polyroots.formats.calling import Calling, is_function
from polyroots.formats.decoding import decode, with_plain_line_ends
from polyroots.formats.lp_signature import is_lp
from polyroots.formats.msolve import header, read_msolve
from polyroots.formats.parser import Parser
from polyroots.formats.phc import count_line, read_phc
from polyroots.formats.plain import PlainReader, read_plain
from polyroots.formats.tokens import Source, tokenize
from polyroots.formats.values import entries, is_matrix, is_numpy_polynomial

if TYPE_CHECKING:
    from polyroots.formats.symbolic import SymbolicReader

_SMALL_FILE = 1 << 16  # bytes
_JSON = re.compile(r'\s*+\{\s*+"')


def file_bytes(path: str | os.PathLike[str]) -> bytes:
    """At most one byte more than the limit."""
    try:
        with open(path, "rb") as file:
            # Room for the largest file takes longer to get than a small one to read.
            data = file.read(_SMALL_FILE)
            is_whole = len(data) < _SMALL_FILE
            return data if is_whole else data + file.read(limits.FILE_BYTES + 1 - len(data))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {cause}", os.fspath(path)) from None


def read_file(path: str | os.PathLike[str], control: Control, seed: int = 0) -> System | Problem:
    return read_bytes(file_bytes(path), os.fspath(path), control, seed)


def read_bytes(data: bytes, name: str, control: Control, seed: int = 0) -> System | Problem:
    text, assumed = decode(data, name)
    if assumed:
        control.tell("notice", f"{name} is not UTF-8, and is read as Windows-1252")
    return read_text(text, name, None, control, seed)


def read_text(
    text: str, name: str | None, variables: Sequence[str] | None, control: Control, seed: int = 0
) -> System | Problem:
    """Read a text in whichever format its content shows. It may ask for random numbers."""
    if len(text) > limits.FILE_BYTES:
        raise InputError(f"the input is larger than {limits.FILE_BYTES >> 20} MB, the limit", name)
    source = Source(with_plain_line_ends(text), name, control)
    if _JSON.match(source.text):
        from polyroots.formats.poema import read_poema

        return read_poema(source, variables)
    if is_bertini(source.text):
        from polyroots.formats.bertini import read_bertini

        return read_bertini(source, variables, seed)
    if header(source.text):
        return read_msolve(source, variables)
    if count_line(source.text):
        return read_phc(source, variables)
    if is_lp(source.text, name):
        from polyroots.formats.lp import read_lp

        return read_lp(source, variables)
    return read_plain(source, variables)


def read_objects(
    statements: Any,
    variables: Sequence[str] | None,
    objective: Any = None,
    maximize: bool = False,
    control: Control | None = None,
    calling: Calling | None = None,
) -> System | Problem:
    """Read one or several strings and SymPy objects."""
    statements = labelled.statements(statements)
    if is_matrix(statements):
        statements = entries(statements)
    is_one = isinstance(statements, str | bytes) or is_numpy_polynomial(statements)
    if is_one or not isinstance(statements, Iterable):
        statements = [statements]
    noun = "equation" if objective is None else "constraint"
    items = [(f"{noun} {k + 1}", item, None) for k, item in enumerate(statements)]
    goal: list[tuple[str, Any, bool | None]] = [("the objective", objective, maximize)]
    if objective is None and not items:
        raise InputError("there is no equation")

    control, calling = control or Control(), calling or Calling()
    builder = Builder(control)
    reader = PlainReader(builder, variables)
    symbolic: list[SymbolicReader] = []
    for place, item, sense in control.watch([*(goal if objective is not None else []), *items], 64):
        if isinstance(item, str):
            if not item.strip():
                raise InputError("it is empty", place)
            reader.add(Source(with_plain_line_ends(item), place, control), maximize=sense)
            continue
        builder.place = partial(tuple, (place, None, None))  # type: ignore[assignment]
        try:
            if hasattr(item, "free_symbols"):
                symbolic.append(_symbolic_reader(builder))
                symbolic[-1].read(item, sense)
            else:
                _read_object(builder, variables, item, sense, calling)
        except InputError as error:
            raise InputError(error.cause, place) from None
    reader.read()
    for own in symbolic:
        own.finish()
    if functions := [item for _, item, _ in (*goal, *items) if is_function(item)]:
        used = set(builder.names).union(*map(calling.taken_by, functions))
        if unused := [name for name in (*calling.fixed, *calling.swept) if name not in used]:
            raise InputError(f"the function has no argument '{unused[0]}' for that parameter")
    return reader.finish()


def read_constant(given: Any, what: str, builder: Builder) -> Value:
    """A number, or a text or SymPy expression such as pi/3."""
    from polyroots.formats.tracing import number_value

    if not isinstance(given, str) and not hasattr(given, "free_symbols"):
        return number_value(given, what, builder)
    try:
        if isinstance(given, str):
            source = Source(given, what)
            tokens = tokenize(source)
            value = Parser(source, builder, implicit=True).expression(tokens) if tokens else None
        else:
            value = _symbolic_reader(builder).value(given)
    except InputError as error:
        raise InputError(error.cause, what) from None
    if value is None or builder.names:
        raise InputError(f"{what} must be a finite number, not {given!r}")
    return value


def _symbolic_reader(builder: Builder) -> SymbolicReader:
    """SymPy takes long to import, and text does not need it."""
    from polyroots.formats.symbolic import SymbolicReader

    return SymbolicReader(builder)


def _read_object(
    builder: Builder,
    variables: Sequence[str] | None,
    item: Any,
    maximize: bool | None,
    calling: Calling,
) -> None:
    from polyroots.formats.tracing import number_value, numpy_polynomial, trace

    if isinstance(item, bool):
        raise InputError(f"it is just {item}; Python's == compares at once, so write Eq(a, b)")
    if isinstance(item, int | float):
        values = [number_value(item, "a number", builder)]
    elif is_numpy_polynomial(item):
        unknowns = calling.unknowns(variables or ())
        name = unknowns[0] if len(unknowns) == 1 else None
        values = [numpy_polynomial(item, name, builder)]
    elif callable(item):
        if variables is None:
            raise InputError("a function needs `variables`: their names, or how many there are")
        values = trace(*calling.on_vector(item, variables), builder, calling.complex_unknowns)
    else:
        raise InputError(
            f"expected a string, a SymPy expression or a function, not {type(item).__name__}"
        )
    if maximize is None:
        for value in values:
            builder.relate(value, "=", number(0))
    elif len(values) > 1:
        raise InputError(f"it must return one number, not {len(values)}")
    else:
        builder.set_objective(values[0], maximize)
