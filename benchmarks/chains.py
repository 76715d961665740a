"""Large sparse problems: a chain of small blocks, and a chained quartic."""

from fractions import Fraction

import numpy as np
import textbook

from polyroots.algebra.polynomial import Polynomial
from polyroots.formats.writing import polynomial_terms


def block_chain(blocks):
    """A circle and a hyperbola, then pairs of monotone cubics: 4 real roots of 4·9^(blocks−1)."""
    equations = ["x0^2 + y0^2 = 4", "x0*y0 = 1"]
    for k in range(1, blocks):
        equations.append(f"x{k}^3 + x{k} + y{k} = x{k - 1} + 1")
        equations.append(f"y{k}^3 + 2*y{k} - x{k} = x{k - 1}*y{k - 1}/2")
    return equations


def _cliques_and_balls(n):
    """Cliques of 5 neighbours, of which successive ones share 2, each in the unit ball."""
    cliques = [range(first, min(first + 5, n)) for first in range(0, n - 2, 3)]
    return [1 - Polynomial({(i, i): 1 for i in clique}) for clique in cliques], cliques


def well_chain(n, seed=0):
    """Tilted double wells, coupled by cubic and quadratic terms: objective, balls and cliques."""
    random = np.random.default_rng(seed)
    balls, cliques = _cliques_and_balls(n)
    x = [Polynomial.variable(i) for i in range(n)]

    def draw():
        return Fraction(int(random.integers(-999, 1000)), 1000)

    wells = [4 * (v**2 - Fraction(1, 4)) ** 2 + v * draw() for v in x]
    couplings = [
        x[c[0]] * x[c[-1]] * draw() + x[c[0]] * x[c[1]] * x[c[2]] * draw() for c in cliques
    ]
    return Polynomial.sum(wells + couplings), balls, cliques


def random_chain(n, seed=0):
    """A dense random quartic on each clique. In a long chain order 2 leaves a gap somewhere."""
    random = np.random.default_rng(seed)
    balls, cliques = _cliques_and_balls(n)
    objective = Polynomial.collect(
        (tuple(i - 1 for i in row if i), Fraction(int(random.integers(-999, 1000)), 1000))
        for clique in cliques
        for row in textbook.basis(clique, 4).tolist()
    )
    return objective, balls, cliques


def as_text(n, objective, balls):
    names = [f"x{i}" for i in range(n)]
    goal, *constraints = (" ".join(polynomial_terms(p, names)) for p in (objective, *balls))
    return goal, [f"{constraint} >= 0" for constraint in constraints]


def as_conic(n, objective, balls, cliques, upper=False):
    def terms(polynomial):
        degree = polynomial.degree
        rows = [[0] * (degree - len(m)) + [i + 1 for i in m] for m in polynomial.terms]
        return np.array(rows), np.array(list(map(float, polynomial.terms.values())))

    return textbook.relaxation(n, 2, terms(objective), [], list(map(terms, balls)), cliques, upper)
