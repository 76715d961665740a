"""How many lists of the database `--prove` proves, and how long their certificates take to check.

python benchmarks/proofs.py [NAME ...] [--limit SECONDS] [--no-verify]
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from measuring import publish, suite, table, warm_call

from polyroots import verify_certificate


def checked(certificate):
    start, verification = time.perf_counter(), verify_certificate(certificate)
    if not verification.accepted:
        return f"rejected: {verification.failure}"
    return "; ".join([f"{time.perf_counter() - start:.1f} s", *verification.unchecked])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--no-verify", action="store_true")
    options, known = parser.parse_args(), suite("database")

    rows, unasked, claims = [], 0, []
    with tempfile.TemporaryDirectory() as folder:
        written = {"certificate": Path(folder, "proof.json"), "force": True}
        for name in options.names or known:
            plain = warm_call(known[name]["path"], time_limit=options.limit)[0].completeness
            unasked += plain == "proved"
            claims.append(plain)
            if plain == "proved":
                continue
            result, seconds = warm_call(
                known[name]["path"], prove=True, time_limit=options.limit, **written
            )
            claims[-1] = result.completeness
            verifies = result.completeness == "proved" and not options.no_verify
            check = checked(written["certificate"]) if verifies else ""
            rows.append([name, plain, result.completeness, f"{seconds:.1f}", check])
            print(*rows[-1], sep="\t", file=sys.stderr, flush=True)

    publish(
        "proofs" if not options.names else "selection",
        [
            "# The database under `--prove`",
            "",
            f"`python benchmarks/proofs.py{' --no-verify' * options.no_verify}`",
            "",
            f"With `--prove --time-limit {options.limit:g}` on one thread, {claims.count('proved')}"
            f" of {len(claims)} lists are `proved`, and {claims.count('partial')} are `partial`."
            f" Without `--prove`, {unasked} are `proved`. The table has the others.",
            "",
            *table(["system", "without", "with", "seconds", "`verify`"], rows),
        ],
    )


if __name__ == "__main__":
    main()
