"""The point of a torus that is nearest to a given point, with a proof that none is nearer."""

from polyroots import find_real_roots

torus = "(x^2 + y^2 + z^2 + 3)^2 = 16*(x^2 + y^2)"  # radii 2 and 1
result = find_real_roots([torus], near={"x": 3, "y": 4, "z": 4}, max_roots=1)

print("nearest point ({x:.4f}, {y:.4f}, {z:.4f})".format(**result[0]))
print(
    f"distance {result.nearest.distance:.6f}; none is nearer than {result.nearest.lower_bound:.6f}"
)
