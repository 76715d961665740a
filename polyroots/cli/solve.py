"""`polyroots solve`."""

from __future__ import annotations

from argparse import Namespace

from polyroots import api
from polyroots.cli import codes
from polyroots.cli.arguments import assignments
from polyroots.cli.console import Console
from polyroots.cli.files import read_input, write_output
from polyroots.errors import Interrupted
from polyroots.formats.results import roots_to_json
from polyroots.roots import plan
from polyroots.roots.result import Roots
from polyroots.roots.summary import table


def main(arguments: Namespace, console: Console) -> int:
    control = api.make_control(arguments.time_limit, console)
    system = api.as_system(read_input(arguments, control))
    given = vars(arguments) | {
        "near": assignments(arguments.near, "--near"),
        "box": assignments(arguments.box, "--box"),
    }
    try:
        result = plan.solve(system, api.root_options(system, **given), control)
    except Interrupted as interruption:
        result = interruption.result
    console.clear()
    render = {"table": table, "json": roots_to_json}[arguments.format]
    write_output(render(result) + "\n", arguments)
    return _exit_code(result)


def _exit_code(result: Roots) -> int:
    if result.stopped == "interrupt":
        return codes.INTERRUPTED
    undecided = not result.roots and result.completeness == "partial"
    return codes.UNDECIDED if result.stopped or undecided else codes.ANSWERED
