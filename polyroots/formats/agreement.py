"""Whether a function does on numbers what it did on symbols.

NumPy takes an object for a real number that is never NaN, and tells nobody. A function may also
look at its argument's type, or keep a state. Its tape is then another function, with other roots.
"""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from polyroots.arrays import Matrix, Vector
from polyroots.errors import InputError
from polyroots.formats.estimates import estimated
from polyroots.formats.names_in_use import Names
from polyroots.formats.tape import Tape

_PARTS = {"real", "imag"}
_TAKING_PARTS = _PARTS | {"norm", "correlate", "H", "iscomplex", "isreal", "real_if_close"}
_SIZES = (1, 0.3, 3, 0.1, 10, 30, 1e-2, 3e2, 1e-4, 1e4, 1e-7, 1e7, 1e-11, 1e11, 1e-16, 1e16)
_SAFETY = 100  # times the bound on the rounding error
_CANCELLED = 1e-13  # constants are summed before the tape sees them, and in another order
_TINY = 1e-9
_ABOUT_ONE = 3  # the first probes are of that size
_NO_OVERFLOW = 1e130  # of that bound


def require_agreement(
    function: Callable[[Any], Any], count: int, tape: Tape, complex_unknowns: bool
) -> None:
    """The `tape` is the function's, on so many unknowns."""
    points, is_real = _probes(count, complex_unknowns), _is_real(tape, complex_unknowns)
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        values, errors, undefined = _estimates(tape, points, 0.0)
        known, compared = ~undefined & (errors < _NO_OVERFLOW), np.zeros(len(tape.outputs), bool)
        is_sizeable = (np.abs(values[:_ABOUT_ONE]) > _TINY).any(axis=0)
        wider = cache(lambda: _estimates(tape, points, _CANCELLED)[1])

        def differs(k: int, given: Vector) -> bool:
            if len(given) != len(tape.outputs):
                return True
            # Python's own powers give a complex number where NumPy's give NaN.
            noise = _TINY * np.abs(given) if k < _ABOUT_ONE else 0.0
            is_complex_here = is_real and (np.abs(given.imag) > noise).any()
            is_defined = np.isfinite(given).all() and not is_complex_here
            gaps = np.abs(given - values[k]) / _SAFETY
            if (apart := known[k] & ~(gaps <= errors[k])).any():
                apart &= ~(is_sizeable & (gaps <= wider()[k]) & (wider()[k] < _NO_OVERFLOW))
            return bool(apart.any() or (undefined[k].any() and is_defined))

        for k, point in enumerate(tape.control.watch(points, 8)):
            if (given := _on_numbers(function, point)) is None:
                continue
            if differs(k, given):
                place = ", ".join(f"{x:.3g}" for x in point[:4]) + ", …" * (count > 4)
                raise InputError(
                    f"the function gives other values on numbers than on symbols, as at ({place});"
                    " it may not depend on its argument's type or on earlier calls, replace NaN,"
                    " take real or imaginary parts, or return a value that is nothing but rounding"
                )
            compared |= known[k]
    if not compared.all():
        tape.control.tell(
            "notice",
            f"value {compared.argmin() + 1} of the function could be computed at none of the"
            " numbers that were tried, so its formula is taken as it came on symbols, unchecked",
        )


def is_complex(given: Any) -> bool:
    """Whether its type is, or SymPy says so."""
    has_type = isinstance(given, numbers.Complex) and not isinstance(given, numbers.Real)
    return has_type or getattr(given, "is_real", None) is False


def refuse_parts(
    function: Callable[[Any], Any], count: int, tape: Tape, complex_unknowns: bool
) -> None:
    """Real and imaginary parts. Their names show them even where doubles cannot."""
    if _is_real(tape, complex_unknowns):
        return
    names = Names()
    Tape(tape.control).record(partial(names.call, function), count)
    found = tape.parts | names.own & _PARTS | names.of_libraries & _TAKING_PARTS
    if complex_unknowns:
        found |= {step.operation for step in tape.steps} & {"conjugate"}
    if found:
        advice = (
            "complex roots need a function without real or imaginary parts, conjugates or norms"
            if complex_unknowns
            else "beside complex numbers it may not take real or imaginary parts or norms. Return"
            " the complex value itself, and both its parts will be zero"
        )
        raise InputError(f"the function uses `{min(found)}`; {advice}")


def _is_real(tape: Tape, complex_unknowns: bool) -> bool:
    return not complex_unknowns and not any(is_complex(step.given) for step in tape.steps)


def _estimates(tape: Tape, points: Matrix, slack: float) -> list[Any]:
    """Each part of an `Estimate`, by point and output."""
    parts = zip(*tape.replay(partial(estimated, points, slack)))
    return [np.column_stack([np.broadcast_to(own, len(points)) for own in part]) for part in parts]


def _probes(count: int, complex_unknowns: bool) -> Matrix:
    """At each size: all positive, all negative, of mixed signs, and of mixed sizes as well."""
    random = np.random.default_rng(0)
    points = random.uniform(0.5, 1.5, (len(_SIZES), 4, count))
    points[:, 1] *= -1
    points[:, 2:] *= random.choice((-1, 1), points[:, 2:].shape)
    points[:, :3] *= np.array(_SIZES)[:, None, None]
    points[:, 3] *= random.choice(_SIZES, points[:, 3].shape)
    points = points.reshape(-1, count)
    return points * np.exp(1j * random.uniform(0, 6, points.shape)) if complex_unknowns else points


def _on_numbers(function: Callable[[Any], Any], point: Vector) -> Vector | None:
    """None where it fails, as it may far from the values that it was written for."""
    try:
        return np.array(function(point.copy()), complex).ravel()
    except Exception:
        return None
