"""A tape's steps in doubles at many points, with a running bound on the rounding error."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from polyroots.arrays import EPSILON, Matrix
from polyroots.formats.tape import Step

_UNDERFLOW = 1e-290
_LINEAR = 0.1  # the relative change of a power up to which its derivative bounds it


class Estimate(NamedTuple):
    """The `error` is not finite where nothing is known. Some function is `undefined` for sure."""

    value: Any
    error: Any
    undefined: Any = False


def estimated(points: Matrix, slack: float, step: Step, *operands: Estimate) -> Estimate:
    """A float that was computed may be off by `slack`. NumPy's warnings must be off."""
    if step.operation == "unknown":
        return Estimate(points[:, step.given].astype(complex), 0.0)
    if not operands:
        return _constant(math.pi if step.operation == "pi" else step.given, slack)
    own = (_of_one if len(operands) == 1 else _of_two)(step.operation, *operands)
    error = own.error + 4 * EPSILON * np.abs(own.value) + _UNDERFLOW
    return Estimate(
        own.value, error, own.undefined | operands[0].undefined | operands[-1].undefined
    )


def _constant(given: Any, slack: float) -> Estimate:
    try:
        value = np.complex128(complex(given))
    except (OverflowError, TypeError, ValueError):
        return Estimate(np.complex128(0), math.inf)
    is_typed = value != 0 and complex(f"{value:.12g}") == value
    return Estimate(value, EPSILON * abs(value) + (0.0 if is_typed else slack))


def _of_one(operation: str, own: Estimate) -> Estimate:
    if operation in ("negative", "conjugate", "abs"):
        return Estimate(getattr(np, operation)(own.value) + 0j, own.error)
    if operation == "sqrt":
        return _power(own, 0.5)
    real, error = own.value.real, _where_real(own)
    if operation == "cbrt":
        size = _power(Estimate(np.abs(real) + 0j, error), 1 / 3)
        return Estimate(np.sign(real) * size.value, size.error)
    if operation == "tan":
        return _of_two("divide", _of_one("sin", own), _of_one("cos", own))
    if operation in ("sin", "cos"):
        return Estimate(getattr(np, operation)(real) + 0j, error + EPSILON * np.abs(real))
    if operation == "exp":
        change = np.where(error < _LINEAR, 2 * error + EPSILON * np.abs(real), math.inf)
        return Estimate(np.exp(real) + 0j, change * np.exp(real))
    change = error / np.abs(real)  # of a logarithm
    change = np.where(change < _LINEAR, 2 * change + EPSILON, math.inf)
    return Estimate(np.log(np.abs(real)) + 0j, change, real < -error / _LINEAR)


def _of_two(operation: str, left: Estimate, right: Estimate) -> Estimate:
    a, b = np.abs(left.value), np.abs(right.value)
    if operation in ("add", "subtract"):
        # On numbers a long sum may be taken in another order, where less cancels.
        error = left.error + right.error + EPSILON * (a + b)
        return Estimate(getattr(np, operation)(left.value, right.value), error)
    if operation == "multiply":
        return Estimate(left.value * right.value, left.error * (b + right.error) + a * right.error)
    if operation == "divide":
        return _of_two("multiply", left, _power(right, -1.0))
    if operation == "power":
        return _power(left, right.value.real)
    chosen = (np.minimum if operation == "min" else np.maximum)(left.value.real, right.value.real)
    return Estimate(chosen + 0j, _where_real(left) + _where_real(right))


def _power(base: Estimate, exponent: Any) -> Estimate:
    is_whole, size = exponent % 1 == 0, np.abs(base.value)
    error = np.where(is_whole, base.error, _where_real(base))
    value = np.where(is_whole, base.value, size) ** exponent
    change = np.maximum(np.abs(exponent), 1) * (error / size + EPSILON * (2 + np.abs(np.log(size))))
    rough = np.where(is_whole & (exponent >= 0), 2 * (size + error) ** exponent, math.inf)
    undefined = np.logical_not(is_whole) & (base.value.real < -error / _LINEAR)
    return Estimate(value, np.where(change < _LINEAR, 2 * change * np.abs(value), rough), undefined)


def _where_real(own: Estimate) -> Any:
    return np.where(own.value.imag == 0, own.error, math.inf)
