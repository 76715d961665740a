"""Lasserre's moment relaxation as a sparse conic program, for SCS and Clarabel.

It shares no code with polyroots, so the tests use it as independent truth. There is one unknown for
each moment, one row for each distinct equation, and a semidefinite cone for each matrix.
"""

import itertools
import math
import time
from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass
class Conic:
    """Minimize cost·y subject to rhs − matrix·y in the zero cone, then the semidefinite cones."""

    cost: np.ndarray
    matrix: sparse.csc_matrix
    rhs: np.ndarray
    zeros: int
    sizes: list


def basis(variables, degree):
    """Monomials as sorted rows of symbols: 0 for the factor 1, i + 1 for variable i."""
    symbols = [0, *(i + 1 for i in variables)]
    rows = list(itertools.combinations_with_replacement(symbols, degree))
    return np.array(rows, dtype=np.int64).reshape(len(rows), degree)


def terms_of(parts):
    """Rows of symbols and coefficients, from arrays by degree."""
    degree = len(parts) - 1
    rows = [np.pad(np.argwhere(p) + 1, ((0, 0), (degree - d, 0))) for d, p in enumerate(parts)]
    return np.vstack(rows), np.concatenate([np.ravel(p)[np.ravel(p) != 0] for p in parts])


def relaxation(n, order, objective, equalities, inequalities, cliques=None, upper=False):
    """Polynomials are (rows, coefficients). Clarabel wants `upper` triangles, SCS lower ones."""
    cliques = cliques or [range(n)]

    def keys(*rows):
        shape = np.broadcast_shapes(*(r.shape[:-1] for r in rows))
        joined = np.concatenate([np.broadcast_to(r, (*shape, r.shape[-1])) for r in rows], axis=-1)
        return np.sort(joined, axis=-1)[..., ::-1] @ (n + 1) ** np.arange(joined.shape[-1])

    def home(rows):
        used = set((rows[rows > 0] - 1).tolist())
        return next(clique for clique in cliques if used <= set(clique))

    entries, count, sizes = [(np.zeros(1, int), np.zeros(1, int), np.ones(1))], 1, []

    def add(monomials, weights, rows, coefficients):
        nonlocal count
        columns = keys(monomials[:, None, :], rows[None, :, :])
        where = np.repeat(count + np.arange(len(monomials)), len(rows))
        entries.append((where, columns.ravel(), np.outer(weights, coefficients).ravel()))
        count += len(monomials)

    for rows, coefficients in equalities:
        multipliers = basis(home(rows), 2 * order - rows.shape[1])
        add(multipliers, np.ones(len(multipliers)), rows, coefficients)
    zeros, one = count, (np.zeros((1, 0), int), np.ones(1))
    cones = [(c, one) for c in cliques] + [(home(g[0]), g) for g in inequalities]
    cones.sort(key=lambda cone: cone[1][0].shape[1], reverse=True)
    for clique, (rows, coefficients) in cones:
        half = basis(clique, order - (rows.shape[1] + 1) // 2)
        i, j = np.tril_indices(len(half)) if upper else np.triu_indices(len(half))
        add(np.hstack([half[i], half[j]]), np.where(i == j, -1, -math.sqrt(2)), rows, coefficients)
        sizes.append(len(half))

    where, columns, values = map(np.concatenate, zip(*entries))
    moments, columns = np.unique(columns, return_inverse=True)
    cost = np.bincount(np.searchsorted(moments, keys(objective[0])), objective[1], len(moments))
    matrix = sparse.csc_matrix((values, (where, columns)), shape=(count, len(moments)))
    return Conic(cost, matrix, np.eye(1, count)[0], zeros, sizes)


def relax_instance(instance, upper=False):
    equalities, inequalities = (
        list(map(terms_of, ps)) for ps in (instance.equalities, instance.inequalities)
    )
    objective = terms_of(instance.objective)
    return relaxation(instance.n, instance.order, objective, equalities, inequalities, upper=upper)


def solve_with_scs(conic, tolerance=1e-6, **settings):
    """The value, the seconds of SCS's own set-up and solve, and whether it converged."""
    import scs

    data = {"A": conic.matrix, "b": conic.rhs, "c": conic.cost}
    cone = {"z": conic.zeros, "s": conic.sizes}
    start = time.perf_counter()
    info = scs.solve(data, cone, eps_abs=tolerance, eps_rel=tolerance, verbose=False, **settings)[
        "info"
    ]
    return info["pobj"], time.perf_counter() - start, info["status"] == "solved"


def solve_with_clarabel(conic, tolerance=1e-6):
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    cones = [clarabel.ZeroConeT(conic.zeros), *map(clarabel.PSDTriangleConeT, conic.sizes)]
    quadratic = sparse.csc_matrix((len(conic.cost),) * 2)
    start = time.perf_counter()
    solution = clarabel.DefaultSolver(
        quadratic, conic.cost, conic.matrix, conic.rhs, cones, settings
    ).solve()
    return solution.obj_val, time.perf_counter() - start, "Solved" in str(solution.status)
