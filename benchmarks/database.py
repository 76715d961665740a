"""`polyroots solve` beside msolve and `phc -b` on Jan Verschelde's database, as whole processes.

    python benchmarks/database.py [NAME ...] [--threads N] [--limit SECONDS]

The systems come from POLYROOTS_SHARED. Where there are cores for it the two peers run side by
side, and the slower is stopped soon after the faster has answered, since only the faster counts.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import peers
from measuring import SHARED, Process, geometric_mean, last_json, publish, run, table

from polyroots import read_system

PEERS = {
    "msolve": (peers.msolve_command, peers.msolve_roots),
    "phc": (peers.phc_command, peers.phc_roots),
}
GRACE = 1.0
COUNTED_FROM = 2.0


def run_peers(system, options):
    """For each peer: its seconds, and its roots or None."""
    results = {}
    with tempfile.TemporaryDirectory() as name:
        folder, running = Path(name), {}
        for peer, (command, _) in PEERS.items():
            running[peer] = Process(command(system, folder, options.threads), options.threads)
            if 2 * options.threads > os.cpu_count():
                running[peer].wait(options.limit)
        while running:
            for peer, process in list(running.items()):
                answered = [seconds for seconds, roots in results.values() if roots is not None]
                limit = min([options.limit, *(seconds + GRACE for seconds in answered)])
                if process.seconds is not None or time.perf_counter() > process.start + limit:
                    finished = running.pop(peer).finish(limit)
                    results[peer] = (
                        finished.seconds,
                        PEERS[peer][1](system, folder) if finished.code == 0 else None,
                    )
            time.sleep(0.02)
    return results


def matched(ours, theirs):
    """How many of our roots the peer has, and how many points it has besides."""
    theirs = np.array(theirs).reshape(len(theirs), ours.shape[1])
    close = np.array(
        [
            (np.abs(theirs - x) <= 1e-6 * np.maximum(np.abs(x), 1e-3 * (np.abs(x).max() or 1))).all(
                axis=1
            )
            for x in ours
        ]
    )
    close = close.reshape(len(ours), len(theirs))
    return int(close.any(axis=1).sum()), int((~close.any(axis=0)).sum())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--limit", type=float, default=60, help="seconds for a peer")
    options = parser.parse_args()
    names = options.names or list(json.loads((SHARED / "reference" / "database.json").read_text()))

    rows, ratios, losses, proved = [], {}, 0, 0
    for name in names:
        path = SHARED / "database" / name
        system = read_system(path)
        results = run_peers(system, options)
        command = [
            sys.executable,
            "-m",
            "polyroots",
            "solve",
            path,
            "--json",
            "--workers",
            options.threads,
        ]
        finished = run(command, threads=options.threads)
        answer = last_json(finished)
        ours = np.array([root["x"] for root in answer["roots"]]).reshape(-1, len(system.variables))
        cells = []
        for seconds, roots in (results[peer] for peer in PEERS):
            if roots is None:
                cells += [f"no answer in {seconds:.1f}", "–"]
            else:
                shared, others = matched(ours, roots)
                cells += [f"{seconds:.2f}", f"{shared}" + (f" + {others}" if others else "")]
        best = min((s for s, roots in results.values() if roots is not None), default=options.limit)
        ratio = best / finished.seconds
        losses, proved = losses + (ratio < 1), proved + (answer["completeness"] == "proved")
        if best >= COUNTED_FROM:
            ratios[name] = ratio
        rows.append(
            [
                name,
                len(ours),
                answer["completeness"],
                f"{finished.seconds:.2f}",
                *cells,
                f"{ratio:.2g}",
            ]
        )
        print(*rows[-1], sep="\t", file=sys.stderr, flush=True)

    heading = [
        "system",
        "real roots",
        "claim",
        "polyroots, s",
        "msolve, s",
        "its roots",
        "phc, s",
        "its roots",
        "ratio",
    ]
    publish(
        "database" if not options.names else "selection",
        [
            "# The database beside msolve and PHCpack",
            "",
            f"`python benchmarks/database.py --threads {options.threads}`",
            "",
            f"On the {len(ratios)} systems where the faster peer takes {COUNTED_FROM:g} s or more,"
            f" polyroots is {geometric_mean(ratios.values()):.1f} times faster in the geometric"
            f" mean, and {min(ratios.values(), default=0):.1f} times at the least. It is slower on"
            f" {losses} of all {len(rows)} systems. Its list is `proved` for {proved}.",
            "",
            "The ratio is the faster peer's time over ours; no answer counts as"
            f' {options.limit:g} s. "Its roots" are those of ours that the peer also has, to 1e-6,'
            " + its other real points. msolve gives no answer where there is a complex curve.",
            "",
            *table(heading, rows),
        ],
    )


if __name__ == "__main__":
    main()
