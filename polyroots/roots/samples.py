"""Curves and surfaces of roots in systems too large for exact algebra."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from polyroots.algebra.balls import BallSystem
from polyroots.algebra.polynomial import Polynomial
from polyroots.algebra.system import System
from polyroots.control import Control
from polyroots.roots.presolve import Presolved
from polyroots.verify import singular
from polyroots.verify.gauss_newton import converge
from polyroots.verify.verified import Verified
from polyroots.verify.verifier import Verifier

_NULL = 1e-9
_STEPS = (2.0**-7, 2.0**-14)


def lagrange_system(presolved: Presolved, random: np.random.Generator) -> System:
    """The critical points of the distance to a random point, singular points included.

    The variables are the system's own, then the equations' multipliers. The multiplier of the
    distance is 1 less a random combination of those, so that it can be zero.
    """
    count, rows = presolved.variables, len(presolved.given_equations)
    system = presolved.system
    moved = [*range(count), *range(count + rows, count + rows + len(system.constants))]
    equations = [p.renamed(moved) for p in presolved.given_equations]
    multipliers = [Polynomial.variable(count + k) for k in range(rows)]

    def draw() -> Fraction:
        return Fraction(int(random.integers(2**10, 2**20)) * int(random.choice((-1, 1))), 2**20)

    own = 1 - Polynomial.sum(multiplier * draw() for multiplier in multipliers)
    gradients = [
        (p * Fraction(2) ** -q.rounded(presolved.exponents)[1]).gradient()
        for p, q in zip(equations, presolved.equations)
    ]
    for i, exponent in enumerate(presolved.exponents):
        unit = Fraction(2) ** exponent
        pull = Polynomial.sum(m * g[i] for m, g in zip(multipliers, gradients) if i in g)
        equations.append(own * (Polynomial.variable(i) * (1 / unit) - draw()) - pull * unit)
    return System(tuple(map(str, range(count + rows))), tuple(equations), (), system.constants)


def lies_on_a_curve(root: Verified, verifier: Verifier, control: Control) -> bool:
    """Whether real roots continue from this one along the Jacobian's kernel, at two distances."""
    scaled = root.point / verifier.units
    sizes = np.maximum(np.abs(scaled), 1.0)
    floats = verifier.floats
    jacobian = floats.jacobians(scaled[None])[0] * sizes / floats.magnitudes(sizes[None]).T
    _, values, right = np.linalg.svd(jacobian)
    kernel = right[int(np.sum(values > _NULL)) :]
    if not len(kernel):
        return False
    direction = np.cos(np.arange(1, len(kernel) + 1) ** 2.0) @ kernel * sizes * verifier.units
    for step in _STEPS:
        reached = converge(floats, root.point + step * np.array([direction, -direction]), control)
        moves = np.abs((reached - root.point) / (sizes * verifier.units)).max(axis=1)
        reached = reached[(moves > step / 50) & (moves < 10 * step)]
        if not any(_is_on_slice(point, direction, verifier, control) for point in reached):
            return False
    return True


def _is_on_slice(
    point: np.ndarray, direction: np.ndarray, verifier: Verifier, control: Control
) -> bool:
    """Hold the leading coordinate fixed, so that it cannot slide back to a multiple root."""
    from flint import arb

    axis = int(np.abs(direction / verifier.units).argmax())
    held = Polynomial.variable(axis) - Fraction(float(point[axis]))
    balls = verifier.balls
    sliced = BallSystem([*balls.equations, held], balls.variables, balls.constants)
    start = [arb(x) for x in point.tolist()]
    return singular.refine(sliced, start, verifier.sizes(start), 64, control) is not None
