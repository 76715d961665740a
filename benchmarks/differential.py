"""polyroots against exact answers on seeded random systems: any false root or false claim fails.

    python benchmarks/differential.py [--count 2000] [--first SEED]

The answers come from resultants or from the way the system was built. Neither uses
the code under test.
"""

import argparse
import itertools
import math
import sys
from collections import Counter
from fractions import Fraction

import numpy as np
from flint import arb, ctx, fmpz_mpoly_ctx, fmpz_poly
from measuring import publish, table

from polyroots import System, find_real_roots
from polyroots.algebra.polynomial import Polynomial

KINDS = ("dense", "sparse", "multiple", "clustered", "wide", "scaled", "three")
METHODS = ("auto", "homotopy", "interval", "spectral")
SECONDS = {"auto": 20, "homotopy": 20, "interval": 0.2, "spectral": 0.3}
BOX = Fraction(1001, 97)


def random_polynomial(random, variables, degree, share, orders=0):
    monomials = [
        m
        for d in range(degree + 1)
        for m in itertools.combinations_with_replacement(range(variables), d)
    ]
    chosen = random.permutation(len(monomials))[: max(3, int(share * len(monomials)))]
    sizes = (Fraction(10) ** int(random.integers(-orders, orders + 1)) for _ in chosen)
    return Polynomial(
        {
            monomials[k]: int(random.choice((-1, 1)) * random.integers(1, 20)) * size
            for k, size in zip(chosen, sizes)
        }
    )


def eliminant(polynomials, keep, names):
    """A polynomial in one variable that vanishes at every root, or None if elimination gives 0."""
    for order in itertools.permutations(name for name in names if name != keep):
        for rest in itertools.permutations(polynomials):
            for name in order:
                column = names.index(name)
                having = [p for p in rest if p.degrees()[column] > 0]
                rest = [p for p in rest if p.degrees()[column] <= 0]
                rest += [having[0].resultant(p, name) for p in having[1:]]
            if rest := [p for p in rest if p != 0]:
                terms = {e[names.index(keep)]: c for e, c in rest[0].to_dict().items()}
                return fmpz_poly([terms.get(k, 0) for k in range(max(terms) + 1)])
    return None


def by_resultants(system):
    """Each combination of the eliminants' real roots at which all equations vanish at 3000 bits."""
    names, equations = system.variables, [p.primitive().terms for p in system.equations]
    ring = fmpz_mpoly_ctx.get(names, "lex")
    polynomials = [
        ring.from_dict({tuple(map(m.count, range(len(names)))): c for m, c in terms.items()})
        for terms in equations
    ]
    eliminants = [eliminant(polynomials, name, names) for name in names]
    if any(p is None for p in eliminants):
        return None

    def vanishes(terms, point):
        values = (math.prod((point[i] for i in m), start=arb(c)) for m, c in terms.items())
        return 0 in sum(values, arb(0))

    with ctx.workprec(3000):
        sides = [[x.real for x, _ in p.complex_roots() if x.imag == 0] for p in eliminants]
        return [
            [float(x) for x in point]
            for point in itertools.product(*sides)
            if all(vanishes(terms, point) for terms in equations)
        ]


def planted(random, kind):
    """Each coordinate has known roots; then variables and equations are mixed, invertibly."""
    size = int(random.integers(2, 4))
    equations, choices = [], []
    for i in range(size):
        x = Polynomial.variable(i)
        values = [Fraction(int(k), 7) for k in random.choice(np.arange(-20, 21), 2, replace=False)]
        factors = [x - value for value in values]
        if kind == "multiple" and (i == 0 or random.random() < 0.3):
            factors += factors[:1] * int(random.integers(1, 3))
        elif kind == "clustered" and i == 0:
            gap = Fraction(10) ** -int(random.integers(3, 22))
            is_real = random.random() < 0.6
            factors[0] = factors[0] ** 2 + gap**2 * (-1 if is_real else 1)
            values[:1] = [values[0] - gap, values[0] + gap] * is_real
        equations.append(math.prod(factors))
        choices.append(values)
    points = [list(point) for point in itertools.product(*choices)]
    for _ in range(3):
        i, j = random.choice(size, 2, replace=False).tolist()
        shear, mix = (int(k) for k in random.integers(-3, 4, 2))
        equations = [
            p.substitute({i: Polynomial.variable(i) + shear * Polynomial.variable(j)})
            for p in equations
        ]
        equations[j] = equations[j] + mix * equations[i]
        for point in points:
            point[i] -= shear * point[j]
    if kind == "scaled":
        units = [Fraction(10) ** int(k) for k in random.integers(-5, 6, size)]
        images = {i: Polynomial.variable(i) * (1 / unit) for i, unit in enumerate(units)}
        equations = [
            p.substitute(images) * Fraction(10) ** int(random.integers(-10, 11)) for p in equations
        ]
        points = [[x * unit for x, unit in zip(point, units)] for point in points]
    return equations, [[float(x) for x in point] for point in points]


