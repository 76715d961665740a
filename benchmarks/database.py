"""polyroots beside msolve and `phc -b`, on Jan Verschelde's database and on one variable.

    python benchmarks/database.py [NAME ...] [--threads N] [--limit SECONDS]

The systems come from POLYROOTS_SHARED. Where there are cores for it the two peers run side by
side, and the slower is stopped soon after the faster has answered, since only the faster counts.
"""

import argparse
import os
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import peers
from measuring import Process, geometric_mean, last_json, publish, run, suite, table, warm_call

from polyroots import read_system

PEERS = {
    "msolve": (peers.msolve_command, peers.msolve_roots),
    "phc": (peers.phc_command, peers.phc_roots),
}
GRACE = 0.2
COUNTED_FROM = 2.0


@dataclass
class Answer:
    """`roots` is None where the peer gave none, or was `stopped`."""

    seconds: float
    roots: list | None
    stopped: bool

    def cells(self, ours):
        if self.roots is None:
            return [f"{'stopped at' if self.stopped else 'no answer in'} {self.seconds:.1f}", "–"]
        shared, others = matched(ours, self.roots)
        return [f"{self.seconds:.3g}", f"{shared}" + (f" + {others}" if others else "")]


def run_peers(system, options, names=tuple(PEERS)):
    answers = {}
    with tempfile.TemporaryDirectory() as name:
        folder, running = Path(name), {}
        for peer in names:
            command = PEERS[peer][0](system, folder, options.threads)
            running[peer] = Process(command, options.threads)
            if 2 * options.threads > os.cpu_count():
                running[peer].wait(options.limit)
        while running:
            for peer, process in list(running.items()):
                answered = [own.seconds for own in answers.values() if own.roots is not None]
                limit = min([options.limit, *(seconds + GRACE for seconds in answered)])
                if process.seconds is not None or time.perf_counter() > process.start + limit:
                    finished = running.pop(peer).finish(limit)
                    roots = PEERS[peer][1](system, folder) if finished.code == 0 else None
                    answers[peer] = Answer(finished.seconds, roots, finished.code is None)
            time.sleep(0.02)
    return answers


def faster_peer(system, answers, options):
    """Its seconds. A short run is repeated with the machine to itself."""
    answered = [peer for peer, own in answers.items() if own.roots is not None]
    if not answered:
        return options.limit
    best = answers[peer := min(answered, key=lambda own: answers[own].seconds)]
    for _ in range(2 if best.seconds < 0.2 else int(best.seconds < COUNTED_FROM)):
        best.seconds = min(best.seconds, run_peers(system, options, [peer])[peer].seconds)
    return best.seconds


def as_process(path, threads):
    command = [sys.executable, "-m", "polyroots", "solve", path, "--json", "--workers", threads]
    finished = run(command, threads=threads)
    answer = last_json(finished)
    return [root["x"] for root in answer["roots"]], answer["completeness"], finished.seconds


def as_call(path, threads):
    result, seconds = warm_call(path, threads)
    return result.to_numpy(), result.completeness, seconds


def compare(name, path, options):
    """A row of the table, the ratio, and whether the peer is slow enough to be met as a process."""
    system = read_system(path)
    answers = run_peers(system, options, ["msolve"] if len(system.variables) == 1 else PEERS)
    best = faster_peer(system, answers, options)
    is_long = best >= COUNTED_FROM
    roots, claim, seconds = (as_process if is_long else as_call)(path, options.threads)
    ours = np.array(roots).reshape(-1, len(system.variables))
    cells = [c for peer in PEERS for c in (answers[peer].cells(ours) if peer in answers else "––")]
    ours_cell = f"{seconds:.3g}{', process' * is_long}"
    row = [name, len(ours), claim, ours_cell, *cells, f"{best / seconds:.3g}"]
    print(*row, sep="\t", file=sys.stderr, flush=True)
    return row, best / seconds, is_long


def summary(ratios):
    worst = min(ratios, key=ratios.get, default=None)
    return (
        f"{geometric_mean(ratios.values()):.1f} times as fast in the geometric mean, and"
        f" {ratios.get(worst, 0):.2g} times at the least ({worst})"
    )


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
    known = suite("database") | {k: v for k, v in suite("peers").items() if k.startswith("uni-")}

    rows, long, short, one_variable = [], {}, {}, {}
    for name in options.names or known:
        row, ratio, is_long = compare(name, known[name]["path"], options)
        rows.append(row)
        (one_variable if name.startswith("uni-") else long if is_long else short)[name] = ratio

    heading = ["system", "real roots", "claim", "polyroots, s"]
    heading += [column for peer in PEERS for column in (f"{peer}, s", "its roots")]
    publish(
        "database" if not options.names else "selection",
        [
            "# The database beside msolve and PHCpack",
            "",
            f"`python benchmarks/database.py --threads {options.threads}`",
            "",
            f"- On the {len(long)} systems where the faster peer takes {COUNTED_FROM:g} s or more,"
            f" polyroots as a process is {summary(long)}.",
            f"- On the other {len(short)}, a warm call from Python, reading included, is"
            f" {summary(short)}. It is slower than the peer's process on"
            f" {sum(ratio < 1 for ratio in short.values())}.",
            f"- On {len(one_variable)} polynomials in one variable it is {summary(one_variable)}.",
            "",
            "The ratio is the faster peer's time over ours; if neither answers, that counts as"
            f" {options.limit:g} s. A peer is stopped at that limit, or {GRACE:g} s after the other"
            ' has answered. "Its roots" are those of ours that the peer also has, to 1e-6, + its'
            " other real points. msolve gives no answer where there is a complex curve.",
            "",
            *table([*heading, "ratio"], rows),
        ],
    )


if __name__ == "__main__":
    main()
