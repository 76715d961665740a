"""Roots where Krawczyk's test does not apply: refine until the residual leaves no doubt.

Levenberg-Marquardt converges on any solution set, but only linearly at a multiple root. There,
deflation (Leykin, Verschelde and Zhao 2006) restores quadratic convergence.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from polyroots.algebra.balls import BallSystem, matrix_type
from polyroots.algebra.constants import approximate
from polyroots.algebra.polynomial import Polynomial
from polyroots.arrays import Matrix
from polyroots.control import Control
from polyroots.precision import working_precision
from polyroots.verify.krawczyk import approximate_solve

_DEFLATIONS = 4
_LARGEST_DEFLATED = 48  # variables
_STEPS_BEFORE_DEFLATION = 12
_PLAIN_STEPS = 4000
_PATIENCE = 12
_LEAPS, _FALL = 10, 8
_FARTHEST = 1e3
_LINEAR_TAIL = 2**12  # a multiple root can be this many last steps away
_HIGHEST_PRECISION = 40_000
_COSTLY_BITS = 1500  # this precision doubles the cost of a step
_NEAR_BITS = 20  # −log₂ of the least distance at which a flat root is told from its neighbours
_DEEPEST, _FLOOR_WORK = 8000, 0.001  # the bits of a residual, and the work of a step to there


@dataclass(frozen=True)
class Refined:
    """A point, and how far it may be from the root, relative to the variables' sizes."""

    point: list[Any]
    error: arb

    def reach(self, bits: int) -> arb:
        """An estimate of the relative radius that holds the root, if `bits` bits were asked for."""
        return _LINEAR_TAIL * max(self.error, arb(2) ** -bits)


class _Descent:
    """Gauss-Newton in scaled variables; if `damped`, Levenberg-Marquardt with the residual."""

    def __init__(
        self,
        system: BallSystem,
        point: Sequence[Any],
        sizes: Sequence[Any],
        damped: bool,
        control: Control,
    ) -> None:
        self._damped = damped
        self.system, self.point, self.sizes = system, list(point), list(sizes)
        self._control = control
        self._weights = [(1 / m).mid() if m > 0 else arb(1) for m in system.magnitudes(sizes)]
        self.residual = self._best = arb(1e300)
        self.length = arb(1)
        self.stalled = 0
        self.step_work = 2 * system.work + 3e-6 * len(point) * len(self._weights)

    def _scaled_jacobian(self) -> Any:
        rows = self.system.jacobian(self.point).tolist()
        return matrix_type(self.point)(
            [[e * w * s for e, s in zip(row, self.sizes)] for row, w in zip(rows, self._weights)]
        ).mid()

    def float_jacobian(self) -> Matrix:
        plain = complex if isinstance(self.point[0], acb) else float
        return np.array([[plain(e) for e in row] for row in self._scaled_jacobian().tolist()])

    def step(self) -> None:
        self._control.spend(self.step_work * (1 + ctx.prec / _COSTLY_BITS))
        values = self._values()
        self.residual = max(abs(v).mid() for v in values)
        self.stalled = 0 if self.residual < self._best * 0.75 else self.stalled + 1
        self._best = min(self._best, self.residual)
        jacobian = self._scaled_jacobian()
        adjoint = jacobian.transpose()
        adjoint = adjoint.conjugate() if isinstance(self.point[0], acb) else adjoint
        normal = adjoint * jacobian
        damping = self._damped * self.residual**2 + arb(2) ** (32 - ctx.prec)
        for k in range(len(self.point)):
            normal[k, k] += damping
        move = approximate_solve(normal, adjoint * matrix_type(self.point)([[v] for v in values]))
        if move is None:
            self.stalled = _PATIENCE
            return
        self.length = max(abs(m).mid() for m in move.entries())
        self.point = [(x - m * s).mid() for x, m, s in zip(self.point, move.entries(), self.sizes)]

    def wandered(self) -> bool:
        """Towards infinity the residual can fall for ever."""
        return any(abs(x) > _FARTHEST * size for x, size in zip(self.point, self.sizes))

    def settled(self, residual_bits: int, bits: int) -> bool:
        return bool(self.residual < arb(2) ** -residual_bits and self.length < arb(2) ** -bits)

    def leap(self) -> None:
        """Two steps, and the rest of their geometric series at once (Schröder 1870)."""
        self.step()
        first, middle = self.length, self.point
        self.step()
        if self.length < first and (ratio := float(self.length / first)) < 1:
            rest = round(1 / (1 - ratio)) - 1
            self.point = [(x + rest * (x - m)).mid() for x, m in zip(self.point, middle)]

    def floor(self, deepest: int) -> int | None:
        """The bits at which the residual stops falling, if that is before `deepest`.

        If it falls on only by leaving this point, as along a valley, this point is its own floor.
        """
        trial = copy(self)
        floor = trial._fall(deepest)
        near = arb(2) ** -_NEAR_BITS
        if floor is None and any(
            abs(x - y) > near * size for x, y, size in zip(trial.point, self.point, self.sizes)
        ):
            return math.ceil(-float(max(self.residual, arb(2) ** -deepest).log_base(2)))
        return floor

    def _fall(self, deepest: int) -> int | None:
        best = arb(1e300), self.point
        with working_precision(2 * deepest + 64):
            for _ in range(_LEAPS):
                if (residual := self.residual_here()) < arb(2) ** -deepest:
                    return None
                if not 2 * residual < best[0]:
                    break
                best = residual, self.point
                self.leap()
            self.point = best[1]  # a leap can also fail where plain steps go on
            for _ in range(_PATIENCE):
                self.step()
                if _FALL * self.residual < best[0]:
                    return None
            return math.ceil(-float(best[0].log_base(2)))

    def residual_here(self) -> arb:
        self._control.spend(self.system.work)
        return max(abs(v).mid() for v in self._values())

    def _values(self) -> list[Any]:
        return [(v * w).mid() for v, w in zip(self.system.values(self.point), self._weights)]


