"""Follow the real curves F(x) = s·d, and note each return to s = 0 (Branin 1972).

For power flow see Lesieutre and Wu (2015). The curve is where F has no part across d. That part of
the Jacobian, plus d·tᵀ for a t along the curve, is a square matrix for corrector and tangent alike.
"""

from __future__ import annotations

import numpy as np

from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Matrix
from polyroots.control import Control

_STEPS = 250
_FIRST_LENGTH, _LONGEST, _SHORTEST = 0.01, 0.15, 1e-7  # beside the point's own length
_CORRECTION, _LEAST_COSINE = 0.15, 0.9  # beside the step; of the turn in one step
_HORIZON = 100.0


def returns(
    system: FloatSystem, starts: Matrix, directions: Matrix, tangents: Matrix, control: Control
) -> Matrix:
    """Rough roots on the curves through `starts`, each begun on the side of its guessed tangent."""
    directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    horizon = _HORIZON * (1 + np.linalg.norm(starts, axis=1).max())
    points, found = starts, [starts[:0]]
    lengths, levels = np.full(len(starts), _FIRST_LENGTH), np.zeros(len(starts))
    with np.errstate(all="ignore"):
        tangents = _corrected(system, points, directions, tangents)[1]
        for _ in range(_STEPS):
            if not len(points):
                break
            control.spend(3e-4 + len(points) * (system.work / 2 + 2e-8 * system.variables**2))
            steps = lengths * np.maximum(np.linalg.norm(points, axis=1), 1.0)
            guesses = points + steps[:, None] * tangents
            reached, turned = _corrected(system, guesses, directions, tangents)
            good = np.linalg.norm(reached - guesses, axis=1) < _CORRECTION * steps
            good &= np.vecdot(turned, tangents) > _LEAST_COSINE
            after = np.vecdot(system.values(reached), directions)
            shares = (levels / (levels - after))[:, None]
            found.append((points + shares * (reached - points))[good & (levels * after < 0)])
            points = np.where(good[:, None], reached, points)
            tangents = np.where(good[:, None], turned, tangents)
            levels = np.where(good, after, levels)
            lengths = np.minimum(lengths * np.where(good, 1.3, 0.4), _LONGEST)
            on = (lengths > _SHORTEST) & (np.linalg.norm(points, axis=1) < horizon)
            points, tangents, directions = points[on], tangents[on], directions[on]
            lengths, levels = lengths[on], levels[on]
    return np.vstack(found)


def _corrected(
    system: FloatSystem, points: Matrix, directions: Matrix, tangents: Matrix
) -> tuple[Matrix, Matrix]:
    """One step of Newton's method across the tangent, and the new unit tangent."""
    jacobians, values = system.jacobians(points), system.values(points)
    along = (directions[:, None, :] @ jacobians)[:, 0]
    matrices = jacobians + directions[:, :, None] * (tangents - along)[:, None, :]
    across = values - directions * np.vecdot(values, directions)[:, None]
    try:
        moves, ahead = np.linalg.solve(matrices, np.stack([across, directions], 2)).transpose(
            2, 0, 1
        )
    except np.linalg.LinAlgError:
        return points * np.nan, tangents
    return points - moves, ahead / np.linalg.norm(ahead, axis=1, keepdims=True)
