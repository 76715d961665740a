"""The 13 systems of Mai, Lasserre and Magron, by the spectral method alone.

python benchmarks/spectral.py [NAME ...] [--limit SECONDS]
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measuring import publish, suite, table, warm_call
from proofs import checked


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--limit", type=float, default=100)
    options, known, rows = parser.parse_args(), suite("paper"), []
    with tempfile.TemporaryDirectory() as folder:
        asked = {"method": "spectral", "prove": True, "time_limit": options.limit}
        written = {"certificate": Path(folder, "proof.json"), "force": True}
        for name in options.names or known:
            result, seconds = warm_call(known[name]["path"], **asked, **written)
            check = ""
            if result.completeness == "proved":
                own, flaws = checked(written["certificate"])
                check = "; ".join([f"{own:.1f} s", *flaws])
            counts = len(known[name]["roots"]), known[name]["at_least"], len(result)
            rows.append([name, len(result.variables), *counts, result.completeness])
            rows[-1] += [f"{seconds:.1f}", check]
            print(*rows[-1], sep="\t", file=sys.stderr, flush=True)

    counts = ["real roots", "in the paper", "found"]
    publish(
        "spectral" if not options.names else "selection",
        [
            "# The paper's systems by the spectral method alone",
            "",
            "`python benchmarks/spectral.py`",
            "",
            f"`--method spectral --prove --time-limit {options.limit:g}`, on one thread.",
            "",
            *table(["system", "variables", *counts, "list", "seconds", "`verify`"], rows),
        ],
    )


if __name__ == "__main__":
    main()
