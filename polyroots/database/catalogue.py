"""Jan Verschelde's database of polynomial systems, through a cache that works offline."""

from __future__ import annotations

import difflib
import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from polyroots.algebra.system import System
from polyroots.control import Control
from polyroots.database import pages
from polyroots.errors import DownloadError, InputError
from polyroots.formats.decoding import decode, with_plain_line_ends
from polyroots.formats.phc import count_line
from polyroots.formats.reading import read_bytes, read_text
from polyroots.storage import write_atomically

SOURCES = (
    "https://raw.githubusercontent.com/janverschelde/PHCpack/master/src/Demo/{}",
    "https://homepages.math.uic.edu/~jan/Demo/{}.html",
)
INDEX = "READ_ME"
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


def checked_name(name: object) -> str:
    """Such a name is safe as it stands in a path and in a URL."""
    if not isinstance(name, str) or not _NAME.fullmatch(name) or name == INDEX:
        raise InputError(
            f"{name!r} is not a system's name, which has letters, digits, _ and - only"
        )
    return name


def _as_system(text: str, control: Control) -> str | None:
    """The text, if it is a whole system. An error page or a cut-off file is not."""
    for candidate in filter(count_line, pages.system_texts(text)):
        with suppress(InputError), control.muted():
            read_text(candidate, None, None, control)
            return candidate
    return None


def _as_index(text: str) -> str | None:
    return text if pages.index_entries(text) else None


class Catalogue:
    """The cache holds plain files by name, in a folder for each source."""

    def __init__(self, control: Control) -> None:
        import platformdirs

        self._control = control
        mirror = os.environ.get("POLYROOTS_DATABASE_URL", "").strip().rstrip("/")
        self._sources = [f"{mirror}/{{}}"] if mirror else list(SOURCES)
        own = (
            hashlib.sha256(mirror.encode(errors="replace")).hexdigest()[:16]
            if mirror
            else "default"
        )
        self._folder = (
            Path(os.environ.get("POLYROOTS_CACHE") or platformdirs.user_cache_dir("polyroots"))
            / own
        )

    def system(self, name: str, refresh: bool = False) -> System:
        system = read_bytes(self.system_bytes(name, refresh), f"db:{name}", self._control)
        assert isinstance(system, System)
        return system

    def system_bytes(self, name: str, refresh: bool = False) -> bytes:
        try:
            return self._obtain(
                checked_name(name), lambda text: _as_system(text, self._control), refresh
            ).encode()
        except _Unknown:
            raise InputError(
                f"the database has no system '{name}'{self._suggestion(name)}"
            ) from None

    def index(self, refresh: bool = False) -> dict[str, str]:
        try:
            return pages.index_entries(self._obtain(INDEX, _as_index, refresh))
        except _Unknown:
            raise DownloadError("the database's index was not found") from None

    def _suggestion(self, name: str) -> str:
        names = {path.stem for path in self._folder.glob("*.txt")} - {INDEX}
        with suppress(DownloadError):
            names |= set(self.index())
        close = difflib.get_close_matches(name.lower(), sorted(names - {name}))
        return (
            f"; did you mean {', '.join(close)}?" if close else "; `polyroots list` shows its names"
        )

    def _cached(self, name: str, accept: Callable[[str], str | None]) -> str | None:
        with suppress(OSError, ValueError):
            return accept((self._folder / f"{name}.txt").read_text("utf-8"))
        return None

    def _obtain(self, name: str, accept: Callable[[str], str | None], refresh: bool) -> str:
        if not refresh and (text := self._cached(name, accept)) is not None:
            return text
        from polyroots.database.download import Absent, download

        problems, absent = [], 0
        for source in self._sources:
            url = name.join(source.rsplit("{}", 1))
            self._control.tell("progress", f"downloading {name}")
            try:
                text = accept(with_plain_line_ends(decode(download(url, self._control), url)[0]))
            except (DownloadError, InputError) as error:
                problems.append(str(error))
                absent += isinstance(error, Absent)
                continue
            if text is None:
                problems.append(
                    f"{url}: the answer is not {'the index' if name == INDEX else 'a whole system'}"
                )
                continue
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                write_atomically(self._folder / f"{name}.txt", text.encode())
            except OSError as error:
                self._control.tell(
                    "notice", f"{name} cannot be kept in {self._folder}: {error.strerror}"
                )
            return text
        if absent == len(self._sources):
            raise _Unknown
        if (text := self._cached(name, accept)) is not None:
            self._control.tell("notice", f"{'; '.join(problems)}; using the cached copy")
            return text
        raise DownloadError(f"cannot download {name}: {'; '.join(problems)}")


class _Unknown(Exception):
    """No source has the name."""
