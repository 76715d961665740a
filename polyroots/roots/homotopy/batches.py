"""One task: track some paths, and keep only what the collector needs of them."""

from __future__ import annotations

import numpy as np

from polyroots.algebra.compiled import CompiledSystem
from polyroots.arrays import Matrix, Vector
from polyroots.frozen import frozen
from polyroots.roots.homotopy.endgame import read_ends
from polyroots.roots.homotopy.starts import Start
from polyroots.roots.homotopy.tracking import ENDGAME, FAST, WIDE_COST, Care, Ending, Ends
from polyroots.verify.batch import Discs, certify

_FINGERPRINT_FLOOR = 1e-3
_WORTH_CERTIFYING = 1e-4
_FADED = 3.0  # time to spare after t has fallen below the smallest coefficient
_TINY = 1e-300
_BEYOND, _FAR_OUT, _GROWTH = 1e6, 1e3, 3.0


@frozen
class Outcome:
    """Each path is `regular` (with a disc), `open` (with its end), or neither: it diverges.

    `doubtful` are diverging paths that double precision could not follow to the end of the range.
    """

    paths: Vector
    regular: Vector
    discs: Discs
    open: Vector
    open_ends: Ends
    doubtful: Vector
    doubtful_ends: Ends
    fingerprints: Vector
    steps: int


@frozen
class Job:
    """All that a worker needs; it pickles.

    A job that only `seeks_components` gives up a path sooner. A generic point of a curve is of the
    size that the coefficients allow, and the roots beyond that are an earlier job's matter.
    """

    target: CompiledSystem
    start: Start
    seeks_components: bool = False

    @property
    def _smallest(self) -> float:
        return float(np.abs(self.target.high).min()) + _TINY

    def _horizon(self, care: Care) -> float:
        """A path that is tracked again may have passed it on its way, so it then has none."""
        return _BEYOND / self._smallest if self.seeks_components and care == FAST else np.inf

    def track(self, care: Care, paths: Vector, stop: Vector) -> Outcome:
        starts, steps = self.start.solutions(paths, care, stop)
        ends = self.start.homotopy.track(starts, care, stop, horizon=self._horizon(care))
        return self._outcome(paths, ends, care, steps)

    def resume(self, item: tuple[Vector, Ends], stop: Vector) -> Outcome:
        """Go on in double-double from where double precision was still sound."""
        paths, ends = item
        point, _, time = ends.earlier
        further = self.start.homotopy.track(point, ENDGAME, stop, time)
        return self._outcome(paths, further, ENDGAME, 0, ends)

    def _outcome(
        self, paths: Vector, ends: Ends, care: Care, steps: int, before: Ends | None = None
    ) -> Outcome:
        reading = read_ends(ends)
        tried = np.flatnonzero(reading.converging & (reading.errors < _WORTH_CERTIFYING))
        discs = certify(self.target, reading.limits[tried])
        # The root must be this path's limit, and not a neighbour that Newton's method fell into.
        moved = np.abs(discs.centres - reading.limits[tried]) / (np.abs(discs.centres) + 1.0)
        kept = discs.certified & (
            moved.max(axis=1, initial=0.0) < 30 * reading.errors[tried] + 1e-11
        )
        # While the start system outweighs the target's smallest terms, growth says nothing.
        faded = ends.last[2] > _FADED - np.log(self._smallest)
        diverging = reading.diverging & faded
        if self.seeks_components:
            last, earlier = (np.abs(p).max(axis=1) for p in (ends.last[0], ends.earlier[0]))
            leaving = faded & ~reading.converging & (last > _FAR_OUT) & (last > _GROWTH * earlier)
            passed = (ends.ending == Ending.FAR) & (last > _FAR_OUT) & (ends.last[2] > _FADED)
            diverging |= leaving | (passed & (last > _GROWTH * earlier))
        unexplained = ~diverging
        if before is not None:
            # A path that diverged in double precision still does, unless it now levels off.
            last, earlier, old = (
                np.abs(p).max(axis=1) for p in (ends.last[0], ends.earlier[0], before.last[0])
            )
            no_further = ~(ends.last[2] > before.last[2] + 1)
            unexplained &= ~(
                read_ends(before).diverging
                & faded
                & (no_further | ((last > old) & (last > 1.5 * earlier) & ~reading.converging))
            )
        unexplained[tried[kept]] = False
        doubtful = (
            diverging & (ends.ending != Ending.FAR) & (not care.wide and not self.seeks_components)
        )
        return Outcome(
            paths,
            paths[tried[kept]],
            Discs(*(part[kept] for part in vars(discs).values())),
            paths[unexplained],
            ends[unexplained],
            paths[doubtful],
            ends[doubtful],
            fingerprints(ends.checkpoint),
            (steps + ends.steps) * (WIDE_COST if care.wide else 1),
        )


def fingerprints(points: Matrix) -> Vector:
    """One complex number that changes with any coordinate's leading digits."""
    with np.errstate(all="ignore"):
        sizes = np.abs(points) + _FINGERPRINT_FLOOR
        weights = np.exp(1j * np.arange(1, 2 * points.shape[1] + 1) ** 2.0).reshape(2, -1)
        return np.asarray(
            np.einsum("pi,i->p", points / sizes, weights[0])
            + np.einsum("pi,i->p", np.log(sizes), weights[1])
        )
