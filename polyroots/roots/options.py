"""What the user asked for, already checked."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from polyroots.frozen import frozen

METHODS = ("auto", "spectral", "homotopy", "interval")


@frozen
class Options:
    method: str = "auto"
    prove: bool = False
    max_roots: int | None = None
    near: tuple[Fraction, ...] | None = None
    radius: Fraction | None = None
    box: dict[int, tuple[Fraction, Fraction]] | None = None
    tolerance: float | None = None
    order: int | None = None
    solver: str = "auto"
    digits: int | None = None
    seed: int = 0
    workers: int = 1
    client: Any = None  # of a Dask cluster
