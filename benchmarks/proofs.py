"""How many lists of the database `--prove` proves, and how long their certificates take to check.

python benchmarks/proofs.py [NAME ...] [--limit SECONDS]
"""

import argparse
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from measuring import publish, suite, table, warm_call

from polyroots import verify_certificate


def checked(certificate):
    """The seconds, and whatever keeps it from being accepted in full."""
    start, verification = time.perf_counter(), verify_certificate(certificate)
    flaws = verification.unchecked if verification else [f"rejected: {verification.failure}"]
    return time.perf_counter() - start, list(flaws)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--limit", type=float, default=60)
    options, known = parser.parse_args(), suite("database")

    rows, unasked, claims, checks = [], 0, [], []
    with tempfile.TemporaryDirectory() as folder:
        written = {"certificate": Path(folder, "proof.json"), "force": True}
        for name in options.names or known:
            call = partial(warm_call, known[name]["path"], time_limit=options.limit, **written)
            result, seconds = call()
            unasked += (plain := result.completeness) == "proved"
            if plain != "proved":
                result, seconds = call(prove=True)
            claims.append(result.completeness)
            check, flaws = "", []
            if result.completeness == "proved":
                checks.append(checked(written["certificate"]))
                check, flaws = f"{checks[-1][0]:.1f} s", checks[-1][1]
            if plain == "proved" and not flaws:
                continue
            rows.append([name, plain, claims[-1], f"{seconds:.1f}", "; ".join([check, *flaws])])
            print(*rows[-1], sep="\t", file=sys.stderr, flush=True)

    publish(
        "proofs" if not options.names else "selection",
        [
            "# The database under `--prove`",
            "",
            "`python benchmarks/proofs.py`",
            "",
            f"With `--prove --time-limit {options.limit:g}` on one thread, {claims.count('proved')}"
            f" of {len(claims)} lists are `proved`, and {claims.count('partial')} are `partial`."
            f" Without `--prove`, {unasked} are `proved`. `verify` accepts"
            f" {sum(not flaws for _, flaws in checks)} of the {len(checks)} certificates in full,"
            f" in {max((own for own, _ in checks), default=0):.0f} s at most. The table has the"
            " systems that need `--prove`, or whose certificate leaves something unchecked.",
            "",
            *table(["system", "without", "with", "seconds", "`verify`"], rows),
        ],
    )


if __name__ == "__main__":
    main()
