"""The entry point: dispatch, and errors as messages and exit codes."""

from __future__ import annotations

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from polyroots.cli import codes
from polyroots.cli.arguments import parse_arguments
from polyroots.cli.console import Console
from polyroots.control import OutOfTime
from polyroots.errors import InputError, PolyrootsError, TooLargeError


def main(arguments: Sequence[str]) -> int:
    parsed = parse_arguments(arguments)
    try:
        if parsed.command in ("solve", "minimize", "generate", "convert", "sweep"):
            from polyroots.cli.files import check_outputs

            check_outputs(parsed)
        with Console(parsed.verbose, parsed.quiet) as console:
            return int(import_module(f"polyroots.cli.{parsed.command}").main(parsed, console))
    except InputError as error:
        return _fail(str(error), codes.BAD_INPUT)
    except TooLargeError as error:
        return _fail(str(error), codes.UNDECIDED)
    except OutOfTime:
        return _fail("stopped at the time limit, while reading the input", codes.UNDECIDED)
    except MemoryError:
        return _fail("out of memory", codes.UNDECIDED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit
        return codes.FAILED
    except (PolyrootsError, OSError) as error:
        return _fail(str(error), codes.FAILED)
    except KeyboardInterrupt:
        return _fail("interrupted", codes.INTERRUPTED)


def _fail(message: str, code: int) -> int:
    print(f"polyroots: {message}", file=sys.stderr)
    return code


def run() -> None:
    gc.set_threshold(100_000)  # imports and parsing make many objects, and no garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    code = main(sys.argv[1:])
    gc.freeze()  # at exit, a last collection would go through the whole of a large system
    sys.exit(code)
