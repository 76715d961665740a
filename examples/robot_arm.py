"""The inverse kinematics of an elbow arm: a turning base, a shoulder and an elbow."""

import math

from polyroots import find_real_roots

# ck and sk are the cosine and sine of joint k. The links are 1 and 0.8 long.
reach = "(c2 + 0.8*(c2*c3 - s2*s3))"
height = "s2 + 0.8*(s2*c3 + c2*s3)"
equations = [f"c1*{reach} = 0.9", f"s1*{reach} = 0.6", f"{height} = 0.5"]
equations += [f"c{k}^2 + s{k}^2 = 1" for k in (1, 2, 3)]

solutions = find_real_roots(equations)
print(f"{len(solutions)} ways to reach (0.9, 0.6, 0.5) ({solutions.completeness})")
for root in solutions:
    angles = (math.degrees(math.atan2(root[f"s{k}"], root[f"c{k}"])) for k in (1, 2, 3))
    print("  base {:7.2f}, shoulder {:7.2f}, elbow {:7.2f} degrees".format(*angles))
