"""`auto` beside each single method, on the database and on the peers' own test files.

    python benchmarks/methods.py [NAME ...] [--limit SECONDS]

A single method is stopped once it has taken as long as `auto`, since only a quicker one matters.
"""

import argparse
import sys

from measuring import geometric_mean, publish, suite, table, warm_call

from polyroots import InputError, TooLargeError

NOTICED_FROM = 0.2  # seconds


def best_single(record, automatic, seconds):
    """The quickest method whose claim the suite accepts: its name, seconds and claim."""
    best, path = ("–", seconds, None), record["path"]
    accepted = record.get("completeness", ("proved", "probable"))
    # Relaxations alone complete only an empty list.
    for method in ("interval", "homotopy", *["spectral"] * (not automatic.roots)):
        try:
            result, own = warm_call(path, method=method, time_limit=best[1])
        except (InputError, TooLargeError):
            continue
        if result.completeness in accepted and not result.stopped and own < best[1]:
            best = method, own, result.completeness
    return best


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--limit", type=float, default=30)
    options = parser.parse_args()
    known = suite("database") | suite("peers")

    rows, ratios, noticed, beside_ibex, claims = [], [], {}, [], []
    for name in options.names or known:
        result, seconds = warm_call(known[name]["path"], time_limit=options.limit)
        method, best, claim = best_single(known[name], result, seconds)
        ratios.append(seconds / best)
        claims.append(result.completeness)
        if seconds > NOTICED_FROM:
            noticed[name] = seconds / best
        if ibex := known[name].get("ibexsolve_seconds"):
            beside_ibex.append(ibex / seconds)
        single = f"{method}, {claim}, {best:.3f}" if claim else "–"
        rows.append(
            [name, result.completeness, f"{seconds:.3f}", single, f"{ratios[-1]:.2f}", ibex or ""]
        )
        print(*rows[-1], sep="\t", file=sys.stderr, flush=True)

    worst = max(noticed, key=noticed.get, default=None)
    publish(
        "methods" if not options.names else "selection",
        [
            "# `auto` beside each single method",
            "",
            "`python benchmarks/methods.py`",
            "",
            f"Over {len(rows)} systems `auto` takes {geometric_mean(ratios):.2f} times the best"
            f" single method in the geometric mean. Where it takes over {NOTICED_FROM:g} s, the"
            f" most is {noticed.get(worst, 1):.1f} times ({worst}). Within {options.limit:g} s"
            f" {claims.count('proved')} lists are `proved`, and {claims.count('partial')} are"
            " `partial`.",
            "",
            f"On the {len(beside_ibex)} files of IBEX that have a time for `ibexsolve`, `auto` is"
            f" {geometric_mean(beside_ibex):.1f} times as fast in the geometric mean. Those times"
            " are published ones, from another machine.",
            "",
            "Each time is a warm call from Python on one thread, reading included. A single method"
            " counts if its list is complete, even with a weaker claim, unless the suite asks for"
            " `proved`. Where none is quicker than `auto`, the ratio is taken as 1.",
            "",
            *table(
                ["system", "claim", "auto, s", "a quicker method, s", "ratio", "ibexsolve, s"], rows
            ),
        ],
    )


if __name__ == "__main__":
    main()
