"""Systems from mechanisms and chemistry, each built from the data that it states."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from polyroots.algebra.polynomial import Polynomial, Rational, powers
from polyroots.database.families import Model, unknowns

_Vector = list[Polynomial]
_Frame = tuple[_Vector, _Vector, _Vector, _Vector]  # three axes and the origin

_BASE = ((0, 0, 0), (10, 0, 0), (13, 5, 1), (9, 11, 0), (2, 12, -1), (-3, 6, 0))
_PLATFORM = ((0, 0), (4, -1), (7, 2), (5, 6), (1, 7), (-2, 3))
_LEGS = (11, 12, 12, 11, 12, 11)

# Denavit-Hartenberg: link length, offset, and the twist's cosine and sine
_LINKS = (
    ("0.3", "0.5", "0", "1"),
    ("1", "0.1", "0.8", "0.6"),
    ("0.2", "0.2", "0", "1"),
    ("0.1", "0.9", "0", "-1"),
    ("0.2", "0.1", "0.6", "0.8"),
)
_HALF_ANGLE_TANGENTS = ("1/2", "1/3", "-1/2", "2", "1/2")


def _dot(left: Sequence[Polynomial], right: Sequence[Polynomial]) -> Polynomial:
    return Polynomial.sum(a * b for a, b in zip(left, right))


def _constants(values: Sequence[Rational]) -> _Vector:
    return [Polynomial.constant(value) for value in values]


def _mix(a: Polynomial | Rational, u: _Vector, b: Polynomial | Rational, v: _Vector) -> _Vector:
    return [p * a + q * b for p, q in zip(u, v)]


def stewart_gough(variable_legs: bool = False) -> Model:
    x = unknowns(15)
    origin, first, second = x[:3], x[3:6], x[6:9]
    equations = [_dot(first, first) - 1, _dot(second, second) - 1, _dot(first, second)]
    for base, (a, b), length in zip(
        _BASE, _PLATFORM, x[9:] if variable_legs else _constants(_LEGS)
    ):
        arm, reach = _mix(a, first, b, second), _mix(1, origin, -1, _constants(base))
        equations.append(_dot(reach, reach) + 2 * _dot(reach, arm) + (a * a + b * b) - length**2)
    legs = "the lengths l1 to l6 are parameters" if variable_legs else f"lengths = {_LEGS}"
    description = (
        "The postures of a Stewart-Gough platform with given leg lengths. The platform's frame has"
        " origin p and unit axes u and v. Leg i joins the base point A_i to p + a_i*u + b_i*v."
        f" A = {_BASE}; (a, b) = {_PLATFORM}; {legs}."
    )
    names = [f"{name}{axis}" for name in "puv" for axis in "xyz"]
    return Model(description, names + [f"l{k + 1}" for k in range(6)], equations)


def _forward(frame: _Frame, link: Sequence[str], cos: Polynomial, sin: Polynomial) -> _Frame:
    length, offset, twist_cos, twist_sin = map(Fraction, link)
    x, y, z, origin = frame
    x, y = _mix(cos, x, sin, y), _mix(-sin, x, cos, y)
    origin = _mix(1, origin, 1, _mix(length, x, offset, z))
    return x, _mix(twist_cos, y, twist_sin, z), _mix(-twist_sin, y, twist_cos, z), origin


def six_revolute_arm() -> Model:
    """Compare the axes of joints 3 and 6 from both ends; those two angles then drop out."""
    axes = [_constants(row) for row in ((1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0))]
    base = hand = axes[0], axes[1], axes[2], axes[3]
    for link, tangent in zip(_LINKS, map(Fraction, _HALF_ANGLE_TANGENTS)):
        cos, sin = _constants([(1 - tangent**2) / (1 + tangent**2), 2 * tangent / (1 + tangent**2)])
        hand = _forward(hand, link, cos, sin)
    x = unknowns(8)
    cosines, sines = x[:4], x[4:]
    circles = [cos**2 + sin**2 - 1 for cos, sin in zip(cosines, sines)]
    one, zero = _constants((1, 0))

    # The last axis in the frame of joint 3, from the base (angles 1, 2) and the wrist (4, 5).
    elbow = _forward(
        _forward(base, _LINKS[0], cosines[0], sines[0]), _LINKS[1], cosines[1], sines[1]
    )
    lever = _mix(1, hand[3], -1, elbow[3])
    outer = [
        _dot(hand[2], elbow[2]),
        _dot(lever, elbow[2]),
        _dot(lever, lever),
        _dot(lever, hand[2]),
    ]
    wrist = _forward(base, _LINKS[2], one, zero)
    for link, cos, sin in zip(_LINKS[3:], cosines[2:], sines[2:]):
        wrist = _forward(wrist, link, cos, sin)
    inner = [wrist[2][2], wrist[3][2], _dot(wrist[3], wrist[3]), _dot(wrist[3], wrist[2])]

    equations = circles + [_on_circles(a - b, 4).primitive() for a, b in zip(outer, inner)]
    links = "; ".join(f"({', '.join(link)})" for link in _LINKS)
    description = (
        "The inverse kinematics of an arm with six revolute joints; ck and sk are the cosine and"
        " sine of joint angle k. Four quantities that relate the axes of joints 3 and 6 must be the"
        " same from the base and from the wrist (Raghavan and Roth, 1993); angles 3 and 6 then"
        " follow. Denavit-Hartenberg links 1 to 5 (length, offset, cosine and sine of the twist):"
        f" {links}. The last axis is where the angles with tan(angle/2) ="
        f" {', '.join(_HALF_ANGLE_TANGENTS)} put it."
    )
    return Model(description, [f"{name}{k}" for name in "cs" for k in (1, 2, 4, 5)], equations)


def _on_circles(polynomial: Polynomial, angles: int) -> Polynomial:
    """Replace each sine's square by 1 − cos²."""
    parts = []
    for monomial, coefficient in polynomial.terms.items():
        part = Polynomial.constant(coefficient)
        for variable, exponent in powers(monomial):
            pairs = exponent // 2 if variable >= angles else 0
            part = part * Polynomial.variable(variable) ** (exponent - 2 * pairs)
            part = part * (1 - Polynomial.variable(variable - angles) ** 2) ** pairs
        parts.append(part)
    return Polynomial.sum(parts)


def kinetics() -> Model:
    a, b, c = unknowns(3)
    autocatalysis, binding, release = Fraction(17, 2) * a - a**2, a * b - c, c - Fraction(1, 5) * b
    description = (
        "The steady states of Edelstein's reaction network (1970) under mass action: A <-> 2A with"
        " rate constants 8.5 and 1, A + B <-> C with 1 and 1, and C <-> B with 1 and 0.2. The"
        " concentrations of B and C add up to 30."
    )
    return Model(
        description, ["a", "b", "c"], [autocatalysis - binding, binding - release, b + c - 30]
    )
