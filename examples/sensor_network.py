"""Place 25 sensors from the distances between near neighbours, and prove that only one way fits."""

import itertools

import numpy as np

from polyroots import find_real_roots

places = np.random.default_rng(1).integers(0, 100, (25, 2)).tolist()
anchors = [(0, 0), (100, 0), (0, 100), (100, 100)]
names = [(f"x{k}", f"y{k}") for k in range(len(places))]
nodes = list(zip([*names, *anchors], [*places, *anchors]))

equations = [
    f"({x} - {u})^2 + ({y} - {v})^2 = {squared}"
    for ((x, y), (a, b)), ((u, v), (c, d)) in itertools.combinations(nodes, 2)
    if (squared := (a - c) ** 2 + (b - d) ** 2) < 50**2
]
layouts = find_real_roots(equations)
print(f"{len(layouts)} layout fits {len(equations)} distances ({layouts.completeness})")
print(f"sensor 0 is at ({layouts[0]['x0']:g}, {layouts[0]['y0']:g}), and truly at {places[0]}")
