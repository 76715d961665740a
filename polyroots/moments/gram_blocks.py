"""The blocks into which a dual point falls, as sets of monomials."""

from __future__ import annotations

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Indices, Matrix
from polyroots.moments.sparse.cliques import chordal_cliques
from polyroots.moments.symmetry import sign_classes, sign_flips
from polyroots.sdp.linalg import eigenvalue_work

_CLIQUES_FROM, _CLASSES_FROM = 100, 40  # monomials
_MOST_FLIPS = 4
_MERGING = 1.1  # fewer overlaps need fewer steps, which is worth some more work in each


def gram_blocks(system: FloatSystem, order: int) -> tuple[list[Indices], Matrix]:
    """And the sign flips that they rest on."""
    size, no_flips = monomials.count(system.variables, order), np.zeros((0, system.variables))
    if order == 1 and size >= _CLIQUES_FROM and (cliques := _cliques(system)):
        return cliques, no_flips
    if order > 1 and size >= _CLASSES_FROM and len(flips := sign_flips(system)[:_MOST_FLIPS]):
        return sign_classes(flips, order), flips
    return [np.arange(size)], no_flips


def _cliques(system: FloatSystem) -> list[Indices]:
    """At order 1 a dual point has entries only where the equations have terms.

    If it is semidefinite, it is a sum of such matrices on the cliques of a chordal graph that holds
    those terms (Agler, Helton, McCullough and Rodman 1988). So nothing is lost.
    """
    count = system.variables
    if (system.degrees != 2).any() or 5 * len(system.factors) > count**2:
        return []
    first, second = system.factors.T
    mixed = (first != second) & (second < count)
    tree = chordal_cliques(count, [*zip(first[mixed].tolist(), second[mixed].tolist())])
    merged = {k: set(clique) for k, clique in enumerate(tree.cliques)}
    for k in range(len(merged) - 1, 0, -1):
        own, parent = merged[k], merged[tree.parents[k]]
        apart = eigenvalue_work(len(own)) + eigenvalue_work(len(parent))
        if eigenvalue_work(len(own | parent)) < _MERGING * apart:
            parent |= merged.pop(k)
    if 2 * sum(eigenvalue_work(len(own)) for own in merged.values()) > eigenvalue_work(count):
        return []
    return [np.array([-1, *sorted(own)]) + 1 for own in merged.values()]
