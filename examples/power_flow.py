"""Every voltage state of a ring of four buses. Newton's method finds only one of them."""

import sympy

from polyroots import find_real_roots

e, f = [1, *sympy.symbols("e1:4")], [0, *sympy.symbols("f1:4")]  # bus 0 has the voltage 1
susceptances = {(0, 1): 5, (1, 2): 4, (2, 3): 6, (3, 0): 3}  # of lines without loss
loads = {1: (0.5, 0.1), 2: (0.3, 0.1), 3: (0.4, 0.2)}  # real and reactive power

equations = []
for i, (real, reactive) in loads.items():
    lines = [(sum(ends) - i, b) for ends, b in susceptances.items() if i in ends]
    equations += [
        real + sum(b * (f[i] * e[k] - e[i] * f[k]) for k, b in lines),
        reactive + sum(b * (e[i] * (e[i] - e[k]) + f[i] * (f[i] - f[k])) for k, b in lines),
    ]

states = find_real_roots(equations)
print(f"{len(states)} states ({states.completeness})")
for state in states.to_dicts():
    print("  voltages", *(f"{abs(complex(state[e[i]], state[f[i]])):.3f}" for i in loads))
