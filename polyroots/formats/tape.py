"""The operations that a Python function performs on a vector of symbols."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from functools import partial, partialmethod
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from polyroots import limits
from polyroots.control import Control, OutOfTime
from polyroots.errors import InputError, PolyrootsError

_Result = TypeVar("_Result")

_OF_TWO = {"minimum": "min", "maximum": "max", "hypot": "hypot"}
_OF_ONE = {"sqrt", "cbrt", "sin", "cos", "tan", "exp", "log", "fabs", "radians", "deg2rad"}
_CHECK_EVERY = 2048  # steps
_MIXED_ARRAY = "; in an array that you build of unknowns, write a constant c as c + 0*x[0]"


class Step(NamedTuple):
    """The `operands` are earlier steps. An "unknown" is `given` its place, a number its value."""

    operation: str
    operands: tuple[int, ...] = ()
    given: Any = None


class Tape:
    """`outputs` are the steps that were returned; `parts` is "real" and "imag", where asked for."""

    def __init__(self, control: Control) -> None:
        self.control = control
        self.steps: list[Step] = []
        self.outputs: list[int] = []
        self.parts: set[str] = set()
        self._failure: Exception | None = None

    def append(self, operation: str, *operands: Any, given: Any = None) -> Traced:
        self.steps.append(Step(operation, tuple(map(self.place_of, operands)), given))
        if len(self.steps) > limits.EXPANDED_TERMS:
            self.fail(InputError(f"the function takes over {limits.EXPANDED_TERMS:,} operations"))
        if len(self.steps) % _CHECK_EVERY == 0 and self.control.seconds_left() < 0:
            self.fail(OutOfTime())
        return Traced(self, len(self.steps) - 1)

    def place_of(self, operand: Any) -> int:
        if isinstance(operand, np.ndarray) and not operand.ndim:
            operand = operand[()]
        if not isinstance(operand, Traced):
            if not _is_number(operand):
                kind = "sequence" if isinstance(operand, np.ndarray) else type(operand).__name__
                self.fail(InputError(f"the function has a {kind} where a number should be"))
            operand = self.append("number", given=_as_in_doubles(operand))
        if operand.tape is not self:
            self.fail(InputError("the function keeps values from an earlier call"))
        return int(operand.place)

    def fail(self, failure: Exception) -> NoReturn:
        """It is remembered, since the function may catch it and return something else."""
        self._failure = self._failure or failure
        raise failure

    def record(self, function: Callable[[Any], Any], count: int) -> None:
        unknowns = np.array([self.append("unknown", given=k) for k in range(count)], object)
        try:
            values = np.ravel(np.array(function(unknowns.view(_Vector)), object))
        except (PolyrootsError, MemoryError, OutOfTime):
            raise
        except Exception as error:
            if self._failure is None:
                cause = f"{type(error).__name__}: {error}"
                advice = (
                    _MIXED_ARRAY if "has no callable" in cause and "Traced" not in cause else ""
                )
                raise InputError(f"the function fails on symbols ({cause}){advice}") from error
        if self._failure is not None:
            raise self._failure
        if not len(values) or values[0] is None:
            raise InputError("the function returns nothing")
        self.outputs = [self.place_of(value) for value in values]

    def replay(self, perform: Callable[..., _Result]) -> list[_Result]:
        """Of the steps that the outputs need: another may be undefined where they are not.

        `perform` gets a step and its operands' results.
        """
        last_use = dict.fromkeys(self.outputs, len(self.steps))
        for place in reversed(range(len(self.steps))):
            for operand in self.steps[place].operands if place in last_use else ():
                last_use.setdefault(operand, place)
        results: dict[int, _Result] = {}
        for place in self.control.watch(sorted(last_use)):
            step = self.steps[place]
            results[place] = perform(step, *(results[k] for k in step.operands))
            for operand in {k for k in step.operands if last_use[k] == place}:
                del results[operand]
        return [results[place] for place in self.outputs]


class Traced:
    """A step's result. NumPy calls the method of a ufunc's name on such objects."""

    def __init__(self, tape: Tape, place: int) -> None:
        self.tape, self.place = tape, place

    def _applied(self, operation: str) -> Traced:
        return self.tape.append(operation, self)

    def _combined(self, operation: str, other: Any, reflected: bool = False) -> Any:
        pair = (other, self) if reflected else (self, other)
        if isinstance(other, Traced) or _is_number(other):
            return self.tape.append(operation, *pair)
        is_array = isinstance(other, list | tuple) or hasattr(other, "__array_ufunc__")
        return getattr(np, operation)(*pair) if is_array else NotImplemented

    __add__ = __radd__ = partialmethod(_combined, "add")
    __sub__ = partialmethod(_combined, "subtract")
    __rsub__ = partialmethod(_combined, "subtract", reflected=True)
    __mul__ = __rmul__ = partialmethod(_combined, "multiply")
    __truediv__ = partialmethod(_combined, "divide")
    __rtruediv__ = partialmethod(_combined, "divide", reflected=True)
    __rpow__ = partialmethod(_combined, "power", reflected=True)
    __neg__ = partialmethod(_applied, "negative")
    __abs__ = fabs = partialmethod(_applied, "abs")
    conjugate = conj = partialmethod(_applied, "conjugate")
    sqrt = partialmethod(_applied, "sqrt")
    cbrt = partialmethod(_applied, "cbrt")
    sin = partialmethod(_applied, "sin")
    cos = partialmethod(_applied, "cos")
    tan = partialmethod(_applied, "tan")
    exp = partialmethod(_applied, "exp")
    log = partialmethod(_applied, "log")

    def __pow__(self, exponent: Any) -> Any:
        if isinstance(exponent, numbers.Real):  # its digits are no coefficient
            exponent = self.tape.append("exponent", given=exponent)
        return self._combined("power", exponent)

    def __pos__(self) -> Traced:
        return self

    def radians(self) -> Any:
        return self * self.tape.append("pi") / 180

    deg2rad = radians

    @property
    def real(self) -> Traced:
        self.tape.parts.add("real")
        return self

    @property
    def imag(self) -> int:
        self.tape.parts.add("imag")
        return 0

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return _dispatched(ufunc, method, inputs, options)

    def _sympy_(self) -> NoReturn:
        """SymPy's numbers then leave a product to this class, and do not ask for a float."""
        from sympy import SympifyError

        raise SympifyError("an unknown of a traced function")

    def __float__(self) -> NoReturn:
        cause = (
            "the function takes an unknown for a float, as the module math and an array of floats"
            " do; use NumPy's functions, and a list or np.zeros_like(x) for the result"
        )
        self.tape.fail(InputError(cause))

    def _branch(self, *_: Any) -> NoReturn:
        cause = "the function compares an unknown or a swept parameter, so it is not one formula"
        self.tape.fail(InputError(cause))

    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _branch


