"""Runs of expanded terms are read as their symbols would be."""

import random
from fractions import Fraction

import pytest
import sympy

from polyroots.control import Control
from polyroots.formats.reading import read_text


def read(text):
    return read_text(text, None, None, Control())


@pytest.mark.parametrize(
    "frame",
    [
        "variables: x, y\n{}",
        "1\n{};",
        "x,y\n0\n{}",
        "INPUT\nvariable_group x,y;\nfunction f;\nf = {};\nEND;",
    ],
)
def test_runs_of_terms_mean_what_sympy_takes_them_for(frame):
    draw = random.Random(0)
    shapes = ["{c}*x^{k}*y", "y**{k}/{c}", "({c}/7)*x", "(-{c})*y*x*y", "{c}.25e-2*x", "{c}/3", "x"]
    text = "x*y" + "".join(
        draw.choice(["+", " - ", "\n  + "])
        + draw.choice(shapes).format(c=draw.randint(1, 99), k=draw.randint(1, 40))
        for _ in range(300)
    )
    expected = sympy.Poly(sympy.sympify(text.replace("\n", ""), rational=True)).as_dict()
    assert read(frame.format(text)).equations[0].terms == {
        (0,) * i + (1,) * j: Fraction(c.p, c.q) for (i, j), c in expected.items()
    }


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("1 + 2x^2y - 3 x y", "1 + (2*x^2*y) - (3*x*y)"),
        ("x^-2*y + y", "y/x^2 + (y)"),
        ("1/-2*x + y", "(y) - (x/2)"),
        ("1 + 2*x\n*y - y", "1 + (2*x*y) - (y)"),
        ("1 + x\n-----\n^2 - y", "1 + (x^2) - (y)"),
        ("Eq 1-2 x + y = 1", "(x) + (y) = 1"),
        ("x + 2*pi*y - 1", "x + (2*pi*y) - (1)"),
    ],
)
def test_a_run_holds_whole_terms_only(text, meaning):
    assert read(text).equations == read(meaning).equations
