"""`polyroots list`."""

from __future__ import annotations

from argparse import Namespace

from polyroots.cli import codes
from polyroots.cli.console import Console
from polyroots.control import Control
from polyroots.database.catalogue import Catalogue


def main(arguments: Namespace, console: Console) -> int:
    titles = Catalogue(Control(None, console)).index(arguments.refresh)
    width = max(map(len, titles))
    for name, title in titles.items():
        print(f"{name:{width}}  {title}")
    return codes.ANSWERED
