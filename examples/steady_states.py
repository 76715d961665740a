"""The positive steady states of Edelstein's reaction network, and which of them are stable."""

import numpy as np
import sympy

from polyroots import find_real_roots

a, b = sympy.symbols("a b", positive=True)
c = 30 - b  # B and C are conserved together
rates = sympy.Matrix([8.5 * a - a**2 - a * b + c, -a * b + 2 * c - 0.2 * b])

states = find_real_roots([*rates, c > 0])
print(f"{len(states)} positive steady states ({states.completeness})")
for state in states.to_dicts():
    growth = np.linalg.eigvals(np.array(rates.jacobian([a, b]).subs(state), float)).real.max()
    print(f"  a = {state[a]:.4f}, b = {state[b]:.4f}: {'stable' if growth < 0 else 'unstable'}")
