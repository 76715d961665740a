"""The projection on {X ⪰ 0 with the given traces}, computing only the eigenpairs that survive."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.sdp.face import TraceGroup
from polyroots.sdp.linalg import top_eigenpairs
from polyroots.sdp.program import Constraints

_SPARE_EIGENPAIRS = 3


class Cone:
    """After a projection, `shifts` were taken off each group's eigenvalues, and what was then
    negative had the norm `slack_norm`."""

    def __init__(self, constraints: Constraints) -> None:
        self._constraints = constraints
        self._counts = [face.dimension for face in constraints.faces]
        self.shifts: list[float] = []
        self.slack_norm = 0.0

    @property
    def support(self) -> float:
        """`Constraints.support` of the part that was cut off."""
        return sum(g.trace * shift for g, shift in zip(self._constraints.groups, self.shifts))

    def project(self, matrix: Vector, single: bool) -> tuple[Vector, Callable[[], list[Matrix]]]:
        """The projection, and on demand its factors, their columns in falling order."""
        constraints, factors, squares = self._constraints, [], 0.0
        blocks = [f.compress(b) for f, b in zip(constraints.faces, constraints.blocks(matrix))]
        self.shifts = []
        for group in constraints.groups:
            shift, pairs = self._spectrum(group, blocks, single)
            self.shifts.append(shift)
            for k, (values, vectors) in pairs.items():
                kept = values[values > shift] - shift
                self._counts[k] = len(kept) + len(kept) // 2 + _SPARE_EIGENPAIRS
                factors.append(constraints.faces[k].expand(vectors[:, : len(kept)] * np.sqrt(kept)))
                squares += np.vdot(blocks[k], blocks[k]) - 2 * shift * blocks[k].trace()
                squares += shift**2 * len(blocks[k]) - kept @ kept
        self.slack_norm = math.sqrt(max(squares, 0.0))
        return constraints.assemble(factors), lambda: factors

    def _spectrum(
        self, group: TraceGroup, blocks: list[Matrix], single: bool
    ) -> tuple[float, dict[int, tuple[Vector, Matrix]]]:
        """The shift that puts the eigenvalues on the simplex, and all the eigenpairs above it."""
        pairs = {k: top_eigenpairs(blocks[k], self._counts[k], single) for k in group.blocks}
        while True:
            values = np.sort(np.concatenate([own for own, _ in pairs.values()]))[::-1]
            shift = float(np.max((np.cumsum(values) - group.trace) / np.arange(1, len(values) + 1)))
            shift = max(shift, 0.0) if group.bounded else shift
            short = [k for k, (v, _) in pairs.items() if len(v) < len(blocks[k]) and v[-1] > shift]
            if not short:
                return shift, pairs
            for k in short:
                pairs[k] = top_eigenpairs(blocks[k], 4 * len(pairs[k][0]), single)
