"""The semidefinite programs that the solvers take, and their spectral function.

    maximize ⟨C, X⟩ subject to A(X) = b, X ⪰ 0 block-diagonal, trace X = a (or ≤ a)

Block matrices travel as flat vectors: the blocks' entries, row by row, one block after another.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.caching import cached_property
from polyroots.sdp.face import Face, TraceGroup
from polyroots.sdp.linalg import eigenvalue_work, largest_eigenvalue, leading_eigenpair
from polyroots.sdp.pieces import Pieces
from polyroots.sdp.stacked import Stacks

_NEGLIGIBLE = 1e-10
_STACKED_FROM, _STACKED_UP_TO = 4, 63  # blocks, and rows of the largest


@dataclass(frozen=True)
class Normal:
    """The step Aᵀz that takes a matrix to the affine set, with bᵀz and z on demand."""

    matrix: Vector
    offset: float
    multipliers: Callable[[], Vector]
    work: float = 0.0


class Constraints(ABC):
    """The feasible set: blocks, traces and the affine map, which need not be stored."""

    interior_work = math.inf  # of the interior-point method; infinite where it does not apply
    is_linked = False

    def __init__(self, faces: Sequence[Face], groups: Sequence[TraceGroup]) -> None:
        self.faces, self.groups = list(faces), list(groups)
        # How large a feasible matrix is; bounds on traces tend to be loose, so they count last.
        constant = [group.trace for group in groups if not group.bounded]
        self.scale = math.hypot(*(constant or [group.trace for group in groups]))
        self.starts = [0, *accumulate(face.size**2 for face in faces)]
        self.largest_block = max(face.dimension for face in faces)
        self.iteration_work = sum(eigenvalue_work(face.dimension) for face in faces)

    @cached_property
    def stacks(self) -> Stacks | None:
        many_small = len(self.faces) >= _STACKED_FROM and self.largest_block <= _STACKED_UP_TO
        return Stacks(self.faces, self.groups, self.starts) if many_small else None

    def pieces(self) -> Pieces | None:
        """The form that the interior-point method needs, if there is one."""
        return None

    @abstractmethod
    def rhs(self) -> Vector:
        """b."""

    @abstractmethod
    def apply(self, matrix: Vector) -> Vector:
        """A(X)."""

    @abstractmethod
    def adjoint(self, multipliers: Vector) -> Vector:
        """Aᵀz."""

    @abstractmethod
    def normal(self, matrix: Vector, accuracy: float) -> Normal:
        """X minus its projection on A(X) = b, to about `accuracy`. It is always some Aᵀz."""

    def blocks(self, matrix: Vector) -> list[Matrix]:
        """Views of the blocks."""
        return [
            matrix[start : start + face.size**2].reshape(face.size, face.size)
            for start, face in zip(self.starts, self.faces)
        ]

    def assemble(self, factors: Sequence[Matrix]) -> Vector:
        """The flat matrix whose blocks are F Fᵀ."""
        matrix = np.empty(self.starts[-1])
        for block, factor in zip(self.blocks(matrix), factors):
            np.matmul(factor, factor.T.copy(), out=block)
        return matrix

    def complement(self, factors: Sequence[Matrix]) -> Vector:
        """The projector on what is orthogonal to the factors' columns."""
        spans = []
        for factor in factors:
            left, values, _ = np.linalg.svd(factor, full_matrices=False)
            spans.append(left[:, values**2 > _NEGLIGIBLE * self.scale])
        matrix = -self.assemble(spans)
        for block in self.blocks(matrix):
            block[np.diag_indices_from(block)] += 1.0
        return matrix

    def support(self, matrix: Vector) -> float:
        """The maximum of ⟨M, X⟩ given only the traces: a·λ_max(M), added over the groups."""
        if self.stacks is not None:
            return self.stacks.support_of(matrix)
        tops = [largest_eigenvalue(f.compress(b)) for f, b in zip(self.faces, self.blocks(matrix))]
        return sum(
            group.trace * max([tops[k] for k in group.blocks] + [0.0] * group.bounded)
            for group in self.groups
        )


@dataclass(frozen=True)
class Program:
    """A cost and a feasible set."""

    cost: Vector
    constraints: Constraints

    @property
    def value_scale(self) -> float:
        """What a gap is measured against where the optimal value is near zero."""
        return 1e-3 * (float(np.linalg.norm(self.cost)) or 1.0) * self.constraints.scale

    def pencil(self, multipliers: Vector) -> Vector:
        return self.cost - self.constraints.adjoint(multipliers)

    def bound(self, multipliers: Vector) -> float:
        """The spectral function a·λ_max(C − Aᵀz) + bᵀz: above the optimal value for every z."""
        offset = float(self.constraints.rhs() @ multipliers)
        return self.constraints.support(self.pencil(multipliers)) + offset


class ExtremePoints:
    """Finds the X, of rank one in each group, that maximizes ⟨M, X⟩."""

    def __init__(self, constraints: Constraints) -> None:
        self._constraints = constraints
        self._guesses: list[Vector | None] = [None] * len(constraints.faces)

    def __call__(self, matrix: Vector) -> tuple[float, list[Matrix]]:
        """The maximum, and the factors of X."""
        constraints = self._constraints
        pairs = [
            leading_eigenpair(face.compress(block), guess)
            for face, block, guess in zip(
                constraints.faces, constraints.blocks(matrix), self._guesses
            )
        ]
        self._guesses = [vector for _, vector in pairs]
        factors, total = [np.zeros((face.size, 0)) for face in constraints.faces], 0.0
        for group in constraints.groups:
            best = max(group.blocks, key=lambda k: pairs[k][0])
            value, vector = pairs[best]
            if value > 0 or not group.bounded:
                total += group.trace * value
                factors[best] = constraints.faces[best].expand(
                    math.sqrt(group.trace) * vector[:, None]
                )
        return total, factors
