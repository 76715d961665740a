"""`polyroots generate`."""

from __future__ import annotations

from argparse import Namespace

from polyroots.cli import codes
from polyroots.cli.console import Console
from polyroots.cli.files import write_output
from polyroots.database.generate import generate
from polyroots.formats.writing import equations_text


def main(arguments: Namespace, console: Console) -> int:
    model = generate(arguments.family, arguments.size)
    write_output(equations_text(model.names, model.equations, model.description), arguments)
    return codes.ANSWERED
