"""`polyroots verify`."""

from __future__ import annotations

from argparse import Namespace

from polyroots.certificates.checker.claims import verify_certificate
from polyroots.cli import codes
from polyroots.cli.console import Console


def main(arguments: Namespace, console: Console) -> int:
    verification = verify_certificate(arguments.file)
    print(verification)
    return codes.ANSWERED if verification.accepted else codes.FAILED
