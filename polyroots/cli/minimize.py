"""`polyroots minimize`."""

from __future__ import annotations

from argparse import Namespace

from polyroots import api
from polyroots.algebra.system import Problem
from polyroots.cli import codes
from polyroots.cli.console import Console
from polyroots.cli.files import read_input, write_output
from polyroots.errors import InputError, Interrupted
from polyroots.formats import values
from polyroots.formats.results import optimum_to_json
from polyroots.optimize.driver import optimize


def main(arguments: Namespace, console: Console) -> int:
    control = api.make_control(arguments.time_limit, console)
    problem = read_input(arguments, control)
    if not isinstance(problem, Problem):
        raise InputError("there is no line 'minimize ...' or 'maximize ...'", arguments.file)
    settings = api.optimize_settings(
        arguments.order, arguments.solver, arguments.form, arguments.seed
    )
    try:
        result = optimize(problem, values.positive(arguments.radius, "radius"), settings, control)
    except Interrupted as interruption:
        result = interruption.result
    console.clear()
    write_output(
        (optimum_to_json if arguments.format == "json" else repr)(result) + "\n", arguments
    )
    if result.stopped == "interrupt":
        return codes.INTERRUPTED
    # With a fixed order the bound is what was asked for; otherwise the question is still open.
    undecided = result.status == "bounded" and arguments.order is None
    return codes.UNDECIDED if result.stopped or undecided else codes.ANSWERED
