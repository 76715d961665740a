"""A block's root as constants for later blocks: exact, or enclosed at any precision."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from flint import arb, ctx

from polyroots.algebra.balls import BallSystem
from polyroots.algebra.constants import to_ball
from polyroots.algebra.linear import independent
from polyroots.algebra.polynomial import Monomial, Polynomial, Rational
from polyroots.algebra.system import Condition, System
from polyroots.caching import cached_property
from polyroots.precision import working_precision
from polyroots.verify.krawczyk import Square, approximate_inverse, krawczyk, newton
from polyroots.verify.rank import is_one_to_one
from polyroots.verify.verified import Verified
from polyroots.verify.zeros import to_balls

_GRAIN = 512  # precisions are multiples of this, so that most requests find a cached answer
_HIGHEST_PRECISION = 1 << 17


class Degenerate(Exception):
    """A block cannot be solved, or carried forward, by itself."""


@dataclass(frozen=True)
class Block:
    """Equations that determine these variables once the earlier blocks' are known."""

    equations: tuple[int, ...]
    variables: tuple[int, ...]

    def __add__(self, other: Block) -> Block:
        return Block(self.equations + other.equations, self.variables + other.variables)


@dataclass(eq=False)
class BlockRoot:
    """`root` solves `system`, whose own constants include coordinates of `parents`."""

    system: System
    root: Verified
    exact: tuple[Fraction, ...] | None
    parents: Sequence[BlockRoot]
    _balls: dict[int, list[arb] | None] = field(default_factory=dict)

    def enclose(self, bits: int) -> list[arb]:
        """Each block loses a few bits, so the whole ancestry is refined at one higher precision."""
        precision = (bits // _GRAIN + 1) * _GRAIN
        while precision <= _HIGHEST_PRECISION:
            waiting = [self]
            while waiting:
                ancestor = waiting[-1]
                missing = [p for p in ancestor.parents if precision not in p._balls]
                if missing:
                    waiting += missing
                elif precision not in waiting.pop()._balls:
                    ancestor._balls[precision] = ancestor._refined(precision)
            balls = self._balls[precision]
            if balls and all(
                ball.rad() <= (abs(ball) + (0 in ball)) * arb(2) ** -bits for ball in balls
            ):
                return balls
            precision *= 2
        raise Degenerate

    def _refined(self, precision: int) -> list[arb] | None:
        is_square = len(self.system.equations) == len(self.root.centre)
        if not is_square or any(parent._balls[precision] is None for parent in self.parents):
            return None
        constants = [
            Fixed(c.of._balls[precision][c.position]) if isinstance(c, Coordinate) else c  # type: ignore[index]
            for c in self.system.constants
        ]
        with working_precision(precision):
            square = Square.whole(
                BallSystem(self.system.equations, len(self.root.centre), constants)
            )
            start = [to_ball(x).mid() for x in self.root.centre]
            centre = newton(square, start, [(abs(x) + 1).mid() for x in start])
            if centre is None:
                return None
            values = square.values(centre)
            inverse = approximate_inverse(square.jacobian(centre))
            if inverse is None:
                return None
            steps = [abs(step).upper() for step in (inverse * values).entries()]
            least = max(steps) * arb(2) ** -(precision // 4) + arb(2) ** (-4 * precision)
            radii = [(1.25 * step + least).upper() for step in steps]
            if not krawczyk(square, centre, radii):
                return None
            balls = [x + arb(0, r) for x, r in zip(centre, radii)]
            # It is the stated root if there is only one in the hull of both boxes.
            stated = to_balls(self.root.centre, self.root.radii)
            hull = [ball.union(other) for ball, other in zip(balls, stated)]
            return balls if is_one_to_one(square.system, hull) else None


@dataclass(frozen=True)
class Coordinate:
    of: BlockRoot
    position: int

    def ball(self) -> arb:
        return self.of.enclose(ctx.prec)[self.position]


@dataclass(frozen=True)
class Fixed:
    value: arb

    def ball(self) -> arb:
        return self.value


Assignment = Mapping[int, tuple[BlockRoot, int]]  # a variable's block root, and its position there


def conditions_by_block(system: System, blocks: Sequence[Block]) -> list[list[Condition]]:
    """Each condition goes with the last block whose variables it has."""
    depths = {i: depth for depth, block in enumerate(blocks) for i in block.variables}
    conditions: list[list[Condition]] = [[] for _ in blocks]
    for condition in system.conditions:
        own = (depths[i] for i in condition.polynomial.variables() if i in depths)
        conditions[max(own, default=0)].append(condition)
    return conditions


@dataclass(frozen=True)
class BlockSystem:
    """A block's equations and conditions, in the numbering of the `whole` system."""

    whole: System
    variables: tuple[int, ...]
    equations: Sequence[Polynomial]
    conditions: Sequence[Condition]

    @cached_property
    def earlier(self) -> list[int]:
        """The variables of other blocks that it uses."""
        polynomials = (*self.equations, *(c.polynomial for c in self.conditions))
        used = set().union(*(p.variables() for p in polynomials)) - set(self.variables)
        return sorted(i for i in used if i < len(self.whole.variables))

    @cached_property
    def _earlier_equations(self) -> list[Polynomial]:
        """Those that have only variables from `earlier`."""
        count = len(self.whole.variables)
        allowed = {*self.earlier, *range(count, count + len(self.whole.constants))}
        return independent(
            [p for p in self.whole.equations if all(map(allowed.issuperset, p.terms))]
        )

    @cached_property
    def _simplified(self) -> list[Polynomial]:
        """Without the coefficients that are linear combinations of earlier blocks' equations.

        Those are zero at each root, which no enclosure of it could show.
        """
        own, simplified = set(self.variables), []
        for equation in self.equations:
            coefficients: dict[Monomial, dict[Monomial, Rational]] = {}
            for monomial, value in equation.terms.items():
                rest = tuple(i for i in monomial if i not in own)
                coefficients.setdefault(tuple(i for i in monomial if i in own), {})[rest] = value
            for monomial, terms in coefficients.items():
                known = self._earlier_equations if len(terms) > 1 < len(coefficients) else []
                if known and len(independent([*known, Polynomial(terms)])) == len(known):
                    equation -= Polynomial(terms) * Polynomial({monomial: 1})
            simplified.append(equation)
        return simplified

    def at(self, assignment: Assignment) -> tuple[System, list[BlockRoot]]:
        """In its own variables, followed by constants; and the roots that those are taken from."""
        whole, size = self.whole, len(self.variables)
        images = {i: Polynomial.variable(k) for k, i in enumerate(self.variables)}
        images |= {
            len(whole.variables) + k: Polynomial.variable(size + k)
            for k in range(len(whole.constants))
        }
        constants, parents = list(whole.constants), []
        for variable in self.earlier:
            parent, position = assignment[variable]
            if parent.exact is not None:
                images[variable] = Polynomial.constant(parent.exact[position])
            else:
                images[variable] = Polynomial.variable(size + len(constants))
                constants.append(Coordinate(parent, position))  # type: ignore[arg-type]
                parents.append(parent)
        restricted = System(
            tuple(whole.variables[i] for i in self.variables),
            tuple(p.substitute(images) for p in self._simplified),
            tuple(Condition(c.polynomial.substitute(images), c.relation) for c in self.conditions),
            tuple(constants),
        )
        return restricted, parents
