"""Block structure, sparse relaxations, a sweep and a cluster that loses a worker.

python benchmarks/sparsity.py
"""

import os
import signal
import sys
import threading
import time
from fractions import Fraction
from pathlib import Path

import chains
import numpy as np
import textbook
from distributed import Client, LocalCluster
from measuring import publish, table
from threadpoolctl import threadpool_limits

from polyroots import System, find_real_roots, minimize, read_system, sweep
from polyroots.database.generate import generate
from polyroots.sweeps.family import Family

SYSTEMS = Path(__file__).parents[1] / "systems"
BLOCKS, ROWS, SAMPLED_ROWS, SCS_SECONDS = 200, 1000, 20, 60


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def blocks():
    result, seconds = timed(find_real_roots, chains.block_chain(BLOCKS), workers=1)
    certified = sum(root.status == "certified" for root in result)
    return (
        f"A chain of {BLOCKS} blocks, with 4·9^{BLOCKS - 1} paths as a whole and 4 real roots:"
        f" {certified} certified roots, `{result.completeness}`, in {seconds:.1f} s."
    )


def quartic(n, seed):
    objective, balls, cliques = chains.well_chain(n, seed)
    result, seconds = timed(minimize, *chains.as_text(n, objective, balls), order=2)
    conic = chains.as_conic(n, objective, balls, cliques)
    value, peer_seconds, solved = textbook.solve_with_scs(conic, time_limit_secs=SCS_SECONDS)
    gaps = (abs(result.value - other) / abs(result.value) for other in (result.lower_bound, value))
    our_gap, peer_gap = (f"{gap:.0e}" for gap in gaps)
    peer = f"{peer_seconds:.2f}" if solved else f"not converged in {peer_seconds:.0f}"
    ratio = f"{'' if solved else '> '}{peer_seconds / seconds:.2f}"
    return [n, seed, result.status, f"{seconds:.2f}", our_gap, peer, peer_gap, ratio]


def legs():
    system = read_system(SYSTEMS / "stewart-gough-legs.txt")
    lengths = np.random.default_rng(0).uniform(-1, 1, (ROWS, 6)) + np.array(
        [11, 12, 12, 11, 12, 11]
    )
    columns = {f"l{k + 1}": column for k, column in enumerate(lengths.round(3).T.tolist())}
    results, seconds = timed(lambda: list(sweep(system, columns, workers=1)))
    family, separate = Family(system, list(columns)), 0.0
    for row in range(0, ROWS, ROWS // SAMPLED_ROWS):
        member = family.at(tuple(Fraction(str(column[row])) for column in columns.values()))
        alone, alone_seconds = timed(find_real_roots, member, workers=1)
        separate += alone_seconds / SAMPLED_ROWS
        require_same_roots(results[row], alone, f"row {row}")
    return (
        f"A sweep over {ROWS} leg lengths of a Stewart-Gough platform, with"
        f" {sum(map(len, results))} real roots in all: {1e3 * seconds / ROWS:.1f} ms a row, set-up"
        f" included. Separate solves of {SAMPLED_ROWS} rows give the same roots and take"
        f" {1e3 * separate:.0f} ms each, {separate * ROWS / seconds:.0f} times as long."
    )


def require_same_roots(first, second, case):
    same = len(first) == len(second) and np.allclose(first.to_numpy(), second.to_numpy(), 1e-12, 0)
    if not same:
        sys.exit(f"{case}: the roots differ")


def cluster():
    model = generate("katsura", 15)
    system = System(tuple(model.names), tuple(model.equations))
    local, local_seconds = timed(find_real_roots, system, workers=1)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as workers, Client(workers) as client:
        whole, seconds = timed(find_real_roots, system, cluster=client)
        victim = next(iter(client.run(os.getpid).values()))
        threading.Timer(seconds / 2, os.kill, (victim, signal.SIGKILL)).start()
        hurt, hurt_seconds = timed(find_real_roots, system, cluster=client)
        if victim in client.run(os.getpid, on_error="ignore").values():
            sys.exit("the run ended before the worker was killed")
    require_same_roots(local, whole, "the cluster")
    require_same_roots(local, hurt, "the cluster that lost a worker")
    return (
        f"katsura15 has the same {len(local)} roots on one local thread ({local_seconds:.1f} s), on"
        f" a cluster of two workers ({seconds:.1f} s), and when one of them is killed midway"
        f" ({hurt_seconds:.1f} s, `{hurt.completeness}`)."
    )


def main():
    with threadpool_limits(1):
        objective, balls, _ = chains.well_chain(20)
        minimize(*chains.as_text(20, objective, balls))  # so that no row pays for the imports
        quartics = [quartic(*case) for case in ((100, 0), (100, 1), (100, 2), (1000, 0))]
        paragraphs = [blocks(), legs(), cluster()]
    heading = ["n", "seed", "status", "polyroots, s", "gap", "SCS, s", "its error", "ratio"]
    publish(
        "sparsity",
        [
            "# Sparsity, sweeps and a cluster",
            "",
            "`python benchmarks/sparsity.py`",
            "",
            *(line for paragraph in paragraphs for line in (paragraph, "")),
            "A chained quartic with cliques of 5 variables at order 2, one thread. Our time runs"
            " from the text to a polished minimizer and a rigorous bound; SCS's is its own set-up"
            " and solve. Both errors are relative to our minimizer's value.",
            "",
            *table(heading, quartics),
        ],
    )


if __name__ == "__main__":
    main()
