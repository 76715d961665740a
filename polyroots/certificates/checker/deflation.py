"""A list is complete since a few balls hold every real root, and each has one."""

from __future__ import annotations

from typing import Any

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Matrix
from polyroots.certificates.checker.points import Box, Points
from polyroots.certificates.checker.positivity import read_subspace
from polyroots.certificates.checker.premises import Premises
from polyroots.certificates.checker.report import Refuted
from polyroots.certificates.checker.shown import Shown
from polyroots.certificates.encoding import read_numbers
from polyroots.verify.covers import (
    LARGEST_EXPONENT,
    Cover,
    holds_every_root,
    lies_in_box,
    selector_degree,
)
from polyroots.verify.positive_forms import Identity

_HIGHEST_ORDER, _MOST_MONOMIALS = 20, 5000


def replay_deflation(points: Points, proof: Any) -> Shown:
    system, order = points.system, proof["order"]
    free, images = read_subspace(Premises(system), proof)
    count = len(free)
    if len(proof["exponents"]) != count or not all(
        type(e) is int and abs(e) <= LARGEST_EXPONENT for e in proof["exponents"]
    ):
        raise ValueError("the exponents are not one whole number for each variable")
    if order not in range(1, _HIGHEST_ORDER + 1) or monomials.count(count, order) > _MOST_MONOMIALS:
        raise ValueError("the order is out of range")
    equations = [system.rational(system.equations[row]) for row in proof["equations"]]
    if free != [*range(len(images))]:
        if system.constants:  # terms could cancel, and leave only the constants' errors
            raise Refuted("the spectral proof eliminates variables beside irrational constants")
        equations = [p.substitute(dict(enumerate(images))) for p in equations]
    floats, balls = FloatSystem(equations, proof["exponents"]), proof["balls"]
    width = monomials.count(count, selector_degree(order, len(balls)))
    cover = Cover(
        order,
        _doubles([ball["centre"] for ball in balls]).reshape(len(balls), count),
        _doubles([ball["radius"] for ball in balls]).reshape(len(balls)),
        _doubles([ball["selector"] for ball in balls]).reshape(len(balls), width),
        [_identity(own, monomials.count(count, order)) for own in proof["identities"]],
    )
    if not holds_every_root(floats, cover):
        raise Refuted("the spectral proof does not confine the roots to its balls")
    roots = []
    for ball, centre, radius in zip(balls, cover.centres, cover.radii.tolist()):
        box = Box(*(read_numbers(ball["root"][key], len(images)) for key in ("x", "radius")))
        sides = [(box.centre[i], box.radii[i]) for i in free]
        is_inside = min(box.radii) >= 0 and lies_in_box(floats, centre, radius, sides)
        if not is_inside or (root := points.root_in(box)) is None:
            raise Refuted("a ball of the spectral proof is not shown to hold its root")
        roots.append(root)
    return Shown(roots, f"a spectral certificate of order {order}")


def _doubles(values: Any) -> Matrix:
    return np.array(values, float)


def _identity(record: Any, size: int) -> Identity:
    gram = None
    if record["gram"] is not None:
        gram = np.zeros((size, size))
        gram[np.tril_indices(size)] = _doubles(record["gram"])
        gram += np.tril(gram, -1).T
    return Identity([_doubles(q) for q in record["multipliers"]], gram)
