"""Block structure, sparse relaxations, a sweep and a cluster that loses a worker.

python benchmarks/sparsity.py
"""

import sys
import time
from pathlib import Path

import chains
import textbook
from threadpoolctl import threadpool_limits

from polyroots import find_real_roots, minimize

SYSTEMS = Path(__file__).parents[1] / "systems"
BLOCKS, ROWS, SAMPLED_ROWS, SCS_SECONDS = 200, 1000, 20, 60


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def blocks():
    result, seconds = timed(find_real_roots, chains.block_chain(BLOCKS), workers=1)
    certified = sum(root.certified for root in result)
    return (
        f"A chain of {BLOCKS} blocks, with 4·9^{BLOCKS - 1} paths as a whole and 4 real roots:"
        f" {certified} certified roots, `{result.completeness}`, in {seconds:.1f} s."
    )


def quartic(family, n):
    objective, balls, cliques = family(n)
    result, seconds = timed(minimize, *chains.as_text(n, objective, balls), order=2)
    conic = chains.as_conic(n, objective, balls, cliques)
    peer = textbook.solve_with_scs(conic, time_limit_secs=SCS_SECONDS)
    print(result.lower_bound, result.value, seconds, peer, file=sys.stderr)
    return []


def main():
    with threadpool_limits(1):
        for n in (100, 1000):
            quartic(chains.well_chain, n)


if __name__ == "__main__":
    main()
