"""How soon the command stops at its time limit and at Ctrl-C, and how reading grows with size.

python benchmarks/responsiveness.py
"""

import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from measuring import publish, run, table

from polyroots import read_system
from polyroots.cli import codes

COMMAND = [sys.executable, "-m", "polyroots"]
LIMIT, INTERRUPT_AFTER = 1.0, 1.5  # seconds
PATIENCE = 10  # seconds of overrun, after which a run is killed
EXIT_CODES = {"time limit": codes.UNDECIDED, "interrupt": codes.INTERRUPTED}


@dataclass
class Case:
    name: str
    arguments: list[str]
    later: float = 0.0  # seconds added to both stops, to reach a later step
    interrupted: list[str] | None = None  # other arguments for Ctrl-C


class Busy(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        self.send_response(503)
        self.send_header("Retry-After", "25")
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def busy_database(folder: Path) -> Iterator[dict[str, str]]:
    """The environment in which the database is a local server that asks for patience."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Busy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield os.environ | {
                "POLYROOTS_DATABASE_URL": f"http://127.0.0.1:{server.server_port}",
                "POLYROOTS_CACHE": str(folder / "cache"),
                "no_proxy": "127.0.0.1",
                "OPENBLAS_NUM_THREADS": "1",
            }
        finally:
            server.shutdown()


def long_quartic(terms: int) -> str:
    draw = random.Random(0)
    return " + ".join(
        "*".join([str(draw.randint(1, 999)), *(f"x{draw.randrange(60)}" for _ in range(4))])
        for _ in range(terms)
    )


def short_lines(count: int) -> str:
    return "".join(f"3*x{k} - 2*x{k}^2 - x{k - 1} - 2*x{k + 1} = -1\n" for k in range(1, count + 1))


def linear_chain(count: int) -> str:
    return "x0 = 1\n" + "".join(f"x{k} - x{k - 1} = {k % 7}\n" for k in range(1, count))


def dense_linear(count: int) -> str:
    draw = random.Random(0)
    rows = (" ".join(f"{draw.randint(-99, 99):+}*x{k}" for k in range(count)) for _ in range(count))
    return "".join(f"{row} = {draw.randint(1, 99)}\n" for row in rows)


def chained_quartic(cliques: int) -> str:
    terms = (
        f"x{k}^4 - {1 + k % 3}*x{k}^2*x{k + 1} + x{k}*x{k + 1}^2 - x{k}" for k in range(cliques)
    )
    bounds = "".join(f"-2 <= x{k} <= 2\n" for k in range(cliques + 1))
    return f"minimize {' + '.join(terms)}\nsubject to\n{bounds}"


def cases(folder: Path) -> list[Case]:
    def file(name: str, text: str) -> str:
        (folder / name).write_text(text)
        return str(folder / name)

    def solve(name: str, text: str, *options: str) -> list[str]:
        return ["solve", file(name, text), "--json", "--workers=1", *options]

    close_roots = "x^5000 - 2*(1000*x - 1)^2"
    katsura = run([*COMMAND, "generate", "katsura", 14]).output
    wilkinson = "*".join(f"(x - {k})" for k in range(1, 121))
    values = file("values.csv", "a\n" + "".join(f"{k}.5\n" for k in range(300_000)))
    minimize = ["minimize", file("cliques.txt", chained_quartic(3000)), "--json"]
    return [
        Case(f"`{close_roots}`", solve("close.txt", close_roots)),
        Case(
            "katsura14, spectral at order 4",
            solve("katsura.txt", katsura, "--method=spectral", "--order=4"),
        ),
        Case("150 dense linear equations", solve("dense.txt", dense_linear(150))),
        Case("a chain of 3000 linear equations", solve("chain.txt", linear_chain(3000))),
        Case(
            "a start system of degree 10,000",
            solve("degree.txt", "x^10000 - x - 2", "--method=homotopy"),
        ),
        Case(
            "retracking in double-double",
            solve("wilkinson.txt", wilkinson, "--method=homotopy"),
        ),
        Case("reading 200,000 terms", solve("terms.txt", long_quartic(200_000))),
        Case(
            "a sweep of 300,000 rows",
            ["sweep", "-e", "x^2 = a", "--parameters", values, "--workers=1"],
        ),
        Case("3000 cliques", minimize),
        Case("3000 cliques, 10 s later", minimize, later=10),
        # `fetch` has no time limit of its own.
        Case(
            "a download told to wait",
            ["solve", "db:mickey", "--json"],
            interrupted=["fetch", "mickey", "-o", str(folder / "mickey.txt")],
        ),
    ]


def stop(arguments: list[str], reason: str, after: float, environment: dict[str, str]) -> list[str]:
    """The overrun, and what the command said of its stop."""
    limit = [f"--time-limit={after}"] if reason == "time limit" else []
    start = time.perf_counter()
    with subprocess.Popen(
        [*COMMAND, *arguments, *limit],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=environment,
        # A job in a shell's background would pass on that it ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        if reason == "interrupt":
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=after)
            process.send_signal(signal.SIGINT)
        try:
            output, errors = process.communicate(timeout=PATIENCE + after * bool(limit))
        except subprocess.TimeoutExpired:
            process.kill()
            return [f"over {PATIENCE}", "**nothing**"]
    overrun = time.perf_counter() - start - after
    code = process.returncode
    as_in_a_shell = 128 - code if code < 0 else code
    return [f"{max(overrun, 0):.2f}", account(output, errors, as_in_a_shell, reason)]


def account(output: str, errors: str, code: int, reason: str) -> str:
    is_result = output.startswith("{")
    stopped = json.loads(output)["stopped"] if is_result else None
    if code == codes.ANSWERED and stopped is None:
        return "finished first"
    if code != EXIT_CODES[reason] or (is_result and stopped != reason):
        return f"**exit code {code}, reason {stopped}**"
    if is_result:
        return "result and reason"
    return "reason" if reason in errors else "exit code only"


def stopping(folder: Path) -> list[str]:
    with busy_database(folder) as environment:
        rows = [
            [
                case.name,
                *stop(case.arguments, "time limit", LIMIT + case.later, environment),
                *stop(
                    case.interrupted or case.arguments,
                    "interrupt",
                    INTERRUPT_AFTER + case.later,
                    environment,
                ),
            ]
            for case in cases(folder)
        ]
    dense = run([*COMMAND, "solve", folder / "dense.txt", "--json", "--workers=1"], PATIENCE)
    outcome = "solved" if dense.code == codes.ANSWERED else "**not solved**"
    return [
        f"Seconds past `--time-limit {LIMIT:g}`, and past Ctrl-C after {INTERRUPT_AFTER:g} s."
        " The target is under 1 s. The first includes Python's start-up, which the limit does not.",
        "",
        *table(["input", "past the limit", "printed", "past Ctrl-C", "printed"], rows),
        "",
        f"With no limit, the 150 dense linear equations are {outcome} in {dense.seconds:.2f} s,"
        " start-up included. The target is under 1 s.",
    ]


def reading_seconds(path: Path) -> float:
    start = time.process_time()
    read_system(path)
    return time.process_time() - start


def reading(folder: Path) -> list[str]:
    rows, path = [], folder / "read.txt"
    for name, make, unit, sizes in (
        ("one quartic", long_quartic, "term", (24_000, 192_000)),
        ("short lines", short_lines, "line", (3000, 24_000)),
    ):
        for size in sizes:
            path.write_text(make(size))
            seconds = min(reading_seconds(path) for _ in range(3))
            each = f"{1e6 * seconds / size:.1f} µs a {unit}"
            rows.append([name, f"{size:,} {unit}s", f"{seconds:.3f}", each])
    return [
        "Processor time of `read_system`, the best of three.",
        "",
        *table(["input", "size", "seconds", "each"], rows),
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        stops, reads = stopping(Path(name)), reading(Path(name))
    heading = ["# Responsiveness", "", "`python benchmarks/responsiveness.py`", ""]
    publish("responsiveness", [*heading, "## Stopping", "", *stops, "", "## Reading", "", *reads])


if __name__ == "__main__":
    main()
