"""`python -m polyroots`."""

from polyroots.cli.main import run

run()
