"""What `find_real_roots` returns."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, overload

import numpy as np

from polyroots.algebra.system import System
from polyroots.arrays import Matrix
from polyroots.storage import save_text

_SHOWN_ROOTS = 40


@dataclass(frozen=True, eq=False)
class Root(Mapping[str, float]):
    """A real root, as a mapping from the variables' names to floats.

    status: "certified" (a root is proved to lie within `radius` of `x`, in each coordinate) or
        "approximate" (refined, with no proof).
    residual: the backward error, max |p(x)| / Σ|terms of p at x|.
    multiplicity: None if unknown.
    isolated: False for a sample of a curve or surface of roots; None if unknown.
    digits: the coordinates as decimal strings, where doubles do not show enough.
    """

    variables: tuple[str, ...]
    x: tuple[float, ...]
    status: Literal["certified", "approximate"]
    residual: float
    multiplicity: int | None
    isolated: bool | None
    radius: tuple[float, ...] | None
    digits: tuple[str, ...] | None

    def __getitem__(self, variable: Any) -> float:
        if str(variable) not in self.variables:
            raise KeyError(variable)
        return self.x[self.variables.index(str(variable))]

    def __iter__(self) -> Iterator[str]:
        return iter(self.variables)

    def __len__(self) -> int:
        return len(self.variables)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in zip(self.variables, self.x))
        return f"Root({values}; {self.status})"


@dataclass(frozen=True)
class Nearest:
    """The distance to the first root (None if there is none), and a bound below which none lies."""

    distance: float | None
    lower_bound: float


@dataclass(frozen=True)
class NearMiss:
    """The least-squares point of an overdetermined system with no root, and its backward error."""

    x: tuple[float, ...]
    residual: float


@dataclass(frozen=True)
class Stage:
    """A stage that ran, and how many of the roots it found itself."""

    name: str
    roots: int
    seconds: float


@dataclass(frozen=True, repr=False)
class Roots(Sequence[Root]):
    """The real roots found, with what is known about the rest. See docs/claims.md."""

    variables: tuple[str, ...]
    roots: tuple[Root, ...]
    completeness: Literal["proved", "probable", "partial"]
    region: Mapping[str, Any] | None
    infinite: bool | None
    nearest: Nearest | None
    stages: tuple[Stage, ...]
    reason: str
    stopped: Literal["time limit", "interrupt", "too large"] | None
    near_miss: NearMiss | None = None
    _system: System | None = field(default=None, compare=False)  # for plots and PHCpack's lists
    _symbols: tuple[Any, ...] = field(default=(), compare=False)

    @overload
    def __getitem__(self, index: int) -> Root: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Root]: ...
    def __getitem__(self, index: int | slice) -> Root | Sequence[Root]:
        return self.roots[index]

    def __len__(self) -> int:
        return len(self.roots)

    def to_numpy(self) -> Matrix:
        """A row for each root, a column for each variable."""
        return np.array([root.x for root in self.roots]).reshape(len(self), len(self.variables))

    def to_dicts(self, symbols: Iterable[Any] = ()) -> list[dict[Any, float]]:
        """A dictionary for each root, keyed by SymPy symbols, for `subs`.

        The keys are the symbols that the equations were given in, or those passed here.
        """
        import sympy

        known = {str(symbol): symbol for symbol in (*self._symbols, *symbols)}
        keys = [known.get(name, sympy.Symbol(name)) for name in self.variables]
        return [dict(zip(keys, root.x)) for root in self.roots]

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the result as JSON, for `load_result`. A file is replaced only with `force`."""
        from polyroots.roots.records import roots_to_json

        save_text(path, roots_to_json(self) + "\n", force)

    def __repr__(self) -> str:
        from polyroots.roots.summary import table

        return table(self, most=_SHOWN_ROOTS)

    def _repr_html_(self) -> str:
        from polyroots.roots.summary import html_table

        return html_table(self, most=_SHOWN_ROOTS)
