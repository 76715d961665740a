"""Solve a family once, at generic parameters, and see whether that accounts for every member."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from polyroots.algebra.compiled import KernelSystem
from polyroots.algebra.system import System
from polyroots.arrays import Matrix, Vector
from polyroots.claims.evidence import RootBound, RootCount
from polyroots.control import Control
from polyroots.roots.findings import begin
from polyroots.roots.homotopy.stage import HOPELESS, HomotopyStage
from polyroots.roots.options import Options
from polyroots.sweeps.family import Family, Values
from polyroots.sweeps.special import SpecialValue, special_values

_SECTION_COST, _LEAST_SECTION_WORK = 100, 5.0  # work allowed, beside that of the generic member


@dataclass(frozen=True)
class GenericSolution:
    """All the complex roots at `values`, each regular.

    A member with as many has no other, if they meet a `bound` or it takes no `special` value.
    """

    values: Values
    exponents: list[int]
    kernel: KernelSystem
    coefficients: Vector
    roots: Matrix
    bound: RootBound | None
    special: list[SpecialValue]
    is_flat: bool


def solve_generic(
    family: Family, values: Values, largest: Values, options: Options, control: Control
) -> GenericSolution | None:
    """None if the roots of the generic member say too little of the others.

    `values` are generic and of a typical size. `largest` are generic, and as large as any row's.
    """
    plain = Options(seed=options.seed, workers=options.workers, client=options.client)
    homotopy = _isolated_roots(replace(family.at(values), conditions=()), plain, HOPELESS, control)
    if homotopy is None or homotopy.account is None or not homotopy.found_only_regular_roots:
        return None
    presolved, basis = homotopy.findings.presolved, homotopy.findings.verdict.basis
    is_flat, bound = family.is_flat(values), basis.bound if isinstance(basis, RootCount) else None
    if not (is_flat or presolved.exact):
        return None
    most_work = max(_SECTION_COST * homotopy.work, _LEAST_SECTION_WORK)

    def all_roots(section: System) -> tuple[Matrix, Matrix] | None:
        solved = _isolated_roots(section, plain, most_work, control)
        if solved is None or solved.account is None:
            return None
        account, units = solved.account, solved.findings.units
        multiple = np.array(account.singular.multiple_roots).reshape(-1, len(units))
        return account.centres * units, multiple * units

    random = np.random.default_rng([options.seed, 2])
    special = (
        []
        if bound
        else special_values(family, largest, presolved.exponents, all_roots, random, control)
    )
    if special is None:
        return None
    target, roots = homotopy.target, homotopy.account.centres
    return GenericSolution(
        values, presolved.exponents, target.kernel, target.high, roots, bound, special, is_flat
    )


def _isolated_roots(
    system: System, options: Options, most_work: float, control: Control
) -> HomotopyStage | None:
    """The finished homotopy, if the system is square and has some roots, all of them isolated."""
    findings = begin(system, options, control)
    equations = findings.presolved.equations
    square = len(equations) == len(system.equations) == len(system.variables)
    homotopy = HomotopyStage(findings)
    if not square or not all(p.degree for p in equations) or homotopy.work > most_work:
        return None
    homotopy.run_to_the_end()
    complete = findings.verdict.infinite is False
    return homotopy if complete and homotopy.account and len(homotopy.account.centres) else None
