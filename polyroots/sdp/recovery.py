"""The primal matrix from a dual point: the paper's QP over the top eigenvectors."""

from __future__ import annotations

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.sdp.linalg import top_eigenpairs
from polyroots.sdp.program import Constraints, Program
from polyroots.sdp.simplex import minimize_on_simplex
from polyroots.sdp.solution import Solution, relative_gap

_MOST_VECTORS = 10  # of one block
_CLUSTER = 1e-2  # eigenvalues this close to the largest, relative to the cost, count as equal


def recover_factors(program: Program, multipliers: Vector) -> list[Matrix]:
    """X = a·Σ ξ u uᵀ, with ξ on the simplex and as near to A(X) = b as can be.

    The eigenvectors of a multiple eigenvalue are arbitrary within their space, and the QP cannot
    turn them. So they are first turned to the axes of the least-squares X in that space.
    """
    constraints = program.constraints
    pencil = constraints.blocks(program.pencil(multipliers))
    pairs = [
        top_eigenpairs(face.compress(block), _MOST_VECTORS)
        for face, block in zip(constraints.faces, pencil)
    ]
    width, spaces = _CLUSTER * (float(np.linalg.norm(program.cost)) or 1.0), []
    for group in constraints.groups:
        least = max([pairs[k][0][0] for k in group.blocks] + [0.0] * group.bounded) - width
        for k in group.blocks:
            values, vectors = pairs[k]
            count = min(int(np.sum(values >= least)), _MOST_VECTORS)
            spaces.append(constraints.faces[k].expand(vectors[:, :count]))
    spaces = _turned(constraints, spaces)
    trace, rhs = sum(group.trace for group in constraints.groups), constraints.rhs()
    images = [trace * _image(constraints, k, u, u) for k, s in enumerate(spaces) for u in s.T]
    misses = np.array(images + [0 * rhs] * any(group.bounded for group in constraints.groups)) - rhs
    weights = minimize_on_simplex(misses @ misses.T, np.zeros(len(misses)))
    factors = []
    for space in spaces:
        own, weights = np.split(weights, [space.shape[1]])
        order = np.argsort(-own)[: np.count_nonzero(own)]
        factors.append(space[:, order] * np.sqrt(trace * own[order]))
    return factors


def _image(constraints: Constraints, block: int, left: Vector, right: Vector) -> Vector:
    matrix = np.zeros(constraints.starts[-1])
    constraints.blocks(matrix)[block][:] = (np.outer(left, right) + np.outer(right, left)) / 2
    return constraints.apply(matrix)


def _turned(constraints: Constraints, spaces: list[Matrix]) -> list[Matrix]:
    if all(space.shape[1] < 2 for space in spaces):
        return spaces
    places = [
        (k, i, j)
        for k, space in enumerate(spaces)
        for i, j in zip(*np.triu_indices(space.shape[1]))
    ]
    images = np.array([_image(constraints, k, *spaces[k][:, [i, j]].T) for k, i, j in places])
    entries = np.linalg.lstsq(images @ images.T, images @ constraints.rhs())[0]
    small = [np.zeros((space.shape[1],) * 2) for space in spaces]
    for (k, i, j), entry in zip(places, entries):
        small[k][i, j] = entry
    return [space @ np.linalg.eigh(matrix + matrix.T)[1] for space, matrix in zip(spaces, small)]


def assess(
    program: Program, multipliers: Vector, factors: list[Matrix], tolerance: float, iterations: int
) -> Solution:
    """Convergence is judged from the two points alone, not from a solver's own opinion."""
    constraints = program.constraints
    matrix = constraints.assemble(factors)
    bound, value = program.bound(multipliers), float(program.cost @ matrix)
    residual = float(np.linalg.norm(constraints.apply(matrix) - constraints.rhs()))
    residual /= constraints.scale
    converged = max(relative_gap(bound, value, program.value_scale), residual) <= tolerance
    return Solution(bound, value, multipliers, factors, residual, converged, iterations)
