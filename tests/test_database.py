"""The online database, against a real HTTP server on loopback."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import SHARED, command, needs_shared, parse

from polyroots import DownloadError, InputError, fetch, list_systems
from polyroots.database import catalogue, download, pages

MICKEY = "2\n x**2 + 4*y**2 - 4;\n 2*y**2 - x;\n\nTITLE : an ellipse and a parabola\n"
INDEX = (
    f"Words.\n{'-' * 60}\nfilename : title\n{'=' * 60}\n"
    f"mickey    : two conics\nchemkin   : kinetics\n{'-' * 60}\nnote : no system\n"
)
PAGE = (
    "<html><head><title>2</title></head><body><h1>mickey 2</h1>\n"
    f"<pre>{MICKEY.replace('**', '&#94;')}</pre></body></html>"
)


class Site(ThreadingHTTPServer):
    """`answers[path]` is a list of (status, body, headers); the last one repeats."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.asked = f"http://127.0.0.1:{self.server_port}", []
        self.answers = {"/mickey": [(200, MICKEY, {})], "/READ_ME": [(200, INDEX, {})]}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answers = self.server.answers.get(self.path, [(404, "<html>Not found</html>", {})])
        status, body, headers = answers.pop(0) if len(answers) > 1 else answers[0]
        if status is None:
            threading.Event().wait(0.5)
            return
        self.send_response(status)
        for name, value in ({"Content-Length": len(body.encode())} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    server = Site()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("POLYROOTS_DATABASE_URL", server.url)
    monkeypatch.setenv("POLYROOTS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(
        catalogue, "SOURCES", (f"{server.url}/first/{{}}", f"{server.url}/second/{{}}.html")
    )
    server.pauses = []
    monkeypatch.setattr(time, "sleep", server.pauses.append)
    monkeypatch.chdir(tmp_path)
    yield server
    server.shutdown()
    server.server_close()


def cached(tmp_path):
    return sorted(path.name for path in (tmp_path / "cache").rglob("*") if path.is_file())


def test_fetch_list_and_solve(site, tmp_path):
    assert command("fetch", "mickey").out == "mickey.txt\n"
    assert (tmp_path / "mickey.txt").read_text() == MICKEY
    assert command("list").out == "mickey   two conics\nchemkin  kinetics\n"
    assert list_systems() == {"mickey": "two conics", "chemkin": "kinetics"}
    assert len(command("solve", "db:mickey", "--json").json["roots"]) == 2
    assert site.asked == ["/mickey", "/READ_ME"]


def test_the_cache_works_offline(site):
    system = fetch("mickey")
    site.shutdown()
    site.server_close()
    assert fetch("mickey") == fetch("mickey", refresh=True) == system == parse(MICKEY)
    ran = command("fetch", "chemkin")
    assert ran.code == 1 and "connection failed" in ran.err


def test_a_damaged_cache_is_fetched_again(site, tmp_path):
    fetch("mickey")
    next((tmp_path / "cache").rglob("mickey.txt")).write_text(MICKEY[:12])
    assert fetch("mickey") == parse(MICKEY) and len(site.asked) == 2


def test_the_second_source_is_the_fallback(site, monkeypatch):
    monkeypatch.delenv("POLYROOTS_DATABASE_URL")
    site.answers = {"/first/mickey": [(500, "", {})], "/second/mickey.html": [(200, PAGE, {})]}
    assert fetch("mickey") == parse(MICKEY)
    assert site.asked == ["/first/mickey"] * download.ATTEMPTS + ["/second/mickey.html"]


def test_retry_after_is_honoured_within_reason(site):
    site.answers["/mickey"].insert(0, (429, "", {"Retry-After": 7}))
    fetch("mickey")
    site.answers["/busy"] = [(503, "", {"Retry-After": "Fri, 31 Dec 2100 23:59:59 GMT"})]
    with pytest.raises(DownloadError, match="asks to wait"):
        fetch("busy")
    assert site.pauses == [7] and site.asked.count("/busy") == 1


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((200, "<html><body>Please sign in</body></html>", {}), "not a whole system"),
        ((200, "404\nNot found", {}), "not a whole system"),
        ((200, MICKEY[:25], {}), "not a whole system"),
        ((200, MICKEY, {"Content-Length": 999}), "connection failed"),
        ((200, MICKEY + " " * 3000, {}), "larger than"),
        ((403, MICKEY, {}), "403"),
        ((None, "", {}), "no answer in time"),
    ],
)
def test_a_bad_answer_is_never_cached(site, tmp_path, monkeypatch, answer, cause):
    monkeypatch.setattr(download, "MOST_BYTES", 2000)
    monkeypatch.setattr(download, "READ_SECONDS", 0.1 if answer[0] is None else 20)
    site.answers["/mickey"] = [answer]
    with pytest.raises(DownloadError, match=cause):
        fetch("mickey")
    assert cached(tmp_path) == []


def test_a_typo_gets_near_names(site):
    ran = command("solve", "db:chemkim")
    assert ran.code == 2 and "did you mean chemkin?" in ran.err


@pytest.mark.parametrize(
    "name", ["../mickey", "/mickey", "a/b", "..", "", "a?b", "a%2fb", "a\\b", "mickey\n"]
)
def test_a_name_cannot_leave_the_cache(site, tmp_path, name):
    with pytest.raises(InputError, match="not a system's name"):
        fetch(name)
    assert site.asked == [] and cached(tmp_path) == []


def test_a_users_file_is_kept(site, tmp_path):
    (mine := tmp_path / "mickey.txt").write_text("mine")
    assert command("fetch", "mickey").code == 2 and mine.read_text() == "mine"
    assert command("fetch", "mickey", "--force").code == 0 and mine.read_text() == MICKEY
    assert command("fetch", "mickey").code == 0


@needs_shared
def test_the_real_index_is_understood():
    entries = pages.index_entries((SHARED / "database" / "READ_ME").read_text())
    assert len(entries) == 77 and entries["cyclic5"] == "cyclic 5-roots problem"
