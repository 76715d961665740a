"""Start-up time on small systems, and growth with the number of paths and of workers.

python benchmarks/scaling.py
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import sympy
from measuring import last_json, publish, run, table

from polyroots import find_real_roots

COMMAND = [sys.executable, "-m", "polyroots"]
SYSTEMS = Path(__file__).parents[1] / "systems"
QUADRICS = {
    "a circle and a hyperbola": ["x**2 + y**2 - 4", "x*y - 1"],
    "a circle and a parabola": ["x**2 + y**2 - 4", "y - x**2 + 1"],
    "two ellipses": ["x**2 + x*y + 2*y**2 - 4", "3*x**2 - x*y + y**2 + x - 5"],
}
LONG_REPEATS, REPEATS = 3, 9


def start_up():
    solve = [*COMMAND, "solve", SYSTEMS / "katsura6.txt", "--json"]
    imports = [sys.executable, "-c", "import numpy"]
    pairs = [(run(solve), run(imports)) for _ in range(REPEATS)]
    answer = last_json(pairs[0][0])
    ours, theirs = (statistics.median(run.seconds for run in runs) for runs in zip(*pairs))
    label = f"katsura6 as a process ({len(answer['roots'])} roots, {answer['completeness']})"
    return [
        label,
        f"{ours:.3f}",
        "importing NumPy",
        f"{theirs:.3f}",
        f"{theirs / ours:.2f}",
    ]


def warm_seconds(call):
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def warm_call(name, texts):
    equations = sympy.sympify(texts)
    ours = warm_seconds(lambda: find_real_roots(equations))
    theirs = warm_seconds(lambda: sympy.solve(equations))
    return [
        f"{name}, warm",
        f"{ours:.4f}",
        "`sympy.solve`",
        f"{theirs:.4f}",
        f"{theirs / ours:.2f}",
    ]


def katsura(size, workers, folder):
    """The quickest of a few runs: its answer, its seconds of homotopy, and the process."""
    path = folder / f"katsura{size}.txt"
    run([*COMMAND, "generate", "katsura", size, "-o", path])
    command = [*COMMAND, "solve", path, "--json", "--workers", workers]
    best = min((run(command) for _ in range(LONG_REPEATS)), key=lambda process: process.seconds)
    answer = last_json(best)
    return answer, sum(s["seconds"] for s in answer["stages"] if s["name"] == "homotopy"), best


def main():
    small = [start_up(), *(warm_call(*pair) for pair in QUADRICS.items())]
    with tempfile.TemporaryDirectory() as name:
        cases = [(10, 1), (12, 1), (14, 1), (14, 2), (16, 1), (16, 2)]
        runs = {case: katsura(*case, Path(name)) for case in cases}
    rows = []
    for (size, workers), (answer, stage, process) in runs.items():
        alone, alone_stage, alone_process = runs[size, 1]
        if answer["roots"] != alone["roots"]:
            sys.exit(f"katsura{size}: the answer depends on the number of workers")
        gains = f"{alone_stage / stage:.2f}, {alone_process.seconds / process.seconds:.2f}"
        rows.append(
            [
                f"katsura{size}",
                workers,
                f"{len(answer['roots'])}, {answer['completeness']}",
                f"{process.seconds:.2f}",
                f"{stage:.2f}",
                f"{1e3 * stage / 2**size:.3f}",
                f"{process.megabytes:.0f}",
                gains if workers > 1 else "",
            ]
        )
    heading = ["system", "workers", "real roots", "process, s", "homotopy stage, s", "ms a path"]
    publish(
        "scaling",
        [
            "# Small systems, many paths and two workers",
            "",
            "`python benchmarks/scaling.py`",
            "",
            f"Medians of {REPEATS} runs. The ratio is the peer's time over ours.",
            "",
            *table(["case", "polyroots, s", "peer", "peer, s", "ratio"], small),
            "",
            f"The best of {LONG_REPEATS} runs. One worker and two gave the same roots.",
            "",
            *table([*heading, "MB", "gain: stage, process"], rows),
        ],
    )


if __name__ == "__main__":
    main()
