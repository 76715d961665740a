"""SketchyCGAL (Yurtsever, Tropp, Fercoq, Udell and Cevher 2021).

Conditional-gradient steps on an augmented Lagrangian. The primal iterate is never stored: only
its image under A, and a Nyström sketch from which a low-rank approximation is rebuilt.
"""

from __future__ import annotations

import math

import numpy as np

from polyroots.arrays import EPSILON, Matrix
from polyroots.sdp.oracle import Oracle
from polyroots.sdp.program import Program
from polyroots.sdp.solution import Request, Solution

_EVALUATIONS = 10_000
_SKETCH_RANK = 10
_FIRST_PENALTY = 1.0
_POWER_STEPS = 15


class NystromSketch:
    """X·Ω for a fixed Gaussian Ω."""

    def __init__(self, size: int, rank: int, random: np.random.Generator) -> None:
        self._test = np.linalg.qr(random.normal(size=(size, min(rank, size))))[0]
        self._sketch = np.zeros_like(self._test)

    def update(self, share: float, factor: Matrix) -> None:
        """X ← (1 − share)·X + share·F Fᵀ."""
        self._sketch += share * (factor @ (factor.T @ self._test) - self._sketch)

    def factor(self) -> Matrix:
        shift = 10 * math.sqrt(len(self._test)) * EPSILON * float(np.linalg.norm(self._sketch))
        if shift == 0:
            return self._test[:, :0]
        shifted = self._sketch + shift * self._test
        core = self._test.T @ shifted
        values, vectors = np.linalg.eigh((core + core.T) / 2)
        root = shifted @ vectors / np.sqrt(np.maximum(values, shift))
        left, singular, _ = np.linalg.svd(root, full_matrices=False)
        kept = singular**2 > 2 * shift
        return left[:, kept] * np.sqrt(singular[kept] ** 2 - shift)


def solve_by_cgal(program: Program, request: Request) -> Solution:
    oracle, constraints = Oracle(program, request), program.constraints
    random = np.random.default_rng(request.seed)
    sketches = [NystromSketch(face.size, _SKETCH_RANK, random) for face in constraints.faces]

    def primal() -> list[Matrix]:
        return [sketch.factor() for sketch in sketches]

    probe, squared_norm = constraints.apply(program.cost + 1.0), 1.0
    for _ in range(_POWER_STEPS if probe.any() else 0):
        probe = constraints.apply(constraints.adjoint(probe / np.linalg.norm(probe)))
        squared_norm = float(np.linalg.norm(probe))

    dual, violation = np.zeros(len(oracle.rhs)), -oracle.rhs
    while True:
        step = oracle.evaluations + 1
        penalty, share = _FIRST_PENALTY * math.sqrt(step + 1) / squared_norm, 2 / (step + 1)
        _, subgradient = oracle(dual + penalty * violation)
        violation = (1 - share) * violation - share * subgradient
        for sketch, factor in zip(sketches, oracle.factors):
            sketch.update(share, factor)
        allowed = (
            4 * _FIRST_PENALTY * (step + 1) ** -1.5 / max(float(violation @ violation), 1e-300)
        )
        dual = dual + min(_FIRST_PENALTY / squared_norm, allowed) * violation
        if oracle.should_stop(_EVALUATIONS, primal):
            return oracle.solution(primal)
