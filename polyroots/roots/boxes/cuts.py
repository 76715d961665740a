"""Boxes that are taken out of the search: about known roots, and about places that are given up."""

from __future__ import annotations

import numpy as np

from polyroots._kernel import scalar
from polyroots.arrays import EPSILON, Matrix, Vector
from polyroots.caching import cached_property
from polyroots.roots.boxes.formulation import kernel_constraints
from polyroots.roots.findings import Findings
from polyroots.verify.verified import Verified

_RADII = 2.0 ** -np.arange(1, 47)  # relative
_SURROUNDINGS = 1e-3
_NEAR = 1e-6  # a root further outside the region is not in the way, and the proof does without it


class Cuts:
    """`boxes` have the shape of `whole`. Sides beyond the system's own variables are all of ℝ."""

    def __init__(self, findings: Findings, whole: Matrix) -> None:
        presolved, self._findings, self._whole = findings.presolved, findings, whole
        self._shape = len(presolved.equations), presolved.variables
        self._seen: dict[int, Verified] = {}
        self.boxes: Matrix = np.zeros((0, *whole.shape))
        self.roots: list[Verified] = []  # each is the only root in one of the boxes
        self.given_up = 0

    @cached_property
    def _equations(self) -> scalar.Constraints:
        presolved = self._findings.presolved
        return kernel_constraints(presolved.equations, [], presolved.exponents)

    def cut_out_known_roots(self) -> None:
        for root in (*self._findings.roots, *self._findings.excluded):
            if id(root) in self._seen:
                continue
            self._seen[id(root)] = root
            if root.multiplicity == 1 and self._is_near_region(root):
                if (box := self._uniqueness_box(root)) is not None:
                    self._add(box)
                    self.roots.append(root)
                self._findings.control.spend(5e-4 + 3e-7 * self._shape[0] * self._shape[1])

    @property
    def are_doubtful(self) -> bool:
        """Whether a condition's sign at one of `roots` is not proved."""
        return any(root.overlaps(other) for other in self._findings.doubted for root in self.roots)

    def _is_near_region(self, root: Verified) -> bool:
        point = root.point / self._findings.units
        low, high = self._whole[: len(point)].T
        reach = _NEAR * (np.abs(point) + 1.0)
        return bool(((low - reach <= point) & (point <= high + reach)).all())

    def hold(self, box: Matrix) -> bool:
        """Whether one of the cuts holds all of the box."""
        inside = (self.boxes[..., 0] <= box[:, 0]) & (box[:, 1] <= self.boxes[..., 1])
        return bool(inside.all(axis=1).any())

    def give_up(self, centre: Vector) -> None:
        self._add(_about(centre, _SURROUNDINGS * (np.abs(centre) + 1.0)))
        self.given_up += 1

    def _add(self, box: Matrix) -> None:
        whole = np.tile([-np.inf, np.inf], (1, self.boxes.shape[1], 1))
        whole[0, : len(box)] = box
        self.boxes = np.vstack([self.boxes, whole])

    def _jacobian(self, box: Matrix) -> Matrix:
        return np.frombuffer(self._equations.jacobians(box[None])).reshape(*self._shape, 2)

    def _uniqueness_box(self, root: Verified) -> Matrix | None:
        """A large box about the root's own on which the equations are one-to-one.

        They are so if ‖I − Y·J(box)‖ < 1 in some weighted maximum norm, for any Y.
        """
        units = self._findings.units
        point = root.point / units
        sizes = np.abs(point) + 1.0
        least = 2 * np.array(root.radii, float) / units + 4 * EPSILON * np.abs(point)
        radii = _RADII[(least / sizes).max() < _RADII]
        with np.errstate(all="ignore"):
            slopes = self._jacobian(_about(point, 0 * sizes)).mean(axis=2) * sizes
            rows = 1 / (np.abs(slopes).sum(axis=1) + 1e-300)
            if not np.isfinite(balanced := slopes * rows[:, None]).all():
                return None
            inverse = sizes[:, None] * _left_inverse(balanced) * rows
            best, first, last = None, 0, len(radii)
            while first < last:
                middle = (2 * first + last) // 3  # large boxes are the likelier
                box = _about(point, radii[middle] * sizes)
                if _is_contraction(inverse, self._jacobian(box), sizes):
                    best, last = box, middle
                else:
                    first = middle + 1
        return best


def _about(centre: Vector, radii: Vector) -> Matrix:
    return np.stack([centre - radii, centre + radii], axis=1)


def _left_inverse(matrix: Matrix) -> Matrix:
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:  # singular, or not square
        return np.linalg.pinv(matrix, 1e-15)


def _is_contraction(inverse: Matrix, jacobian: Matrix, weights: Vector) -> bool:
    """Whether |I − Y·J|·w < w for some w > 0. One step of the power method improves `weights`."""
    low, high = jacobian[..., 0], jacobian[..., 1]
    spread = (high - low) / 2 + (len(jacobian) + 4) * EPSILON * np.maximum(-low, high)
    defect, sizes = np.abs(np.eye(len(weights)) - inverse @ (low / 2 + high / 2)), np.abs(inverse)
    for _ in range(2):
        image = defect @ weights + sizes @ (spread @ weights)
        if (image < 0.99 * weights).all():
            return True
        weights = image + 1e-3 * weights
    return False
