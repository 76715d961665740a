"""`polyroots fetch`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from polyroots.cli import codes
from polyroots.cli.console import Console
from polyroots.control import Control
from polyroots.database.catalogue import Catalogue, checked_name
from polyroots.errors import InputError
from polyroots.storage import check_target, write_atomically


def main(arguments: Namespace, console: Console) -> int:
    """Each system goes to NAME.txt in the current folder, or to the one file that -o names."""
    names = [checked_name(name) for name in arguments.names]
    if arguments.output is not None and len(names) > 1:
        raise InputError("-o names one file, so it takes one system")
    catalogue = Catalogue(Control(None, console))
    for name in names:
        data = catalogue.system_bytes(name, arguments.refresh)
        target = Path(arguments.output or f"{name}.txt")
        if not (
            target.is_file() and target.stat().st_size == len(data) and target.read_bytes() == data
        ):
            check_target(target, arguments.force, "--force")
            write_atomically(target, data)
        print(target)
    return codes.ANSWERED
