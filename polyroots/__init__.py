"""The real roots of polynomial systems, with proofs."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from polyroots.errors import InputError, Interrupted, PolyrootsError, TooLargeError

if TYPE_CHECKING:
    from polyroots.algebra.system import System
    from polyroots.api import find_real_roots, maximize, minimize, read_system
    from polyroots.optimize.arrays import ArrayPolynomial
    from polyroots.optimize.result import Optimum
    from polyroots.roots.result import Root, Roots

__version__ = "0.1.0"
__all__ = [
    "ArrayPolynomial",
    "InputError",
    "Interrupted",
    "Optimum",
    "PolyrootsError",
    "Root",
    "Roots",
    "System",
    "TooLargeError",
    "find_real_roots",
    "maximize",
    "minimize",
    "read_system",
]

# Imported on first use, so that the command loads only what it needs.
_HOMES = {
    "ArrayPolynomial": "optimize.arrays",
    "Optimum": "optimize.result",
    "Root": "roots.result",
    "Roots": "roots.result",
    "System": "algebra.system",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'polyroots' has no attribute '{name}'")
    return getattr(import_module(f"polyroots.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
