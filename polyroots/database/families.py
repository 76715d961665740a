"""Classical families of systems, from their published formulas."""

from __future__ import annotations

import itertools
import math
import random
from dataclasses import dataclass
from fractions import Fraction

from polyroots.algebra.low_rank import sum_of_squares
from polyroots.algebra.polynomial import Polynomial


@dataclass(frozen=True)
class Model:
    description: str
    names: list[str]
    equations: list[Polynomial]


def unknowns(count: int) -> list[Polynomial]:
    return [Polynomial.variable(index) for index in range(count)]


def katsura(n: int) -> Model:
    u = unknowns(n + 1)
    equations = [Polynomial.sum(u[abs(i)] for i in range(-n, n + 1)) - 1]
    equations += [
        Polynomial.sum(u[abs(i)] * u[abs(m - i)] for i in range(m - n, n + 1)) - u[m]
        for m in range(n)
    ]
    description = (
        f"katsura{n}: the distribution of the effective field in a random Ising model of magnetism"
        f" (S. Katsura, 1990). It has {n + 1} variables and 2^{n} complex roots."
    )
    return Model(description, [f"u{i}" for i in range(n + 1)], equations)


def cyclic(n: int) -> Model:
    equations = [
        Polynomial.collect(
            (tuple(sorted((start + k) % n for k in range(length))), 1) for start in range(n)
        )
        for length in range(1, n)
    ]
    equations.append(Polynomial({tuple(range(n)): 1, (): -1}))
    description = (
        f"cyclic{n}: cyclic {n}-roots, which give sequences whose Fourier transform has constant"
        " modulus too (G. Björck, 1985)."
    )
    return Model(description, [f"x{i + 1}" for i in range(n)], equations)


def eco(n: int) -> Model:
    x = unknowns(n)
    equations = [
        (x[k] + Polynomial.sum(x[i] * x[i + k + 1] for i in range(n - k - 2))) * x[-1] - (k + 1)
        for k in range(n - 1)
    ]
    equations.append(Polynomial.sum(x[:-1]) + 1)
    description = f"eco{n}: a model from economics (A. Morgan, 1987), with 2^{n - 2} complex roots."
    return Model(description, [f"x{i + 1}" for i in range(n)], equations)


def noon(n: int) -> Model:
    x = unknowns(n)
    squares = Polynomial.sum(value**2 for value in x)
    equations = [value * (squares - value**2 - Fraction(11, 10)) + 1 for value in x]
    description = (
        f"noon{n}: the equilibria of a Lotka-Volterra neural network of {n} cells"
        " (V. W. Noonburg, 1989)."
    )
    return Model(description, [f"x{i + 1}" for i in range(n)], equations)


def pole_placement(p: int) -> Model:
    """Each pole s asks that the plane [I X] meet the plant's plane, which osculates at s."""
    width = p + 2
    x = unknowns(2 * p)
    one, zero = Polynomial.constant(1), Polynomial()
    top, bottom = [one, zero, *x[:p]], [zero, one, *x[p:]]
    poles = [Fraction(-k, p) for k in range(1, 2 * p + 1)]
    equations = [
        Polynomial.sum(
            (top[i] * bottom[j] - top[j] * bottom[i]) * ((j - i) * pole ** (i + j - 1))
            for j in range(width)
            for i in range(j)
        ).primitive()
        for pole in poles
    ]
    description = (
        f"pole{p}: pole placement by static output feedback, for a plant with 2 inputs, {p} outputs"
        f" and {2 * p} states. The closed loop's characteristic polynomial is the Wronskian of"
        " 1 + k11*s^2 + k12*s^3 + ... and s + k21*s^2 + k22*s^3 + ..., and it must vanish at"
        f" s = -1/{p}, -2/{p}, ..., -2. All {math.comb(2 * p, p) // (p + 1)} feedback laws are real"
        " (A. Eremenko and A. Gabrielov, 2002)."
    )
    return Model(description, [f"k{r}{c + 1}" for r in (1, 2) for c in range(p)], equations)


def _integers(seed: int, count: int, reach: int) -> list[int]:
    """Only `random()` is promised to be the same in every version of Python."""
    draw = random.Random(seed).random
    return [int(draw() * (2 * reach + 1)) - reach for _ in range(count)]


def signal(n: int) -> list[Fraction]:
    return [Fraction(k, 100) for k in _integers(-n - 1000, n, 99)]


def phase_retrieval(n: int) -> Model:
    weights, hidden, equations = _integers(n, 4 * n * n, 9), signal(n), []
    for first in range(0, len(weights), n):
        form = Polynomial({(i,): weight for i, weight in enumerate(weights[first : first + n])})
        equations.append(sum_of_squares([(1, form)], Polynomial.constant(-(form(hidden) ** 2))))
    description = (
        f"Phase retrieval: a signal of {n} numbers from {4 * n} squared measurements (a·x)^2 = b."
        " The signal and its negative are roots."
    )
    return Model(description, [f"x{i + 1}" for i in range(n)], equations)


def sensor_places(n: int) -> list[tuple[int, int]]:
    coordinates = [500 + k for k in _integers(-n - 2000, 2 * n, 500)]
    return list(zip(coordinates[::2], coordinates[1::2]))


def sensor_network(n: int) -> Model:
    x, places = unknowns(2 * n), sensor_places(n)
    anchors = list(itertools.product((100, 500, 900), repeat=2))
    points = [*zip(x[::2], x[1::2]), *([*map(Polynomial.constant, own)] for own in anchors)]
    reach = math.isqrt(8_000_000 // n)  # a sensor away from the edge then has about 25 neighbours
    nodes, equations = [*zip(points, [*places, *anchors])], []
    for k, ((u, v), (a, b)) in enumerate(nodes[:n]):
        for (s, t), (c, d) in nodes[k + 1 :]:
            if (squared := (a - c) ** 2 + (b - d) ** 2) <= reach**2:
                equations.append((u - s) ** 2 + (v - t) ** 2 - squared)
    description = (
        f"Sensor localization: {n} points of a square of side 1000, from their distances up to"
        f" {reach} to each other and to 9 anchors."
    )
    return Model(description, [f"{axis}{k + 1}" for k in range(n) for axis in "xy"], equations)


def surplus_quadrics(n: int) -> Model:
    count = max(n + 2, n * (n + 2) // 10)  # about where relaxations of order 2 become tight
    terms = [m for d in (1, 2) for m in itertools.combinations_with_replacement(range(n), d)]
    weights, hidden = iter(_integers(n + 1000, count * len(terms), 9)), signal(n)
    forms = [Polynomial.collect(zip(terms, weights)) for _ in range(count)]
    description = f"{count} dense quadrics in {n} variables, with a planted root."
    return Model(description, [f"x{i + 1}" for i in range(n)], [p - p(hidden) for p in forms])
