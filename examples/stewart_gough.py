"""Every posture of a Stewart-Gough platform with given leg lengths, and how they change."""

from pathlib import Path

from polyroots import find_real_roots, read_system, sweep

systems = Path(__file__).parents[1] / "systems"

postures = find_real_roots(read_system(systems / "stewart-gough.txt"))
print(f"{len(postures)} postures ({postures.completeness})")
for posture in postures:
    print("  origin at ({px:.3f}, {py:.3f}, {pz:.3f})".format(**posture))

lengths = [{"l1": l1, "l2": 12, "l3": 12, "l4": 11, "l5": 12, "l6": 11} for l1 in (10, 11, 12, 16)]
for row, result in zip(lengths, sweep(read_system(systems / "stewart-gough-legs.txt"), lengths)):
    print(f"first leg {row['l1']}: {len(result)} postures")
