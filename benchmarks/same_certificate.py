"""From known roots to the proof that there is no other: by polyroots, and by SCS."""

import math
import time

import numpy as np
import scs
from scipy import sparse

from polyroots.algebra import monomials
from polyroots.claims.evidence import Leaf
from polyroots.control import Control
from polyroots.moments.coordinates import lifted
from polyroots.roots.findings import begin
from polyroots.roots.options import Options
from polyroots.roots.spectral.deflation import deflate
from polyroots.roots.spectral.reduction import Reduced

ACCURACY = 1e-7  # the roots are then confined to about its square root, as a proof needs


def compare(system, roots, limit):
    """Our seconds, SCS's, and whether SCS got there. Ours include the rigorous check."""
    findings = begin(system, Options(method="spectral", prove=True), Control())
    findings.verify_candidates(np.array(roots))
    start = time.perf_counter()
    deflate(findings)
    ours = time.perf_counter() - start
    (leaf,) = findings.verdict.basis.tree
    assert isinstance(leaf, Leaf)
    reduced = Reduced(findings)
    floats = reduced.scaled(leaf.exponents[0] - findings.presolved.exponents[reduced.free[0]])
    return ours, *by_scs(floats, leaf.cover.order, leaf.cover.centres, limit)


def by_scs(system, order, centres, limit):
    """Maximize the weight off the roots' span, over moment matrices of trace 1."""
    count = system.variables
    weights, norms = (np.sqrt(monomials.multinomials(count, k)) for k in (order, 2 * order))
    first, second = np.triu_indices(len(weights))  # SCS's lower triangle, by columns
    places, doubled = monomials.products(count, order, order)[first, second], first != second
    packing = np.where(doubled, math.sqrt(2), 1.0)
    entries = packing * weights[first] * weights[second] / norms[places]
    matrix = sparse.csr_array((entries, (np.arange(len(places)), places)))
    known = np.linalg.qr(lifted(centres, order))[0]
    off = (np.eye(len(weights)) - known @ known.T)[first, second] * packing

    rows = [sparse.csr_array((~doubled @ matrix)[None, :])]
    for degree in np.unique(system.degrees).tolist():
        _, own, table = system.of_degree(degree)
        for products in monomials.products(count, degree, 2 * order - degree)[own].T:
            shift = (1 / norms[products], (np.arange(len(own)), products))
            rows.append(sparse.csr_array(table.T) @ sparse.csr_array(shift, (len(own), len(norms))))
    constraints = sparse.csc_matrix(sparse.vstack([*rows, -matrix]))
    right = np.zeros(constraints.shape[0])
    right[0] = 1.0

    start = time.perf_counter()
    info = scs.solve(
        {"A": constraints, "b": right, "c": -(off @ matrix)},
        {"z": len(right) - len(places), "s": [len(weights)]},
        eps_abs=ACCURACY,
        eps_rel=ACCURACY,
        time_limit_secs=limit,
        max_iters=10**7,
        verbose=False,
    )["info"]
    return time.perf_counter() - start, info["status"] == "solved"
