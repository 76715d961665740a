"""polyroots beside SCS and Clarabel on the paper's six random families.

    python benchmarks/optimization.py [--threads N] [--seed S] [--limit SECONDS]

Each solve is a process of its own. Our time runs from the arrays to the proved answer; a peer's
covers only its own set-up and solve, on a relaxation that has been built for it.
"""

import argparse
import json
import sys
import time

from instances import FAMILIES, make_instance, solve_with_polyroots
from measuring import RESULTS, geometric_mean, last_json, publish, run, table

SIZES = {
    "quadratic": (50, 100, 200, 300),
    "qcqp1": (50, 100, 150, 200, 250),
    "qcqp2": (10, 15, 20, 25, 30),
    "ball": (10, 15, 20, 25, 30),
    "inequalities": (10, 15, 20, 25, 30),
    "quartic": (10, 15, 20, 25, 30),
}
# The paper's largest rows, and its seconds for them
LARGEST = {
    "quadratic": (1500, 3562),
    "qcqp1": (400, 999),
    "qcqp2": (65, 2714),
    "ball": (50, 3328),
    "inequalities": (35, 6984),
    "quartic": (30, 2359),
}
CLARABEL_UP_TO = {1: 50, 2: 10}  # by order; it takes minutes and gigabytes beyond


def measure(solver, family, n, seed):
    import numpy as np
    import scipy.linalg  # noqa: F401  (imports are not timed, for any solver)
    import textbook

    instance = make_instance(family, n, seed)
    if solver == "polyroots":
        import polyroots.api.optimizing
        import polyroots.optimize.driver  # noqa: F401

        start = time.perf_counter()
        result = solve_with_polyroots(instance)
        record = {"seconds": time.perf_counter() - start, "value": result.lower_bound}
        reached = result.value if result.status == "optimal" else result.relaxation_value
        own_gap = abs(reached / result.lower_bound - 1) if reached is not None else float("inf")
        return record | {"status": result.status, "gap": own_gap}
    if solver == "eigh":
        matrix = instance.objective[2] + instance.objective[2].T
        start = time.perf_counter()
        np.linalg.eigh(matrix)
        return {"seconds": time.perf_counter() - start}
    conic = textbook.relax_instance(instance, upper=solver == "clarabel")
    peer = textbook.solve_with_scs if solver == "scs" else textbook.solve_with_clarabel
    value, seconds, converged = peer(conic)
    return {"seconds": seconds, "value": value} if converged else None


def in_process(solver, family, n, options, limit=3600):
    command = [sys.executable, __file__, f"--seed={options.seed}", "--one", solver, family, n]
    finished = run(command, limit, options.threads)
    record = last_json(finished)
    print(solver, family, n, record, file=sys.stderr, flush=True)
    return record and record | {"megabytes": finished.megabytes}


def gap(record, peer):
    return abs(record["value"] - peer["value"]) / abs(peer["value"])


def draw(records):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, len(FAMILIES), figsize=(18, 6), layout="constrained")
    for (times, gaps), family in zip(axes.T, FAMILIES):
        own = {n: row for (name, n), row in records.items() if name == family}
        for solver, colour in (("polyroots", "C0"), ("scs", "C1"), ("clarabel", "C2")):
            done = {n: row for n, row in own.items() if row.get(solver)}
            seconds = [row[solver]["seconds"] for row in done.values()]
            times.semilogy(list(done), seconds, "o-", color=colour, label=solver)
            compared = {n: gap(row[solver], row["scs"]) for n, row in done.items() if row["scs"]}
            if solver != "scs":
                gaps.semilogy(list(compared), list(compared.values()), "o-", color=colour)
        times.set_title(family)
        gaps.set(xlabel="n", ylim=(1e-11, 1e-3))
    axes[0, 0].set_ylabel("seconds")
    axes[1, 0].set_ylabel("relative gap to SCS")
    axes[0, 0].legend()
    figure.savefig(RESULTS / "optimization.png", dpi=70)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=120, help="seconds for a peer")
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        solver, family, n = options.one
        print(json.dumps(measure(solver, family, int(n), options.seed)))
        return

    records, rows, ratios = {}, [], []
    for family, sizes in SIZES.items():
        for n in sizes:
            peers = ["scs", *(["clarabel"] if n <= CLARABEL_UP_TO[FAMILIES[family][0]] else [])]
            row = {peer: in_process(peer, family, n, options, options.limit) for peer in peers}
            row["polyroots"] = ours = in_process("polyroots", family, n, options)
            records[family, n], scs = row, row["scs"]
            cells = [
                f"{r['seconds']:.2f} s, {r['megabytes']:.0f} MB" if r else "–"
                for r in (ours, scs, row.get("clarabel"))
            ]
            ratio = scs and scs["seconds"] / ours["seconds"]
            compared = [f"{ratio:.1f}", f"{gap(ours, scs):.0e}"] if scs else ["–", "–"]
            rows.append([family, n, ours["status"], *cells, *compared])
            ratios += [ratio] if scs and scs["seconds"] >= 1 else []

    largest = []
    for family, (n, paper) in LARGEST.items():
        ours = in_process("polyroots", family, n, options)
        figures = f"{ours['gap']:.0e}", f"{ours['seconds']:.1f}", f"{ours['megabytes']:.0f}"
        largest.append([family, n, ours["status"], *figures, paper])
        if family == "quadratic":
            floor = ours["seconds"] / in_process("eigh", family, n, options)["seconds"]
    heading = [
        "family",
        "n",
        "status",
        "polyroots",
        "SCS",
        "Clarabel",
        "SCS / polyroots",
        "gap to SCS",
    ]
    publish(
        "optimization",
        [
            "# Optimization beside SCS",
            "",
            f"`python benchmarks/optimization.py --threads {options.threads}"
            f" --seed {options.seed}`",
            "",
            f"On the {len(ratios)} instances where SCS finishes in 1 s or more, polyroots is"
            f" {geometric_mean(ratios):.1f} times faster in the geometric mean, and"
            f" {min(ratios):.1f} times at the least.",
            "",
            *table(heading, rows),
            "",
            "![Time and gap](optimization.png)",
            "",
            "## The paper's largest rows",
            "",
            "The gap is between the proved bound and the best point, or the relaxation's value"
            " where the status is `bounded`. The paper's times are from its own laptop.",
            "",
            *table(
                ["family", "n", "status", "gap", "seconds", "MB", "the paper's seconds"], largest
            ),
            "",
            f"The quadratic takes {floor:.1f} times one dense eigendecomposition of its matrix.",
        ],
    )
    draw(records)


if __name__ == "__main__":
    main()
