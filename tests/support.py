"""Helpers that the tests share."""

import io
import json
import os
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from polyroots.algebra.dense import DensePolynomial
from polyroots.algebra.polynomial import Polynomial
from polyroots.cli.main import main
from polyroots.control import Control
from polyroots.formats.reading import read_text
from polyroots.roots.blocks.stage import BlockStage
from polyroots.roots.boxes.stage import BoxStage
from polyroots.roots.curves.stage import CurveStage
from polyroots.roots.exact.counting import CountStage
from polyroots.roots.exact.stage import ExactStage
from polyroots.roots.homotopy.component_search import ComponentSearch
from polyroots.roots.homotopy.critical_points import CriticalPointStage
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.roots.spectral.stage import DeflationStage, SpectralStage

PROJECT = Path(__file__).parents[1]
SYSTEMS = PROJECT / "systems"
SHARED = Path(os.environ.get("POLYROOTS_SHARED", PROJECT.parent / "shared"))
needs_shared = pytest.mark.skipif(
    not (SHARED / "database").is_dir(), reason=f"the shared data is not at {SHARED}"
)

CIRCLE_AND_HYPERBOLA = ["x^2 + y^2 = 4", "x*y = 1"]
_LARGE, _SMALL = (6**0.5 + 2**0.5) / 2, (6**0.5 - 2**0.5) / 2
ITS_ROOTS = [(-_LARGE, -_SMALL), (-_SMALL, -_LARGE), (_SMALL, _LARGE), (_LARGE, _SMALL)]


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def command(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
    return Ran(code, out.getvalue(), err.getvalue())


@contextmanager
def only(*stages):
    """`auto` has no other stage, so that a test does not depend on which of them is quickest."""
    every = (BlockStage, BoxStage, ComponentSearch, CountStage, CriticalPointStage, ExactStage)
    with ExitStack() as patches:
        for stage in {*every, CurveStage, DeflationStage, HomotopyStage, SpectralStage} - {*stages}:
            patches.enter_context(mock.patch.object(stage, "forecast", lambda self: None))
        yield


def parse(text, variables=None):
    return read_text(text, None, variables, Control())


def polynomial(text, variables="xyz"):
    return parse(text, list(variables)).equations[0]


def dense(text, variables):
    result, shift = DensePolynomial.from_exact(polynomial(text, variables), len(variables))
    return result.times(2.0**shift)


def assert_roots(result, expected, tolerance=1e-12):
    """The same points, in any order."""
    found = result.to_numpy().tolist()
    assert len(found) == len(expected), result
    for point in expected:
        matches = [x for x in found if np.allclose(x, point, rtol=tolerance, atol=1e-300)]
        assert matches, f"{point} is missing from\n{result}"
        found.remove(matches[0])


def planted_quadrics(random, variables, count):
    """Dense quadrics with small integer coefficients, and a rational point on all of them."""
    point = [Fraction(int(k), 10) for k in random.integers(-9, 10, variables)]
    monomials = [(i,) for i in range(variables)]
    monomials += [(i, j) for j in range(variables) for i in range(j + 1)]
    made = [Polynomial({m: int(random.integers(-9, 10)) for m in monomials}) for _ in range(count)]
    return [p - p(point) for p in made], [float(x) for x in point]
