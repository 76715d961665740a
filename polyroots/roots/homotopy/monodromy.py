"""A start system with no more roots than the equations' own structure allows.

Take polynomials q whose ratios determine x. Off their common zeros, the systems F(x) + C·q(x) are
linear sections of one irreducible variety, the image of x ↦ [F : q]. So the roots of a generic
section can all be reached from one root by moving C in loops (Duff et al. 2019), and they are all
there exactly if they pass the trace test (Sommese, Verschelde and Wampler 2002). From them, paths
lead to every isolated root of F that is no common zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import numpy as np

from polyroots.algebra.compiled import CompiledSystem, KernelSystem, Support
from polyroots.algebra.polynomial import Monomial, Polynomial
from polyroots.arrays import Matrix, Vector
from polyroots.control import Control
from polyroots.roots.homotopy.batches import fingerprints
from polyroots.roots.homotopy.starts import Start, homotopy_to, random_phases
from polyroots.roots.homotopy.traces import has_linear_trace, sensitivity
from polyroots.roots.homotopy.tracking import FAST, Care, Ending, Homotopy, step_work
from polyroots.workers import Workers

_FIRST_EDGES, _MOST_EDGES = 3, 9
_SLOPE = 0.3  # the size of C's entries
_GRID = 1e-7  # fingerprints in neighbouring cells of this size are one root
_TRACE_TOLERANCE = 1e-8
_BELOW_LEAST = 1e-2
_MOSTLY_GROUPED = 0.8
_DIFFERENCE = 2e-3
_BATCH = 64
_AFFINE_SHARE = 0.07


@dataclass(frozen=True)
class Generic:
    """A generic section, by its coefficients, and all of its roots.

    `is_affine`: the q include 1 and each variable. `has_base_locus`: they have common zeros.
    """

    support: Support
    coefficients: Vector
    roots: Matrix
    is_affine: bool
    has_base_locus: bool


class Monodromy(Start):
    name = "monodromy"

    def __init__(
        self, target: CompiledSystem, generic: Generic, random: np.random.Generator
    ) -> None:
        self._roots, self.count = generic.roots, len(generic.roots)
        values = iter((generic.coefficients * _gamma(random)).tolist())
        self.homotopy = homotopy_to(
            target, [{m: next(values) for m in row} for row in generic.support]
        )

    def solutions(self, paths: Vector, care: Care, stop: Vector) -> tuple[Matrix, int]:
        return self._roots[paths], 0


def _gamma(random: np.random.Generator) -> complex:
    """A phase away from −1, where the two ends' copies of F would nearly cancel."""
    return complex(np.exp(1j * random.uniform(-2.2, 2.2)))


