"""Damped Gauss-Newton in double precision, from many candidates at once."""

from __future__ import annotations

import numpy as np

from polyroots.algebra.floating import FloatSystem
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control

_STEPS = 60
_PATIENCE = 8  # steps without halving the residual, after which a candidate is left
_HALVINGS = 4
_REFITS, _FLAT = 6, 1e-7  # steps, and a singular value along which none is taken
_SETTLED = 1e-15
_NORMAL_FROM = 64  # variables from which a tall system's singular values cost too much
WORTH_VERIFYING = 1e-7
SMALLEST_SIZE = 1e-3  # of a scaled coordinate, when weighing equations


def converge(system: FloatSystem, candidates: Matrix, control: Control) -> Matrix:
    """The end points that look like roots. Only the verifier decides whether they are."""
    points, errors = least_squares(system, candidates, control)
    return points[errors < WORTH_VERIFYING]


def least_squares(
    system: FloatSystem, candidates: Matrix, control: Control
) -> tuple[Matrix, Matrix]:
    """The end points, and roughly their backward errors."""
    with np.errstate(all="ignore"):
        points = candidates / system.units
        points = points[np.isfinite(points).all(axis=1)]
        best, stalled = np.full(len(points), np.inf), np.zeros(len(points))
        running, solving = np.arange(len(points)), _solving_work(system)
        for _ in range(_STEPS):
            if not len(running):
                break
            control.spend(2e-4 + system.work * (1 + len(running) / 4) + solving * len(running))
            points[running], residuals = _step(system, points[running])
            improved = residuals < 0.5 * best[running]
            stalled[running] = np.where(improved, 0, stalled[running] + 1)
            best[running] = np.where(improved, residuals, best[running])
            running = running[(residuals > _SETTLED) & (stalled[running] < _PATIENCE)]
        return points * system.units, rough_errors(system, points)


def rough_errors(system: FloatSystem, points: Matrix) -> Vector:
    """Roughly the backward errors, of scaled points."""
    with np.errstate(all="ignore"):
        weights = system.magnitudes(np.maximum(np.abs(points), SMALLEST_SIZE))
        errors = np.abs(system.values(points) / weights).max(axis=1, initial=0.0)
    return np.nan_to_num(errors, nan=np.inf)


def refitted(system: FloatSystem, point: Vector, most: float) -> Vector:
    """A scaled point, real or complex, with a backward error that is at most `most` if it can be.

    Rough errors overlook small coordinates. Here those are fitted each to its own size, and more
    and more of them are held at zero, since one that should be makes its own terms look wrong.
    """
    sizes = np.abs(point)
    best, least = point, np.inf
    for limit in (0.0, *np.unique(sizes[(sizes > 0) & (sizes < SMALLEST_SIZE)]).tolist()):
        own = np.where(sizes <= limit, 0.0, point)
        for _ in range(_REFITS):
            with np.errstate(all="ignore"):
                weights = 1 / (system.magnitudes(own[None])[0] + 1e-300)
                values = system.values(own[None])[0] * weights
                jacobian = system.jacobians(own[None])[0] * np.abs(own) * weights[:, None]
            if not (np.isfinite(jacobian).all() and np.isfinite(values).all()):
                break
            if (error := np.abs(values).max()) < least:
                best, least = own, error
            own = own - np.abs(own) * np.linalg.lstsq(jacobian, values, rcond=_FLAT)[0]
            if np.abs(own - point).max() > SMALLEST_SIZE * max(1.0, sizes.max()):
                break
        if least <= most:
            break
    return best


def _is_sparse_and_tall(system: FloatSystem) -> bool:
    return system.is_sparse and len(system.degrees) > system.variables


def _solving_work(system: FloatSystem) -> float:
    if _is_sparse_and_tall(system):
        return 3e-7 * system.terms
    return 1.5e-10 * len(system.degrees) * system.variables**2


def _step(system: FloatSystem, points: Matrix) -> tuple[Matrix, Matrix]:
    sizes = np.maximum(np.abs(points), 1.0)
    weights = 1 / system.magnitudes(sizes)
    values = np.nan_to_num(system.values(points) * weights, posinf=0.0, neginf=0.0)
    norms = np.linalg.norm(values, axis=1)
    damping = np.minimum(1e-2 * norms, 10 * norms**2)  # it must fade fast, for multiple roots
    if _is_sparse_and_tall(system):
        each = zip(points, weights, sizes, values, damping**2)
        moves = np.array([_sparse_solution(system, *own) for own in each]) * sizes
    else:
        jacobians = system.jacobians(points) * weights[:, :, None] * sizes[:, None, :]
        jacobians = np.nan_to_num(jacobians, posinf=0.0, neginf=0.0)
        moves = _damped_solutions(jacobians, values, damping**2) * sizes
    reached = norms
    for _ in range(_HALVINGS):
        reached = np.linalg.norm(system.values(points - moves) * weights, axis=1)
        worse = ~(reached < norms)
        if not worse.any():
            break
        moves[worse] /= 3
    return points - moves, reached


def _damped_solutions(jacobians: Matrix, values: Matrix, ridges: Vector) -> Matrix:
    if (count := jacobians.shape[2]) >= _NORMAL_FROM and jacobians.shape[1] > count:
        normal = jacobians.mT @ jacobians
        ridges = ridges + 1e-14 * np.trace(normal, axis1=1, axis2=2) / count + 1e-30
        normal += ridges[:, None, None] * np.eye(count)
        return np.linalg.solve(normal, jacobians.mT @ values[:, :, None])[:, :, 0]
    left, singular, right = np.linalg.svd(jacobians, full_matrices=False)
    gains = singular / (singular**2 + ridges[:, None] + 1e-30)
    return np.asarray(np.einsum("bk,bki->bi", np.einsum("be,bek->bk", values, left) * gains, right))


def _sparse_solution(
    system: FloatSystem, point: Vector, weights: Vector, sizes: Vector, values: Vector, ridge: float
) -> Vector:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    jacobian = system.jacobian_of(system.coefficients, point) * weights[:, None] * sizes
    normal = sparse.csc_array(jacobian.T @ jacobian)
    ridge += 1e-14 * normal.diagonal().mean() + 1e-30
    if not (np.isfinite(normal.data).all() and ridge < np.inf):
        return np.zeros_like(point)
    normal += ridge * sparse.eye_array(len(point))
    factor = splu(normal, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    return np.asarray(factor.solve(jacobian.T @ values))
