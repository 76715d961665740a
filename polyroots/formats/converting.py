"""A system as plain text, or in the formats of PHCpack, msolve and Bertini."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.system import Problem, System
from polyroots.errors import InputError
from polyroots.formats.writing import polynomial_terms, wrapped

_RESERVED = {
    "PHCpack": re.compile(r"[iI]$|[eE]|[pP][iI]$"),  # it takes a leading e for an exponent
    "msolve": re.compile(r"I$|[pP][iI]$"),
    "Bertini": re.compile(r"(I|Pi|END|INPUT|CONFIG|exp|sin|cos|function|constant|variable)$"),
}


def symbols(system: System) -> list[str]:
    """The variables' names, then each constant as an expression."""
    texts: list[str] = []
    for constant in system.constants:
        top, bottom = (
            " ".join(polynomial_terms(p, texts)) for p in (constant.numerator, constant.denominator)
        )
        argument = top if bottom == "1" else f"({top})/({bottom})"
        if constant.function == "pi":
            texts.append("pi")
        elif constant.function == "root":
            texts.append(
                f"sqrt({argument})"
                if constant.index == 2
                else f"(({argument})^(1/{constant.index}))"
            )
        else:
            texts.append(f"{constant.function}({argument})")
    return [*system.variables, *texts]


def to_plain(read: System | Problem) -> str:
    system = read.constraints if isinstance(read, Problem) else read
    names, lines = symbols(system), [f"variables: {', '.join(system.variables)}"]
    if isinstance(read, Problem):
        goal = "maximize" if read.maximize else "minimize"
        lines += [wrapped([goal, *polynomial_terms(read.objective, names)]), "subject to"]
    statements = [(p, "=") for p in system.equations]
    statements += [(c.polynomial, c.relation) for c in system.conditions]
    lines += [wrapped([*polynomial_terms(p, names), f"{relation} 0"]) for p, relation in statements]
    return "\n".join(lines) + "\n"


def check_names(variables: Sequence[str], program: str) -> None:
    for name in variables:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,79}", name) or _RESERVED[program].match(name):
            raise InputError(f"{program} cannot have a variable named '{name}'; rename it")


def _equations(read: System | Problem, program: str) -> tuple[Sequence[str], list[Polynomial]]:
    if isinstance(read, Problem):
        raise InputError(f"{program} has no format for an optimization problem")
    if read.conditions:
        raise InputError(
            f"{program}'s format has no inequalities, and no divisors that must not be 0"
        )
    if any(max(p.variables(), default=0) >= len(read.variables) for p in read.equations):
        raise InputError(f"an irrational constant cannot be written exactly for {program}")
    check_names(read.variables, program)
    if not any(read.equations):
        raise InputError("there is no equation to write")
    return read.variables, [p for p in read.equations if p]


def to_phc(read: System | Problem) -> str:
    names, equations = _equations(read, "PHCpack")
    if unused := set(range(len(names))) - set().union(*(p.variables() for p in equations)):
        raise InputError(f"PHCpack would lose '{names[min(unused)]}', which is in no equation")
    counts = str(len(equations)) + ("" if len(equations) == len(names) else f" {len(names)}")
    return counts + "\n" + "".join(f" {wrapped(polynomial_terms(p, names))};\n" for p in equations)


def to_msolve(read: System | Problem) -> str:
    """With integer coefficients: msolve misreads some others without a word."""
    names, equations = _equations(read, "msolve")
    lines = ("".join(polynomial_terms(p.primitive(), names)).replace(" ", "") for p in equations)
    return ",".join(names) + "\n0\n" + ",\n".join(lines) + "\n"


def to_bertini(read: System | Problem) -> str:
    names, equations = _equations(read, "Bertini")
    stem = "f"
    while any(re.fullmatch(rf"{stem}[0-9]+", name) for name in names):
        stem += "f"
    functions = [f"{stem}{k + 1}" for k in range(len(equations))]
    lines = ["CONFIG", "END;", "INPUT", f"variable_group {', '.join(names)};"]
    lines.append(f"function {', '.join(functions)};")
    lines += [
        f"{f} = {' '.join(polynomial_terms(p, names))};" for f, p in zip(functions, equations)
    ]
    return "\n".join([*lines, "END;", ""])


WRITERS: dict[str, Callable[[System | Problem], str]] = {
    "plain": to_plain,
    "phc": to_phc,
    "msolve": to_msolve,
    "bertini": to_bertini,
}
