"""polyroots against known answers on seeded systems: any false root or false claim fails.

    python benchmarks/differential.py [--count 10000] [--first SEED] [--jobs N] [--kinds KIND ...]

The answers come from resultants or from the way the system was built. Neither uses the code under
test. Each fault is printed with the call that replays it. `--publish` rewrites the page of results.
"""

from __future__ import annotations

import argparse
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from functools import partial

from comparison.faults import root_faults
from comparison.jobs import Lost, answers
from comparison.runs import Effort, Outcome, outcomes
from comparison.tally import Tally
from known_answers.cases import Truth
from known_answers.exact import rational
from known_answers.kinds import FINITE, KINDS, TURNS, make_case
from measuring import publish

from polyroots import Roots

_PATIENCE = 30  # seconds for one system, after which its process is stopped


def check(
    seed: int, kinds: Sequence[str] = tuple(FINITE)
) -> Iterator[tuple[str, str, str, list[str]]]:
    """For each method tried: the kind, the method, the claim, and the faults."""
    kind, case = make_case(seed, kinds)
    for outcome in outcomes(kind, case, seed, Effort(thorough=True, certify=False)):
        yield kind, outcome.method, outcome.claim, outcome.faults


def fault(result: Roots, roots: Sequence[Sequence[float]]) -> str | None:
    """What is false in the result, if anything, where these doubles are all the roots."""
    truth = Truth([(tuple(map(rational, root)), "unknown") for root in roots])
    # Doubles are too coarse to test a radius with.
    return next((f for f in root_faults(result, truth) if not f.startswith("wrong radius")), None)


def _run(kinds: Sequence[str], effort: Effort, seed: int) -> list[Outcome]:
    logging.getLogger("polyroots").setLevel(logging.ERROR)
    return list(outcomes(*make_case(seed, kinds), seed, effort))


def _outcome_of(lost: Lost, seed: int, kinds: Sequence[str]) -> Outcome:
    case = make_case(seed, kinds)[1]
    text = str(
        [
            value
            for name, value in vars(case).items()
            if name in ("statements", "objective", "constraints")
        ]
    )
    if lost.exit_code is None:
        return Outcome("auto", text, "overran", seconds=_PATIENCE)
    return Outcome("auto", text, faults=[f"crash: exit code {lost.exit_code}"])


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=10_000, help="of systems")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument(
        "--kinds",
        nargs="+",
        choices=KINDS,
        default=TURNS,
        metavar="KIND",
        help=", ".join(KINDS),
    )
    parser.add_argument("--thorough", action="store_true", help="more methods, and more time")
    parser.add_argument("--publish", action="store_true", help="rewrite results/differential.md")
    options = parser.parse_args()
    if min(options.count, options.jobs) < 1 or options.first < 0:
        parser.error("--count and --jobs must be positive, and --first must not be negative")
    if options.publish and options.kinds != TURNS:
        parser.error("--publish needs all kinds")
    return options


def main() -> int:
    options, tally = _options(), Tally()
    kinds, seeds = options.kinds, range(options.first, options.first + options.count)
    os.environ |= dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    task = partial(_run, kinds, Effort(options.thorough, certify=True))
    patience = _PATIENCE * (10 if options.thorough else 1)
    for seed, answer in answers(task, seeds, options.jobs, patience):
        kind = kinds[seed % len(kinds)]
        runs = [_outcome_of(answer, seed, kinds)] if isinstance(answer, Lost) else answer
        tally.add(kind, runs)
        for run in runs:
            flaws = run.faults or ["overran"] * (run.claim == "overran")
            if not (flaws := flaws or ["not checked in full"] * (run.checked_in_full is False)):
                continue
            heading = f"--kinds {kind} --first {seed} --count 1 (method {run.method})"
            lines = [heading, *flaws, run.call]
            print("\n    ".join(lines), file=sys.stderr, flush=True)
    if options.publish:
        command = (
            f"python benchmarks/differential.py --count {options.count} --first {options.first}"
            + " --thorough" * options.thorough
        )
        publish(
            "differential",
            [
                "# Against known answers",
                "",
                f"`{command} --publish`",
                "",
                *tally.lines(list(KINDS)),
            ],
        )
    else:
        print("\n".join(tally.lines(list(KINDS))))
    return int(bool(tally.faults))


if __name__ == "__main__":
    sys.exit(main())
