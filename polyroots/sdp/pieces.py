"""A feasible set by its free parameters, in small pieces that linear equations link."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from polyroots.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Piece:
    """Consecutive blocks. The coordinates are `origin` + `basis`·w, and on its face each block is
    `bases[b]` + Σ w_k·`directions[b][k]`."""

    origin: Vector
    basis: Matrix
    bases: list[Matrix]
    directions: list[Matrix]


@dataclass(frozen=True)
class Pieces:
    """`links` is a sparse matrix that annihilates the pieces' coordinates, end to end, or None.
    `coordinates` is the adjoint of the map from them to the flat matrix."""

    pieces: list[Piece]
    links: Any
    coordinates: Callable[[Vector], Vector]
