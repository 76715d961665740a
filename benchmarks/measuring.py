"""What the benchmarks share: equal threads, processes with their memory, and result files."""

import json
import logging
import math
import os
import platform
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

RESULTS = Path(__file__).parent / "results"
SHARED = Path(os.environ.get("POLYROOTS_SHARED", Path(__file__).parents[2] / "shared"))


@dataclass
class Finished:
    seconds: float
    megabytes: float
    output: str
    code: int | None  # None: stopped at the limit


class Process:
    """A command whose numerical libraries all get the same number of threads."""

    def __init__(self, command, threads=1):
        names = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS")
        self._output = tempfile.TemporaryFile()  # noqa: SIM115  (closed in `finish`)
        self.start, self.seconds, self._stopped = time.perf_counter(), None, False
        self._process = subprocess.Popen(
            [str(part) for part in command],
            stdin=subprocess.DEVNULL,
            stdout=self._output,
            stderr=subprocess.DEVNULL,
            env=os.environ | dict.fromkeys(names, str(threads)),
            start_new_session=True,
        )
        self._waiter = threading.Thread(target=self._wait)
        self._waiter.start()

    def _wait(self):
        _, status, self._usage = os.wait4(self._process.pid, 0)
        self._process.returncode = os.waitstatus_to_exitcode(status)
        self.seconds = time.perf_counter() - self.start

    def wait(self, limit):
        """Wait until `limit` seconds after the start at most, then stop the process."""
        try:
            self._waiter.join(max(0.0, self.start + limit - time.perf_counter()))
        finally:
            if self._waiter.is_alive():
                self._stopped = True
                os.killpg(self._process.pid, signal.SIGKILL)
                self._waiter.join()

    def finish(self, limit):
        self.wait(limit)
        with self._output as file:
            file.seek(0)
            text = file.read().decode(errors="replace")
        code = None if self._stopped else self._process.returncode
        return Finished(self.seconds, self._usage.ru_maxrss / 1024, text, code)


def run(command, limit=3600, threads=1):
    return Process(command, threads).finish(limit)


def run_apart(command, limit=3600):
    """A process starts with its parent's peak of memory, so this one gets a small parent."""
    script = "from measuring import *; print(json.dumps(vars(run(*json.load(sys.stdin)))))"
    task = json.dumps([[*map(str, command)], limit])
    own = {"cwd": Path(__file__).parent, "input": task, "text": True}
    return Finished(**json.loads(subprocess.check_output([sys.executable, "-c", script], **own)))


def suite(name):
    """The records of one of the shared suites, each with the `path` of its input."""
    records = json.loads((SHARED / "reference" / f"{name}.json").read_text())
    return {key: record | {"path": SHARED / record["input"]} for key, record in records.items()}


def warm_call(path, threads=1, **options):
    """The result and its seconds, reading included. A short call is the best of three."""
    from threadpoolctl import threadpool_limits

    from polyroots import find_real_roots

    logging.getLogger("polyroots").setLevel(logging.ERROR)
    times = []
    with threadpool_limits(threads):
        while len(times) < 3 and sum(times) < 1:
            start = time.perf_counter()
            result = find_real_roots(path, workers=threads, **options)
            times.append(time.perf_counter() - start)
    return result, min(times)


def geometric_mean(values):
    values = list(values)
    return math.exp(sum(map(math.log, values)) / len(values)) if values else math.nan


def machine():
    model = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        names = [line for line in info.read_text().splitlines() if line.startswith("model name")]
        model = names[0].split(":")[1].strip() if names else model
    return f"{model}, {os.cpu_count()} cores, Python {platform.python_version()}"


def publish(name, lines):
    """Print a Markdown report and keep it in results/."""
    RESULTS.mkdir(exist_ok=True)
    text = "\n".join([*lines, "", f"Machine: {machine()}.", ""])
    (RESULTS / f"{name}.md").write_text(text)
    print(text)


def table(heading, rows):
    return [
        "| " + " | ".join(map(str, row)) + " |" for row in (heading, ["---"] * len(heading), *rows)
    ]


def last_json(finished):
    return json.loads(finished.output.splitlines()[-1]) if finished.code == 0 else None