@dataclass
class _Node:
    coefficients: Vector
    roots: list[Vector] = field(default_factory=list)
    _cells: dict[tuple[int, int], int] = field(default_factory=dict)

    def index_of(self, root: Vector, fingerprint: complex) -> int:
        """The root's number; a new root is added."""
        x, y = int(fingerprint.real // _GRID), int(fingerprint.imag // _GRID)
        for cell in ((x + i, y + j) for i in (0, -1, 1) for j in (0, -1, 1)):
            if cell in self._cells:
                return self._cells[cell]
        self._cells[x, y] = len(self.roots)
        self.roots.append(root)
        return self._cells[x, y]


@dataclass
class _Edge:
    """One arc between the two nodes. `done[k]` are the roots of node k whose partner is known."""

    gamma: complex
    done: tuple[set[int], set[int]] = field(default_factory=lambda: (set(), set()))


def _track(
    kernel: KernelSystem, task: tuple[Vector, Vector, Matrix], stop: Vector
) -> tuple[Matrix, int]:
    origin, goal, starts = task
    ends = Homotopy(kernel, np.array([goal, origin - goal]), 0 * goal).track(starts, FAST, stop)
    point, tangent, _ = ends.last
    return np.where((ends.ending == Ending.SETTLED)[:, None], point + tangent, np.nan), ends.steps


def section_basis(target: CompiledSystem) -> tuple[list[Polynomial], bool]:
    """The q: terms that all equations combine in the same proportions, such as a determinant's,
    where there are many; and 1 and the variables, unless those terms are enough.

    With them, whether they have common zeros. None of those is then isolated; otherwise 1 is a q.
    """
    columns: dict[Monomial, dict[int, Fraction]] = {}
    for row, equation in enumerate(target.equations):
        for monomial, coefficient in equation.terms.items():
            columns.setdefault(monomial, {})[row] = Fraction(coefficient)
    groups: dict[tuple[tuple[int, Fraction], ...], dict[Monomial, Fraction]] = {}
    for monomial, column in columns.items():
        lead = next(iter(column.values()))
        groups.setdefault(tuple((row, c / lead) for row, c in column.items()), {})[monomial] = lead
    affine = [*map(Polynomial.variable, range(target.variables)), Polynomial.constant(1)]
    shared = all(2 * len(rows) > len(target.equations) for rows in groups)
    if not shared or len(groups) > _MOSTLY_GROUPED * len(columns):
        return affine, False
    basis = [_scaled(Polynomial(group), target.exponents) for group in groups.values()]
    if determines_point([list(group) for group in groups.values()], target.variables):
        from polyroots.roots.homotopy.base_locus import BaseLocus, base_locus

        locus = base_locus([Polynomial(group) for group in groups.values()], target.variables)
        if locus is BaseLocus.CYLINDER:
            return basis, True
        if locus is BaseLocus.EMPTY:
            # Where all the q nearly vanish lies a root that no loop moves and no trace shows.
            return basis + affine[-1:] * all(q.degree for q in basis), False
    return basis + affine, False


def _scaled(polynomial: Polynomial, exponents: Sequence[int]) -> Polynomial:
    """What `Polynomial.rounded` gives, without the rounding."""
    shift, terms = polynomial.rounded(exponents)[1], polynomial.terms.items()
    return Polynomial(
        {m: c * Fraction(2) ** (sum(exponents[i] for i in m) - shift) for m, c in terms}
    )


def determines_point(groups: list[list[Monomial]], variables: int) -> bool:
    """Whether the ratios of these polynomials give each variable, as a rational function.

    The exponents of the monomial ratios that they give form a lattice. A polynomial whose terms lie
    in one unknown coset of it, but for some that are known, adds that coset.
    """
    from flint import fmpz_mat

    exponents = [np.array([[m.count(i) for i in range(variables)] for m in g]) for g in groups]
    reference = min(exponents, key=len)
    if len(reference) > 1:
        return False
    lattice: list[list[int]] = []
    while True:
        fresh = []
        for terms in exponents:
            cosets = terms - reference
            for row in lattice:
                pivot = next(i for i, entry in enumerate(row) if entry)
                cosets = cosets - np.outer(cosets[:, pivot] // row[pivot], row)
            unknown = {tuple(coset) for coset in cosets.tolist() if any(coset)}
            fresh += [list(unknown.pop())] if len(unknown) == 1 else []
        if not fresh:
            return lattice == np.eye(variables, dtype=int).tolist()
        rows = fmpz_mat(lattice + fresh).hnf().tolist()
        lattice = [[int(entry) for entry in row] for row in rows if any(row)]


class _Sections:
    """The systems F + C·q, all on one support."""

    def __init__(self, target: CompiledSystem) -> None:
        self._equations = [_scaled(p, target.exponents) for p in target.equations]
        self._exact_basis, self.has_base_locus = section_basis(target)
        self.trace_bits = sensitivity(self._equations, self.has_base_locus)
        basis = [{m: float(c) for m, c in q.terms.items()} for q in self._exact_basis]
        self.is_structured = len(basis) > target.variables + 1
        single = {m for q in basis for m in q if len(q) == 1}
        self.is_affine = single >= {(), *((i,) for i in range(target.variables))}
        monomials = list(dict.fromkeys(m for q in basis for m in q))
        self._basis = np.array([[q.get(m, 0.0) for m in monomials] for q in basis])
        self.support = [list(dict.fromkeys([*terms, *monomials])) for terms in target.support]
        self.kernel = KernelSystem(target.variables, self.support)
        self._two_forms = KernelSystem(target.variables, [monomials] * 2)
        self._base = target.aligned(self.support)[0]
        starts = np.cumsum([0, *map(len, self.support)])
        places = [
            {m: start + k for k, m in enumerate(row)} for start, row in zip(starts, self.support)
        ]
        self._places = np.array([[row[m] for m in monomials] for row in places])

    def _random_forms(self, random: np.random.Generator, count: int) -> Matrix:
        return np.asarray(random_phases(random, count, len(self._basis)) @ self._basis)

    def through(self, point: Matrix, random: np.random.Generator) -> Vector:
        """The coefficients of a random section through the point."""
        coefficients, forms = self._base.copy(), self._random_forms(random, 2)
        coefficients[self._places] += _SLOPE * self._random_forms(random, len(self.support))
        values = self.kernel.evaluate(coefficients, None, point, False)[0][0]
        scale = self._two_forms.evaluate(forms.ravel(), None, point, False)[0][0, 0]
        coefficients[self._places] -= np.outer(values / scale, forms[0])
        return coefficients

    def polished(self, coefficients: Vector, roots: Matrix) -> Matrix:
        values = self.kernel.evaluate(coefficients, 0 * coefficients, roots, False)[0]
        jacobians = self.kernel.evaluate(coefficients, None, roots, True)[1]
        return np.asarray(roots - np.linalg.solve(jacobians, values[:, :, None])[:, :, 0])

    def passes_trace_test(
        self, coefficients: Vector, roots: Matrix, random: np.random.Generator
    ) -> bool:
        """Move the section G to G = τ·v·ℓ. Over all its roots, Σ h/ℓ is linear in τ for forms h and
        ℓ in q. So the second derivatives must cancel, far more exactly than any one is small."""
        forms, direction = (
            self._random_forms(random, 2).ravel(),
            random_phases(random, roots.shape[1], 1),
        )
        jacobians = self.kernel.evaluate(coefficients, None, roots, True)[1]
        values, gradients = self._two_forms.evaluate(forms, None, roots, True)
        velocities = np.linalg.solve(jacobians, direction * values[:, :1, None])
        rates = gradients @ velocities

        # Cauchy's formula on six points gives the second derivatives along each velocity.
        steps = (
            _DIFFERENCE
            / np.abs(velocities[:, :, 0] / (np.abs(roots) + 1)).max(axis=1)[:, None, None]
        )
        turns = np.exp(2j * np.pi * np.arange(6) / 6)

        def bending(kernel: KernelSystem, weights: Vector) -> Matrix:
            around = (
                kernel.evaluate(weights, None, roots + (turn * steps * velocities)[:, :, 0], True)[
                    1
                ]
                / turn
                for turn in turns
            )
            return np.asarray(sum(around) @ velocities / (len(turns) * steps))

        forcing = 2 * direction * rates[:, :1] - bending(self.kernel, coefficients)
        curvatures = bending(self._two_forms, forms) + gradients @ np.linalg.solve(
            jacobians, forcing
        )
        (low, top), (low_rate, top_rate), (low_curve, top_curve) = (
            values.T,
            rates[:, :, 0].T,
            curvatures[:, :, 0].T,
        )
        ratio = top / low
        slope = (top_rate - ratio * low_rate) / low
        parts = (top_curve - 2 * slope * low_rate - ratio * low_curve) / low
        sizes, total = np.abs(parts), abs(parts.sum())
        return bool(total < min(_TRACE_TOLERANCE * sizes.sum(), _BELOW_LEAST * sizes.min()))

    def lacks_no_far_root(
        self, coefficients: Vector, roots: Matrix, random: np.random.Generator, control: Control
    ) -> bool:
        """The same test, as sharp as such a root needs it; that costs too much to do often."""
        added = (coefficients - self._base)[self._places]
        slopes = np.linalg.lstsq(self._basis.T, added.T, rcond=None)[0].T
        assert self.trace_bits is not None
        jacobians = self.kernel.evaluate(coefficients, None, roots, True)[1]
        return has_linear_trace(
            self._equations,
            self._exact_basis,
            slopes,
            roots,
            jacobians,
            self.trace_bits,
            random,
            control,
        )


def solve_generic(
    target: CompiledSystem,
    most_work: float,
    random: np.random.Generator,
    workers: Workers,
    control: Control,
) -> Generic | None:
    """None if loops take more than `most_work`, or the trace test does not pass."""
    sections, nodes = _Sections(target), []
    if sections.trace_bits is None:
        return None
    kernel, support = sections.kernel, sections.support
    for _ in range(2):
        root = random_phases(random, 1, target.variables)
        nodes.append(_Node(sections.through(root, random)))
        nodes[-1].index_of(root[0], fingerprints(root)[0])

    edges = [_Edge(_gamma(random)) for _ in range(_FIRST_EDGES)]
    # With only affine terms added, the generic system mostly has far more roots than the target.
    most_work *= 1 if sections.is_structured else _AFFINE_SHARE
    side, work, end = 0, step_work(support), control.work + most_work
    while len(edges) <= _MOST_EDGES:
        source, goal = nodes[side], nodes[1 - side]
        batches = [
            (edge, waiting[first : first + _BATCH])
            for edge in edges
            for waiting in [sorted(set(range(len(source.roots))) - edge.done[side])]
            for first in range(0, len(waiting), _BATCH)
        ]
        tasks = (
            (
                source.coefficients * (1 / e.gamma if side else e.gamma),
                goal.coefficients,
                np.array([source.roots[k] for k in rows]),
            )
            for e, rows in batches
        )
        with closing(workers.map(partial(_track, kernel), tasks)) as answers:
            for (points, steps), (edge, rows) in zip(answers, batches):
                control.work += steps * work
                if control.work > end:
                    return None
                edge.done[side].update(rows)
                for point, fingerprint in zip(points, fingerprints(points).tolist()):
                    if np.isfinite(fingerprint):
                        edge.done[1 - side].add(goal.index_of(point, fingerprint))
        control.tell("progress", f"{len(goal.roots):,} roots of a generic system")
        side = 1 - side
        # Few paths are still new once a node is full, so the test is tried early.
        waiting_count = sum(len(goal.roots) - len(edge.done[side]) for edge in edges)
        if waiting_count <= len(goal.roots):
            roots = sections.polished(goal.coefficients, np.array(goal.roots))
            if sections.passes_trace_test(goal.coefficients, roots, random):
                if not sections.lacks_no_far_root(goal.coefficients, roots, random, control):
                    return None  # more loops would not reach it
                return Generic(
                    support, goal.coefficients, roots, sections.is_affine, sections.has_base_locus
                )
        if not waiting_count and not batches:
            edges.append(_Edge(_gamma(random)))
    return None