def make_case(seed):
    """The kind, the system, and its real roots; None for those if there is no exact answer."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    if kind in ("multiple", "clustered", "scaled"):
        equations, truth = planted(random, kind)
        return kind, System(tuple("xyz"[: len(equations)]), tuple(equations)), truth
    if kind == "three":
        share, orders = random.choice((0.25, 1.0)), random.choice((0, 0, 10))
        system = System(
            tuple("xyz"),
            tuple(
                random_polynomial(random, 3, int(random.integers(2, 4)), share, orders)
                for _ in "xyz"
            ),
        )
        return kind, system, by_resultants(system)
    share, orders = {"dense": (1.0, 0), "sparse": (0.2, 0), "wide": (0.6, 10)}[kind]
    equations = tuple(
        random_polynomial(random, 2, int(random.integers(2, 6)), share, orders) for _ in "xy"
    )
    system = System(("x", "y"), equations)
    return kind, system, by_resultants(system)


def fault(result, truth):
    """What is false in the result, if anything."""
    missing = list(truth)
    for root in result:
        errors = [
            max(abs(a - b) / (abs(b) + 1e-300) for a, b in zip(root.x, point)) for point in missing
        ]
        if min(errors, default=1) > 1e-13:
            return f"false or repeated root {root.x}"
        missing.pop(errors.index(min(errors)))
    if missing and result.completeness != "partial":
        return f"'{result.completeness}' ({result.reason}), but {missing[0]} is missing"
    return "it is said to be infinite" if result.infinite else None


def check(seed):
    """For each method tried: the kind, the method, the claim, and the fault or None."""
    kind, system, truth = make_case(seed)
    if truth is None:
        return
    for method in METHODS[: 3 + (seed % 10 == 0)]:
        options = {"method": method, "seed": seed, "workers": 1, "time_limit": SECONDS[method]}
        wanted = truth
        if method == "interval":
            options["box"] = dict.fromkeys(system.variables, (-BOX, BOX))
            wanted = [point for point in truth if max(map(abs, point)) <= BOX]
        result = find_real_roots(system, **options)
        yield kind, method, result.completeness, fault(result, wanted)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0)
    options = parser.parse_args()
    claims, faults, systems = Counter(), 0, 0
    for seed in itertools.count(options.first):
        outcomes = list(check(seed))
        for kind, method, claim, wrong in outcomes:
            claims[kind, method, claim] += 1
            if wrong:
                faults += 1
                print(f"seed {seed}, {kind}, {method}: {wrong}", file=sys.stderr, flush=True)
        if (systems := systems + bool(outcomes)) == options.count:
            break
    rows = [
        [
            kind,
            *(
                " / ".join(
                    str(claims[kind, method, claim]) for claim in ("proved", "probable", "partial")
                )
                for method in METHODS
            ),
        ]
        for kind in KINDS
    ]
    lines = [
        "# Against exact answers",
        "",
        f"`python benchmarks/differential.py --count {options.count} --first {options.first}`",
        "",
    ]
    lines += [
        f"{systems} systems, {claims.total()} runs, {faults} with a false root or a false claim.",
        "",
    ]
    publish(
        "differential",
        [
            *lines,
            "Each cell counts the claims: proved / probable / partial.",
            "",
            *table(["kind", *METHODS], rows),
        ],
    )
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
