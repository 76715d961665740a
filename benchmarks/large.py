"""Time and memory against the number of variables, where the complex roots are too many to count.

python benchmarks/large.py [FAMILY ...] [--limit SECONDS]
"""

import argparse
import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import RESULTS, geometric_mean, publish, run_apart, table
from peers import msolve_command, phc_command
from same_certificate import compare
from threadpoolctl import threadpool_limits

from polyroots import read_system
from polyroots.control import Control
from polyroots.roots.homotopy.choice import squared

SIZES = {
    "phase": (6, 10, 14, 20, 30, 50, 100, 200),
    "sensors": (3, 6, 20, 50, 100, 200, 500, 1000),
    "quadrics": (6, 10, 14, 18, 22, 26),
}
PEERS = ("msolve", "PHCpack", "our homotopy")
OUR_LIMIT = 200
COMMAND = [sys.executable, "-m", "polyroots"]


def peer_command(peer, path, system, folder):
    if peer == "msolve":
        return msolve_command(system, folder, 1)
    if peer == "PHCpack":  # it needs a square system
        count, random = len(system.variables), np.random.default_rng(0)
        square = squared(system.equations, count, random, Control())
        return phc_command(replace(system, equations=tuple(square)), folder, 1)
    return [*COMMAND, "solve", path, "--method", "homotopy", "--workers", 1]


def measure(family, size, peers, limit, folder):
    """`peers` are those that have not given out yet."""
    path, proof = folder / "system.txt", folder / "proof.json"
    run_apart([*COMMAND, "generate", family, size, "-o", path])
    system = read_system(path)
    options = ["--json", "--workers", 1, "--time-limit", OUR_LIMIT, "--certificate", proof]
    solved = run_apart([*COMMAND, "solve", path, *options])
    result = json.loads(solved.output)
    row = {"variables": len(system.variables), "equations": len(system.equations)}
    row |= {"result": result, "polyroots": solved, "verify": run_apart([*COMMAND, "verify", proof])}
    for peer in (peer for peer in PEERS if peer in peers):
        row[peer] = run_apart(peer_command(peer, path, system, folder), limit)
        if row[peer].code != 0:
            peers.remove(peer)
    if "SCS" in peers and result["completeness"] == "proved":
        with threadpool_limits(1):
            row["SCS"] = compare(system, [root["x"] for root in result["roots"]], 2 * limit)
        if not row["SCS"][2]:
            peers.remove("SCS")
    return row


def cost(finished):
    if finished is None:
        return ""
    if finished.code != 0:
        return f"{'stopped' if finished.code is None else 'failed'} at {finished.seconds:.0f} s"
    return f"{finished.seconds:.1f} s, {finished.megabytes:,.0f} MB"


def beside_scs(row):
    ours, theirs, has_ended = row["SCS"]
    over = "" if has_ended else "over "
    return [row["variables"], f"{ours:.2f}", f"{over}{theirs:.2f}", f"{over}{theirs / ours:.1f}"]


def plot(records):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, len(records), figsize=(11, 6), sharey="row", squeeze=False)
    for (family, rows), column in zip(records.items(), axes.T):
        for colour, name in enumerate(("polyroots", *PEERS)):
            own = [(row["variables"], row[name]) for row in rows if name in row]
            for plotted, field in zip(column, ("seconds", "megabytes")):
                points = [(count, getattr(finished, field)) for count, finished in own]
                plotted.loglog(*zip(*points), "o-", color=f"C{colour}", markersize=4, label=name)
                if own[-1][1].code != 0:
                    plotted.plot(*points[-1], "x", color=f"C{colour}", markersize=11)
        own = [(row["variables"], row["SCS"][1]) for row in rows if "SCS" in row]
        column[0].loglog(*zip(*own), "s:", color="C4", markersize=4, label="SCS, given the roots")
        column[0].set_title(family)
        column[1].set_xlabel("variables")
    axes[0, 0].set_ylabel("seconds (× stopped or failed)")
    axes[1, 0].set_ylabel("megabytes")
    axes[0, 0].legend(fontsize=8)
    figure.tight_layout()
    figure.savefig(RESULTS / "large.png", dpi=90)


def report(records, limit):
    each = [(family, row) for family, rows in records.items() for row in rows]
    solves = [
        [
            family,
            row["variables"],
            row["equations"],
            f"{len(row['result']['roots'])}, {row['result']['completeness']}",
            *(cost(row.get(name)) for name in ("polyroots", "verify", *PEERS)),
        ]
        for family, row in each
    ]
    slow = [row["SCS"] for _, row in each if "SCS" in row and row["SCS"][1] >= 1]
    ratios = [theirs / ours for ours, theirs, _ in slow]
    return [
        "# Systems with too many complex roots to count",
        "",
        "`python benchmarks/large.py`",
        "",
        "The systems are those of `polyroots generate`. Each solver is a process with one thread."
        f" A peer is stopped at {limit:g} s, and then gets no larger system. PHCpack gets as many"
        " combinations of the equations as there are variables.",
        "",
        "![Time and memory](large.png)",
        "",
        *table(
            ["family", "variables", "equations", "real roots", "polyroots", "`verify`", *PEERS],
            solves,
        ),
        "",
        "## The certificate, beside SCS",
        "",
        "Both are given the roots, and have the same order and scale. SCS maximizes the weight off"
        " their span to 1e-7; polyroots also checks its proof rigorously. On the"
        f" {len(ratios)} systems where SCS takes 1 s or more, polyroots is"
        f" {geometric_mean(ratios):.1f} times faster in the geometric mean, and at least"
        f" {min(ratios):.1f} times.",
        "",
        *table(
            ["family", "variables", "polyroots, s", "SCS, s", "ratio"],
            [[family, *beside_scs(row)] for family, row in each if "SCS" in row],
        ),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=SIZES)
    parser.add_argument("--limit", type=float, default=30)
    options, records = parser.parse_args(), {}
    for family in options.families:
        peers, records[family] = {*PEERS, "SCS"}, []
        for size in SIZES[family]:
            with tempfile.TemporaryDirectory() as folder:
                row = measure(family, size, peers, options.limit, Path(folder))
            records[family].append(row)
            print(family, size, cost(row["polyroots"]), row.get("SCS"), file=sys.stderr, flush=True)
    if is_whole := len(records) == len(SIZES):
        plot(records)
    publish("large" if is_whole else "selection", report(records, options.limit))


if __name__ == "__main__":
    main()
