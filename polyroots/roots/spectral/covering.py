"""From a dual point that is zero on the known roots, and definite off them, to balls about them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from polyroots.algebra import monomials
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.moments.coordinates import lifted
from polyroots.moments.projective import ProjectiveRelaxation
from polyroots.sdp.linalg import eigenvalue_work, is_definite
from polyroots.verify.covers import (
    Cover,
    holds_every_root,
    is_by_pairs,
    pair_grams,
    selector_degree,
)
from polyroots.verify.positive_forms import Identity

# Of `separation`: the least that a cover could bear, and one that leaves room for rounding errors.
INDEPENDENT, ROOMY = 1e-5, 2e-2
_GROWTH, _TRIES = 1.5, 100


def separation(centres: Matrix, order: int) -> float:
    """How well selectors of this order tell the centres apart: a least singular value, up to 1."""
    vectors = lifted(centres, selector_degree(order, len(centres)))
    if len(centres) > len(vectors):
        return 0.0
    values = np.linalg.svd(vectors / np.linalg.norm(vectors, axis=0), compute_uv=False)
    return float(values.min(initial=1.0))


def covering(
    relaxation: ProjectiveRelaxation,
    dual: Vector,
    balls: tuple[Matrix, Vector],
    misses: Matrix,
    control: Control,
) -> Cover | None:
    """The dual point is zero on the near `misses` too. None if rounding errors are too large."""
    (centres, radii), order = balls, relaxation.order
    weights = np.outer(relaxation.weights, relaxation.weights)
    cover = Cover(order, centres, radii, _selectors(relaxation, centres, radii), ())
    by_pairs = is_by_pairs(order, len(centres))
    targets = [g for g, _ in pair_grams(cover)] if by_pairs else [_ball_gram(cover) / weights]
    offsets, bases = [0 * dual], targets
    if by_pairs or len(misses):
        vectors = relaxation.vectors(np.vstack([centres, misses]))
        offsets = _offsets(relaxation, vectors, len(centres), targets)
        bases = [t + relaxation.identity(own, 0.0)[1] for t, own in zip(targets, offsets)]
    filling = float(np.abs(relaxation.matrix(dual)).sum(axis=1).mean()) / 4 or 1.0
    definite, identities = relaxation.identity(dual, filling)[1], []
    for target, offset, base in zip(targets, offsets, bases):
        if (gain := _least_gain(base, definite, control)) is None:
            return None
        multipliers, gram = relaxation.identity(own := gain * dual + offset, gain * filling)
        guess = (gram + target) * weights if order > 1 else None
        identities.append(Identity(multipliers, guess, relaxation.factors(own)))
    cover, system = replace(cover, identities=identities), relaxation.system
    control.spend(len(targets) * (3 * eigenvalue_work(len(definite)) + 3e-8 * system.terms))
    return cover if holds_every_root(system, relaxation.inequalities, cover) else None


def _selectors(relaxation: ProjectiveRelaxation, centres: Matrix, radii: Vector) -> Matrix:
    """The shortest that interpolate. They are scaled to leave each ball the same margin."""
    order, count = relaxation.order, relaxation.system.variables
    degree = selector_degree(order, len(centres))
    vectors = lifted(centres, degree)
    lengths = np.linalg.norm(vectors, axis=0)
    selectors = np.linalg.pinv(vectors / lengths) * np.sqrt(monomials.multinomials(count, degree))
    if is_by_pairs(order, len(centres)):
        return np.asarray(selectors / lengths[:, None])
    angles = radii / np.sqrt(1 + (centres**2).sum(axis=1))
    return np.asarray(selectors * (angles.min(initial=1.0) / angles)[:, None])


def _ball_gram(cover: Cover) -> Matrix:
    """Of Σ p²·(ρ² − |x − c|²), on the plain monomials. It is nearly zero on the known roots."""
    count = cover.centres.shape[1]
    places, size = (
        monomials.products(count, 1, cover.order - 1),
        monomials.count(count, cover.order),
    )
    gram = np.zeros((size, size))
    for selector, centre, radius in zip(cover.selectors, cover.centres, cover.radii):
        products = np.zeros((count + 1, size))
        products[np.arange(count + 1)[:, None], places] = selector
        offsets = products[1:] - np.outer(centre, products[0])
        gram += radius**2 * np.outer(products[0], products[0]) - offsets.T @ offsets
    return gram


def _offsets(
    relaxation: ProjectiveRelaxation, vectors: Matrix, roots: int, targets: list[Matrix]
) -> list[Vector]:
    """For each target, the least dual point that makes it diagonal and positive on unit `vectors`.

    The first are `roots`, at which each dual point is zero.
    """
    units, spread = vectors.T, relaxation.layout.spread
    places = [(i, j) for j in range(len(units)) for i in range(j + (j >= roots))]
    pairs = (np.outer(units[i], units[j]) for i, j in places)
    flats = np.array([spread(pair + pair.T) / 2 for pair in pairs])
    duals = np.array([relaxation.project(flat) for flat in flats])
    entries = np.array([[units[i] @ target @ units[j] for target in targets] for i, j in places])
    margins = [float(units[0] @ target @ units[0]) if roots else 1.0 for target in targets]
    wanted = np.outer([i == j for i, j in places], margins) - entries
    return list(np.linalg.lstsq(flats @ duals.T, wanted)[0].T @ duals)


def _least_gain(base: Matrix, definite: Matrix, control: Control) -> float | None:
    """A little over the least that makes the sum definite. More only adds rounding errors."""
    gain = float(np.linalg.norm(base)) / (4 * float(np.linalg.norm(definite)) or 1.0) or 1.0
    for _ in range(_TRIES):
        control.spend(eigenvalue_work(len(base)) / 8)
        if is_definite(base + gain * definite):
            return _GROWTH * gain
        gain *= _GROWTH
    return None
