"""The default solver: Douglas-Rachford splitting with Anderson acceleration.

It alternates between the affine set and {X ⪰ 0, trace X = a}. Each affine projection yields a dual
point, and the bound is the spectral function there. See docs/methods.md.
"""

from __future__ import annotations

import math
import os
from dataclasses import dataclass

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.sdp.anderson import Anderson
from polyroots.sdp.linalg import top_eigenpairs
from polyroots.sdp.program import Constraints, Normal, Program
from polyroots.sdp.solution import Advice, Request, Solution, relative_gap

_ITERATIONS = 20_000
_MEMORY = int(os.environ.get("MEM", 10))
_FIRST_STEP = float(os.environ.get("S0", 1))
_BALANCE = float(os.environ.get("BAL", 4))
_BALANCE_EVERY = int(os.environ.get("BE", 10))
_SINGLE_ABOVE = 3e-5  # relative residual down to which float32 eigenvectors are accurate enough
_AFFINE_ACCURACY = 0.05  # of an inexact projection, relative to the residual
_SETBACK = 2.0  # an extrapolation that raises the residual by this factor is undone
_SPARE_EIGENPAIRS = 4


class _Cone:
    """Projects on {X ⪰ 0, trace X = a}, computing only the eigenpairs that survive."""

    def __init__(self, constraints: Constraints) -> None:
        self._constraints = constraints
        self._counts = [face.dimension for face in constraints.faces]
        self.shift = 0.0
        self.slack_norm = 0.0  # of the part that was cut off

    def project(self, matrix: Vector, single: bool) -> list[Matrix]:
        constraints = self._constraints
        blocks = [f.compress(b) for f, b in zip(constraints.faces, constraints.blocks(matrix))]
        pairs = [top_eigenpairs(b, count, single) for b, count in zip(blocks, self._counts)]
        while True:
            self.shift = shift = self._simplex_shift(np.concatenate([v for v, _ in pairs]))
            short = [k for k, (v, _) in enumerate(pairs) if len(v) < len(blocks[k]) and v[-1] > shift]
            if not short:
                break
            for k in short:
                pairs[k] = top_eigenpairs(blocks[k], 3 * len(pairs[k][0]), single)
        factors, squares = [], 0.0
        for k, (face, block, (values, vectors)) in enumerate(zip(constraints.faces, blocks, pairs)):
            kept = values[values > shift] - shift
            self._counts[k] = len(kept) + len(kept) // 4 + _SPARE_EIGENPAIRS
            factors.append(face.expand(vectors[:, : len(kept)] * np.sqrt(kept)))
            squares += np.vdot(block, block) - 2 * shift * block.trace() - kept @ kept
            squares += shift**2 * len(block)
        self.slack_norm = math.sqrt(max(squares, 0.0))
        return factors

    def _simplex_shift(self, values: Vector) -> float:
        totals = np.cumsum(np.sort(values)[::-1]) - self._constraints.trace
        shift = float(np.max(totals / np.arange(1, len(values) + 1)))
        return max(shift, 0.0) if self._constraints.bounded else shift


@dataclass
class _Iterate:
    factors: list[Matrix]
    primal: Vector
    normal: Normal
    step: Vector
    residual: float


def solve_by_splitting(program: Program, request: Request) -> Solution:
    return _Splitting(program, request).run()


