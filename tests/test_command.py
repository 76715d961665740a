import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest
from support import CIRCLE_AND_HYPERBOLA, ITS_ROOTS, SYSTEMS, command

ENDLESS = ["solve", SYSTEMS / "katsura10.txt", "--method=spectral", "--max-roots=1000"]


def test_json_has_the_promised_fields():
    ran = command("solve", "-e", *CIRCLE_AND_HYPERBOLA, "--json", "--near", "x=0,y=1")
    answer = ran.json
    assert (ran.code, ran.err, answer["format"], answer["variables"]) == (0, "", 1, ["x", "y"])
    assert {"completeness", "region", "infinite", "stages"} <= answer.keys()
    assert answer["roots"][0]["x"] == pytest.approx(ITS_ROOTS[2])
    assert answer["roots"][0].keys() >= {"residual", "status", "multiplicity"}
    assert answer["nearest"]["lower_bound"] == pytest.approx(1.066, abs=1e-3)


def test_roots_come_in_lexicographic_order():
    points = [
        root["x"] for root in command("solve", "-e", *CIRCLE_AND_HYPERBOLA, "--json").json["roots"]
    ]
    assert np.array(points) == pytest.approx(np.array(ITS_ROOTS))


def test_the_table_ends_with_what_is_known():
    lines = command("solve", "-e", "-x^2+4", "--method", "spectral").out.splitlines()
    assert lines[1].split()[:2] == ["1", "-2"]
    assert lines[-1].startswith("2 real roots, all certified. There may be more")


def test_a_time_limit_keeps_the_roots():
    ran = command(*ENDLESS, "--time-limit=1.5", "--json")
    assert (ran.code, ran.json["completeness"], ran.json["stopped"]) == (3, "partial", "time limit")
    assert ran.json["roots"]


def test_ctrl_c_keeps_the_roots_and_a_terminal_shows_progress():
    reader, writer = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "polyroots", *ENDLESS],
        stdout=subprocess.PIPE,
        stderr=writer,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(writer)
    shown = b""
    while b"real roots so far" not in shown:
        shown += os.read(reader, 4096)
    process.send_signal(signal.SIGINT)
    out = process.communicate(timeout=60)[0].decode()
    os.close(reader)
    assert process.returncode == 130
    assert "Interrupted." in out and "certified" in out.splitlines()[1]


def test_a_relaxation_beyond_memory_is_refused():
    ran = command("solve", SYSTEMS / "katsura10.txt", "--method=spectral", "--order=12")
    assert ran.code == 3 and "646,646 rows" in ran.err and "Try" in ran.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--near", "x=1"], "no value for y"),
        (["--near", "x=1,y=2,z=3"], "'z'"),
        (["--near", "x=1,y=nan"], "finite number"),
        (["--radius", "-1"], "positive"),
        (["--max-roots", "0"], "at least 1"),
        (["--seed", "-1"], "at least 0"),
        (["--method", "newton"], "one of"),
        (["--time-limit", "soon"], "finite number"),
        (["-o", "no/such/folder/out.txt"], "no folder"),
    ],
)
def test_bad_options(options, cause):
    ran = command("solve", "-e", *CIRCLE_AND_HYPERBOLA, *options)
    assert (ran.code, ran.out) == (2, "") and cause in ran.err


def test_a_missing_file():
    ran = command("solve", "no-such-file.txt")
    assert ran.code == 2 and "no-such-file.txt: cannot read" in ran.err


def test_no_file_is_overwritten_unasked(tmp_path):
    (path := tmp_path / "mine.txt").write_text("x = 1")
    assert command("generate", "eco", 4, "-o", path).code == 2
    assert command("solve", path, "-o", path, "--force").code == 2
    assert path.read_text() == "x = 1"
    assert command("generate", "eco", 4, "-o", path, "--force").code == 0
    assert path.read_text().startswith("# eco4")


def test_a_system_with_only_regular_roots_loads_no_heavy_library():
    """Start-up is most of a small solve."""
    script = (
        "import sys; from polyroots.cli.main import main; main(['solve', sys.argv[1]]);"
        "print(*{'flint', 'scipy', 'sympy', 'networkx', 'polyroots.sdp'} & {*sys.modules}, end='')"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script, SYSTEMS / "katsura6.txt"], capture_output=True, text=True
    )
    assert ran.stdout.endswith("Bézout bound.\n")