def refine(
    system: BallSystem,
    start: Sequence[Any],
    sizes: Sequence[Any],
    bits: int,
    control: Control,
    within: float = math.inf,
) -> Refined | None:
    """A root right to `bits` bits, or None if the residual stops above what coincidence allows.

    A near miss such as (x − 1)² + 1e-20 is as small as the coefficients are long, so the residual
    must fall far below that. Beside a flat root it is smaller still, and is told by its floor.
    Deflation is costly, so it is given up once the point has left `within` times its sizes.
    """
    # Damping keeps a point in place on a curve of roots, but stalls at a root of high multiplicity.
    return _refine(system, start, sizes, bits, True, within, control) or _refine(
        system, start, sizes, bits, False, within, control
    )


def _refine(
    system: BallSystem,
    start: Sequence[Any],
    sizes: Sequence[Any],
    bits: int,
    damped: bool,
    within: float,
    control: Control,
) -> Refined | None:
    residual_bits = max(160 + 3 * system.height, bits + 16)
    precision = 2 * residual_bits + 64
    with working_precision(precision):
        plain = descent = _Descent(system, start, sizes, damped, control)
        deepest = _flat_bits(system, plain.step_work)
        for depth in range(_DEFLATIONS + 1):
            earlier = None
            for step in range(2 * _STEPS_BEFORE_DEFLATION):
                descent.step()
                if descent.settled(residual_bits, bits):
                    if deepest <= residual_bits or (floor := descent.floor(deepest)) is None:
                        return Refined(descent.point[: len(start)], descent.length)
                    return _descend(plain, max(floor, residual_bits) + 16, bits, deepest)
                if step == _STEPS_BEFORE_DEFLATION:
                    earlier = descent.float_jacobian()
            if any(abs(x - y) > within * size for x, y, size in zip(descent.point, start, sizes)):
                if descent is plain:
                    return None
                break
            if descent.stalled >= _PATIENCE or depth == _DEFLATIONS:
                break
            assert earlier is not None
            if (deflated := _deflate(descent, earlier, depth, 2 * deepest, control)) is None:
                break
            descent = deflated
    return _descend(plain, residual_bits, bits, deepest)


def _flat_bits(system: BallSystem, step_work: float) -> int:
    """At a distance δ from an isolated root the residual can be as small as δ^(dⁿ) (Kollár 1999).

    In a large system only a part of those bits can be afforded.
    """
    degree = max((p.degree for p in system.equations), default=0)
    exponent = degree ** min(system.variables, _DEEPEST.bit_length())
    return int(min(_NEAR_BITS * exponent, _DEEPEST, _COSTLY_BITS * _FLOOR_WORK / step_work))


def _descend(plain: _Descent, residual_bits: int, bits: int, deepest: int) -> Refined | None:
    """Without deflation, and so only linearly at a multiple root."""
    precision = 2 * residual_bits + 64
    for _ in range(_PLAIN_STEPS):
        if plain.stalled >= _PATIENCE or plain.wandered() or precision > _HIGHEST_PRECISION:
            return None
        with working_precision(precision):
            plain.step()
            if plain.settled(residual_bits, bits):
                if deepest <= residual_bits or (floor := plain.floor(deepest)) is None:
                    return Refined(plain.point, plain.length)
                residual_bits = max(floor, residual_bits) + 16  # a cluster's floor is then passed
            if plain.residual < arb(2) ** (48 - precision // 2):  # the normal equations square it
                precision *= 2
    return None


def _deflate(
    descent: _Descent, earlier: Matrix, depth: int, bits: int, control: Control
) -> _Descent | None:
    """Add the equations J·B·λ = 0, h·λ = 1, which make the root less singular."""
    system, jacobian = descent.system, descent.float_jacobian()
    before, now = (np.linalg.svd(matrix, compute_uv=False) for matrix in (earlier, jacobian))
    rank = int(
        np.sum((now > 0.7 * before) & (now > 1e-14 * now[0]))
    )  # the others are still falling
    count = system.variables
    if rank == count or count + rank + 1 > _LARGEST_DEFLATED:
        return None
    mixing = np.random.default_rng(depth).integers(-99, 100, size=(count, rank + 1))
    kernel = np.linalg.svd(jacobian @ mixing)[2][-1].conj()
    pivot = int(np.abs(kernel).argmax())
    unknowns = [Polynomial.variable(count + k) for k in range(rank)]
    unknowns.insert(pivot, Polynomial.constant(1))
    direction = [
        Polynomial.sum(unknown * int(entry) for unknown, entry in zip(unknowns, row))
        * Fraction(2) ** math.frexp(float(size))[1]
        for row, size in zip(mixing, descent.sizes)
    ]
    bits = max(bits, ctx.prec)
    equations = [approximate(p, count, system.constants, bits) for p in system.equations]
    control.spend(10 * (rank + 1) * system.work)
    equations += [
        along
        for p in equations
        if (along := Polynomial.sum(d * direction[i] for i, d in p.gradient().items()))
    ]
    values = [type(descent.point[0])(v) for v in np.delete(kernel / kernel[pivot], pivot).tolist()]
    return _Descent(
        BallSystem(equations, count + rank),
        descent.point + values,
        descent.sizes + [arb(1)] * rank,
        False,
        control,
    )