class _Splitting:
    def __init__(self, program: Program, request: Request) -> None:
        self._cost, self._constraints, self._request = program.cost, program.constraints, request
        self._trace = program.constraints.trace
        self._cost_norm = float(np.linalg.norm(program.cost)) or 1.0
        self._value_scale = request.value_scale or program.value_scale
        self._stride = _FIRST_STEP * self._trace / self._cost_norm
        self._cone = _Cone(program.constraints)
        self._anderson = Anderson(len(program.cost), _MEMORY)
        self._advice = Advice()
        self._best: tuple[float, Normal, float] | None = None

    def run(self) -> Solution:
        request = self._request
        point = self._stride * self._cost
        point = point - self._constraints.normal(point, 1e-3 * self._trace).matrix
        residual, fallback = self._trace, None
        next_look, next_bound = 4, 0
        limit = request.iterations or _ITERATIONS
        for iteration in range(1, limit + 1):
            iterate = self._iterate(point, residual)
            if fallback is not None and not iterate.residual <= _SETBACK * residual:
                self._anderson.reset()
                iterate = self._iterate(point := fallback, residual)
            residual = iterate.residual
            if os.environ.get("V"):
                print(iteration, f"{residual:.1e} {self._stride:.2e} {self._cone.slack_norm:.2e} {np.linalg.norm(iterate.primal):.2e}", [f.shape[1] for f in iterate.factors], self._estimate(iterate), self._best and self._best[0], self._advice.target)

            if request.adviser is not None and iteration >= next_look:
                self._advice = request.adviser(iterate.factors)
                next_look = iteration + max(4, iteration // 2)
            if self._advice.stop or iteration == limit:
                break
            if iteration >= next_bound and self._promising(iterate):
                self._record_bound(iterate)
                if self._finished(iterate):
                    break
                next_bound = iteration + max(2, iteration // 12)

            fallback = point + iterate.step
            if iteration % _BALANCE_EVERY == 0 and (factor := self._imbalance(iterate)) != 1:
                self._stride *= factor
                point = iterate.primal + factor * (fallback - iterate.primal)
                self._anderson.reset()
                fallback = None
            else:
                point = self._anderson.next_point(fallback, iterate.step)
        return self._solution(iterate, iteration)

    def _iterate(self, point: Vector, residual: float) -> _Iterate:
        constraints = self._constraints
        factors = self._cone.project(point, single=residual > _SINGLE_ABOVE * self._trace)
        primal = constraints.assemble(factors)
        step = self._stride * self._cost
        step += primal
        step -= point
        normal = constraints.normal(step + primal, _AFFINE_ACCURACY * residual)
        step -= normal.matrix
        self._request.control.spend(constraints.iteration_work + normal.work)
        return _Iterate(factors, primal, normal, step, math.sqrt(step @ step))

    def _estimate(self, iterate: _Iterate) -> float:
        """What the bound would be if the residual did not disturb the largest eigenvalue."""
        return (self._trace * self._cone.shift + iterate.normal.offset) / self._stride

    def _promising(self, iterate: _Iterate) -> bool:
        """Whether the bound, which costs an eigenvalue computation, might end the run."""
        request, target = self._request, self._advice.target
        excess = self._trace * iterate.residual / self._stride
        if self._estimate(iterate) + float(iterate.step @ iterate.primal) / self._stride < request.floor:
            return True
        scale = max(abs(self._estimate(iterate)), self._value_scale)
        if target is not None and self._estimate(iterate) - excess <= target:
            return 0.01 * excess <= request.tolerance * scale
        return iterate.residual <= request.tolerance * self._trace

    def _record_bound(self, iterate: _Iterate) -> None:
        pencil = self._cost - iterate.normal.matrix / self._stride
        bound = self._constraints.support(pencil) + iterate.normal.offset / self._stride
        self._request.control.spend(self._constraints.iteration_work / 2)
        if self._best is None or bound < self._best[0]:
            self._best = bound, iterate.normal, self._stride

    def _finished(self, iterate: _Iterate) -> bool:
        assert self._best is not None
        bound, target = self._best[0], self._advice.target
        reached = target is not None and bound <= target
        return reached or bound < self._request.floor or self._converged(iterate, bound)

    def _converged(self, iterate: _Iterate, bound: float) -> bool:
        gap = relative_gap(bound, float(self._cost @ iterate.primal), self._value_scale)
        return max(gap, iterate.residual / self._trace) <= self._request.tolerance

    def _imbalance(self, iterate: _Iterate) -> float:
        """The factor for the stride that makes the primal and dual parts equally large."""
        size = max(math.sqrt(iterate.primal @ iterate.primal), 1e-3 * self._trace)
        factor = _BALANCE * size / max(self._cone.slack_norm, 1e-300)
        too_far = not 1e-4 < factor * self._stride * self._cost_norm / self._trace < 1e6
        return 1.0 if 0.5 < factor < 2 or too_far else min(max(factor, 0.1), 10.0)

    def _solution(self, iterate: _Iterate, iterations: int) -> Solution:
        if self._best is None or not self._finished(iterate):
            self._record_bound(iterate)
        assert self._best is not None
        bound, normal, stride = self._best
        return Solution(
            bound,
            float(self._cost @ iterate.primal),
            normal.multipliers() / stride,
            iterate.factors,
            iterate.residual / self._trace,
            self._converged(iterate, bound),
            iterations,
        )
