"""`polyroots sweep`."""

from __future__ import annotations

import hashlib
import sys
from argparse import Namespace
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from polyroots.api.common import as_system, make_control
from polyroots.api.sweeping import checked_periods, family_of
from polyroots.cli import codes
from polyroots.cli.console import Console
from polyroots.cli.files import read_input
from polyroots.cli.journal import Journal
from polyroots.cli.solve import solve_options
from polyroots.cluster import connected
from polyroots.control import OutOfTime
from polyroots.formats.converting import to_plain
from polyroots.formats.tables import read_table
from polyroots.results.tables import repetition
from polyroots.storage import lock
from polyroots.sweeps.driver import run_sweep


def main(arguments: Namespace, console: Console) -> int:
    control = make_control(arguments.time_limit, console)
    system = as_system(read_input(arguments, control))
    table = read_table(arguments.parameters, system.variables, arguments.decimal, control)
    family = family_of(system, table)
    options = solve_options(family.at(table.rows[0]), arguments)
    if periods := checked_periods(family, table, options, control):
        console("closing", repetition("root", periods))
    identity = [
        to_plain(system),
        *(getattr(arguments, name) for name in ("radius", "box", "digits", "seed")),
    ]
    job = "j" + hashlib.sha256(repr(identity).encode()).hexdigest()[:8]
    journal = Journal(family, table.rows, job, arguments.format == "json")

    done, length, undecided, code = 0, 0, False, codes.ANSWERED
    with ExitStack() as stack:
        options = replace(
            options, client=stack.enter_context(connected(arguments.cluster, control))
        )
        name = arguments.output
        output: BinaryIO = (
            sys.stdout.buffer if name is None else stack.enter_context(open(name, "ab"))
        )
        if name is not None and Path(name).is_file():
            lock(output, name)  # before it is read, or two runs would go on from the same row
            if not arguments.force and (earlier := Path(name).read_bytes()):
                done, length, undecided = journal.finished(earlier, name)
                control.tell("notice", f"{name} has {done:,} of {len(table.rows):,} rows already")
            output.truncate(length)
        output.write(b"" if length else journal.heading.encode())
        try:
            for result in stack.enter_context(
                closing(run_sweep(family, table.rows, done, options, control))
            ):
                output.write(journal.entry(done, result).encode())
                output.flush()
                done += 1
                undecided |= result.completeness == "partial" and not result.roots
                control.tell("progress", f"{done:,} of {len(table.rows):,} rows")
        except OutOfTime:
            code = codes.UNDECIDED
        except KeyboardInterrupt:
            code = codes.INTERRUPTED
        output.flush()
    if code != codes.ANSWERED:
        advice = (
            "; the same command goes on from there"
            if arguments.output and not arguments.force
            else ""
        )
        cause = "by an interrupt" if code == codes.INTERRUPTED else "at the time limit"
        console("closing", f"Stopped {cause} after {done:,} of {len(table.rows):,} rows{advice}.")
    return code or (codes.UNDECIDED if undecided else codes.ANSWERED)
