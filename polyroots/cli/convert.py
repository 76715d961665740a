"""`polyroots convert`."""

from __future__ import annotations

from argparse import Namespace

from polyroots.cli import codes
from polyroots.cli.console import Console
from polyroots.cli.files import read_input, write_output
from polyroots.control import Control
from polyroots.formats.converting import WRITERS


def main(arguments: Namespace, console: Console) -> int:
    write_output(WRITERS[arguments.to](read_input(arguments, Control(None, console))), arguments)
    return codes.ANSWERED
