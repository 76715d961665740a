"""Writing files so that none is overwritten unasked or left half written."""

from __future__ import annotations

import os
from pathlib import Path

from polyroots.errors import InputError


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