class _Vector(np.ndarray):
    """Of symbols. NumPy's own `minimum` would compare them, and its `real` would not ask them."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return _dispatched(ufunc, method, inputs, options)

    def __array_function__(self, *call: Any, **options: Any) -> Any:
        return _as_vector(super().__array_function__(*call, **options))

    def __mul__(self, other: Any) -> Any:
        """Python asks a matrix first if the other factor is a plain array, as it is on numbers."""
        return np.asarray(self) * other if isinstance(other, np.matrix) else super().__mul__(other)

    def _part(self, name: str) -> Any:
        return np.frompyfunc(lambda own: getattr(own, name), 1, 1)(self)

    real = property(partial(_part, name="real"))
    imag = property(partial(_part, name="imag"))


def _is_number(given: Any) -> bool:
    return isinstance(given, numbers.Number | np.bool_) or hasattr(given, "free_symbols")


def _as_in_doubles(given: Any) -> Any:
    """A float32 has one value, whether it comes from an array or stands alone."""
    if isinstance(given, np.inexact):
        return complex(given) if isinstance(given, np.complexfloating) else float(given)
    return int(given) if isinstance(given, bool | np.bool_) else given


def _dispatched(ufunc: Any, method: str, inputs: Sequence[Any], options: dict[str, Any]) -> Any:
    if ufunc.__name__ in _OF_TWO:
        ufunc = np.frompyfunc(partial(_of_two, ufunc), 2, 1)
    elif ufunc.__name__ in _OF_ONE:
        ufunc = np.frompyfunc(partial(_of_one, ufunc), 1, 1)
    elif ufunc is np.float_power:
        ufunc = np.power
    if "out" in options:
        options["out"] = tuple(map(_as_plain, options["out"]))
    return _as_vector(getattr(ufunc, method)(*map(_as_plain, inputs), **options))


def _as_plain(given: Any) -> Any:
    """Others keep their class, since a Series aligns its labels and a mask hides entries."""
    if getattr(given, "dtype", None) in (np.longdouble, np.clongdouble):
        return given.astype(complex if given.dtype.kind == "c" else float)
    return np.asarray(given) if isinstance(given, Traced | _Vector) else given


def _as_vector(result: Any) -> Any:
    return result.view(_Vector) if type(result) is np.ndarray and result.dtype == object else result


def _of_one(ufunc: Any, own: Any) -> Any:
    return getattr(own, ufunc.__name__)() if isinstance(own, Traced) else ufunc(own)


def _of_two(ufunc: Any, left: Any, right: Any) -> Any:
    tape = next((own.tape for own in (left, right) if isinstance(own, Traced)), None)
    if tape is None:
        return ufunc(left, right)
    if (name := _OF_TWO[ufunc.__name__]) == "hypot":
        squares = (tape.append("multiply", own, own) for own in (left, right))
        return tape.append("sqrt", tape.append("add", *squares))
    return tape.append(name, left, right)
