"""Changes of the variables' signs that keep each equation, but for its own sign."""

from __future__ import annotations

import numpy as np

from polyroots.algebra import monomials
from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Indices, Matrix


def sign_flips(system: FloatSystem) -> Matrix:
    """Rows of ±1 that generate them all. Each changes every term of an equation alike."""
    bits = [1 << i for i in range(system.variables)] + [0]
    parities = np.bitwise_xor.reduce(np.array(bits, object)[system.factors], axis=1)
    terms, equations = system.coefficients.nonzero()
    firsts = np.zeros(len(system.degrees), int)
    firsts[equations] = terms
    flips = bits[:-1]
    for difference in sorted(set(parities[terms] ^ parities[firsts[equations]])):
        if odd := [flip for flip in flips if (flip & difference).bit_count() % 2]:
            flips = [flip ^ odd[0] if flip in odd else flip for flip in flips if flip != odd[0]]
    signs = [[-1.0 if flip & bit else 1.0 for bit in bits[:-1]] for flip in flips]
    return np.reshape(signs, (len(flips), system.variables))


def sign_classes(flips: Matrix, order: int) -> list[Indices]:
    """The monomials up to the order, in classes that each flip changes alike.

    The mean of a dual point's mirror images is one too, and has no entry between two classes.
    """
    signs = np.array([monomials.values(flip, order) for flip in flips])
    labels = np.unique(signs, axis=1, return_inverse=True)[1].ravel()
    return sorted((np.flatnonzero(labels == k) for k in range(labels.max() + 1)), key=len)
