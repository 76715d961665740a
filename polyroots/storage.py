"""Writing files so that none is overwritten unasked or left half written."""

from __future__ import annotations

import itertools
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from polyroots.errors import InputError

_LOCKED_BYTE = 2**31 - 2  # Windows bars readers from a locked byte, so it is one past any data


def check_target(path: str | os.PathLike[str], overwrite: bool, option: str) -> None:
    target, name = Path(path), os.fspath(path)
    try:
        if target.is_dir():
            raise InputError("this is a folder, not a file", name)
        if target.is_file() and not overwrite:
            raise InputError(f"the file exists; use {option} to replace it", name)
        if not target.parent.is_dir():
            raise InputError(f"there is no folder {target.parent}", name)
        if not os.access(target if target.exists() else target.parent, os.W_OK):
            raise InputError("no permission to write here", name)
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot write here: {error}", name) from None


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device cannot be replaced
        Path(path).write_bytes(data)
        return
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{os.urandom(8).hex()}.part")
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def write_result(
    path: str | os.PathLike[str], data: bytes, force: bool, notify: Callable[[str], None]
) -> None:
    """After a run. A file that has appeared meanwhile stays, and the result goes beside it."""
    target = given = Path(path)
    for number in itertools.count(1):
        if force or _claim(target):
            break
        target = given.with_stem(f"{given.stem}.{number}")
    write_atomically(target, data)
    if target != given:
        notify(f"{given} appeared during the run and is kept; the result is in {target}")


def _claim(target: Path) -> bool:
    """Whether the name was free, and is now taken. A pipe or a device is always free."""
    if target.exists() and not (target.is_file() or target.is_dir()):
        return True
    try:
        Path(os.path.realpath(target)).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def lock(file: BinaryIO, name: str) -> None:
    """Until the file is closed, or its process ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(_LOCKED_BYTE)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError("another run is writing to this file", name) from None
    except OSError:
        pass  # some network file systems have no locks


def save_text(path: str | os.PathLike[str], text: str, force: bool) -> None:
    check_target(path, force, "force=True")
    write_atomically(path, text.encode())


def load_record(path: str | os.PathLike[str], what: str, newest: int) -> dict[str, Any]:
    """A JSON object whose "format" this release can read."""
    name = os.fspath(path)
    try:
        record = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", name) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not {what}: {error.msg}", name, error.lineno, error.colno
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"this is not {what}", name) from None
    version = record.get("format") if isinstance(record, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"this is not {what}: it has no format number", name)
    if version > newest:
        raise InputError(f"format {version} is from a later release; upgrade polyroots", name)
    return dict(record)


def one_of(value: Any, *choices: Any) -> Any:
    if not any(type(value) is type(choice) and value == choice for choice in choices):
        raise ValueError(f"{value!r} is not one of {choices}")
    return value
