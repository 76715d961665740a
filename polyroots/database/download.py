"""One file over HTTP, with time-outs, bounded retries and a cap on its size."""

from __future__ import annotations

import threading
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import requests
from urllib3.exceptions import HTTPError

from polyroots.control import Control
from polyroots.errors import DownloadError
from polyroots.stopping import awaited

ATTEMPTS = 3
CONNECT_SECONDS, READ_SECONDS, TOTAL_SECONDS = 10.0, 20.0, 120.0
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 30.0
MOST_BYTES = 32 << 20
_TRANSIENT = (408, 429, 500, 502, 503, 504)
_ABSENT = (404, 410)


class Absent(DownloadError):
    """The server has no such file."""


def download(url: str, control: Control) -> bytes:
    """In a thread, since neither a pause nor a silent server may hold up a time limit."""
    abandoned = threading.Event()
    try:
        return awaited(lambda: _try_repeatedly(url, abandoned), control)
    finally:
        abandoned.set()


def _try_repeatedly(url: str, abandoned: threading.Event) -> bytes:
    for attempt in range(ATTEMPTS):
        pause = FIRST_PAUSE * 2**attempt
        try:
            with requests.get(
                url, timeout=(CONNECT_SECONDS, READ_SECONDS), stream=True
            ) as response:
                if response.status_code == 200:
                    return _body(response, url, abandoned)
                problem = f"the server answered {response.status_code}"
                if response.status_code in _ABSENT:
                    raise Absent(f"{url}: {problem}")
                if response.status_code not in _TRANSIENT:
                    break
                pause = max(pause, _retry_after(response.headers.get("Retry-After", "")))
        except requests.Timeout:
            problem = "no answer in time"
        except (requests.ConnectionError, HTTPError):
            problem = "the connection failed"
        except (requests.RequestException, ValueError) as error:
            problem = str(error)
            break
        if pause > LONGEST_PAUSE:
            problem += f", and asks to wait {pause:.0f} s"
            break
        if attempt + 1 < ATTEMPTS:
            time.sleep(pause)
        if abandoned.is_set():
            break
    raise DownloadError(f"{url}: {problem}")


def _body(response: requests.Response, url: str, abandoned: threading.Event) -> bytes:
    """Read in pieces as they arrive, so that neither a flood nor a trickle can go on for ever."""
    body, deadline = bytearray(), time.monotonic() + TOTAL_SECONDS
    while not abandoned.is_set() and (piece := response.raw.read1(1 << 16, decode_content=True)):
        body += piece
        if len(body) > MOST_BYTES:
            raise DownloadError(f"{url}: the file is larger than {MOST_BYTES >> 20} MB, the limit")
        if time.monotonic() > deadline:
            raise DownloadError(f"{url}: the download took more than {TOTAL_SECONDS:.0f} s")
    return bytes(body)


def _retry_after(header: str) -> float:
    """Seconds, or a date."""
    if header.strip().isdecimal():
        return float(header)
    try:
        return (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return 0.0
