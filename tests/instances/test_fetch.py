"""Downloads, from a server on loopback that misbehaves to order."""

import hashlib
import threading
import time
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from helpers import ROOT, cli, write

from mtzbench.instances import catalog, fetch

CONTENT = (ROOT / "instances" / "asymmetric-n12-s1.atsp").read_bytes()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.answers.pop(0)
        if answer == "silence":
            time.sleep(0.6)
            return
        answer, retry_after = answer if isinstance(answer, tuple) else (answer, None)
        body = {"page": b"<html>Sign in</html>", "edited": CONTENT + b"1", "crlf": CONTENT.replace(b"\n", b"\r\n")}
        body = body.get(answer, CONTENT)
        self.send_response(answer if isinstance(answer, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.end_headers()
        self.wfile.write(body[:100] if answer == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """The catalog has one file, whose address is on this server."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.asked = f"http://127.0.0.1:{server.server_port}", []
        checksum = hashlib.sha256(CONTENT).hexdigest()
        entry = replace(catalog.named("br17")[0], url=f"{server.url}/pinned/br17.atsp", sha256_lf=checksum)
        monkeypatch.setattr(catalog, "entries", lambda: (entry,))
        monkeypatch.setattr(fetch, "FIRST_PAUSE_S", 0)
        monkeypatch.setenv("MTZBENCH_DATA", str(tmp_path / "data"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def files(tmp_path):
    return {path.name: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


def test_run_says_how_to_get_a_file_and_fetch_gets_it_once(server, tmp_path):
    server.answers = ["whole"]
    assert "`mtzbench fetch br17`" in cli("run", "br17", code=1).stderr
    cli("fetch", "br17"), cli("fetch", "atsp")
    assert server.asked == ["/pinned/br17.atsp"] and files(tmp_path) == {"br17.atsp": CONTENT}
    cli("run", "br17", "-f", "mtz")


def test_a_mirror_is_laid_out_as_set_and_file_and_may_have_other_line_ends(server):
    server.answers = ["crlf"]
    cli("fetch", "atsp", "--mirror", f"{server.url}/mirror/")
    assert server.asked == ["/mirror/atsp/br17.atsp"]


def test_passing_failures_are_tried_again(server, tmp_path):
    server.answers = [503, "cut", "whole"]
    cli("fetch", "br17")
    assert files(tmp_path) == {"br17.atsp": CONTENT}


@pytest.mark.parametrize(
    ("answer", "cause", "tries"),
    [
        ("edited", "checksum is wrong", 2), ("page", "it is a web page", 2), ("cut", "was cut", 2),
        (500, "HTTP 500", 2), (404, "HTTP 404", 1), ("silence", "timed out", 2),
    ],
)  # fmt: skip
def test_a_bad_download_leaves_no_file(server, tmp_path, answer, cause, tries):
    server.answers = [answer] * 2
    timeout = 0.2 if answer == "silence" else 20
    assert cause in cli("fetch", "br17", "--retries", 1, "--timeout", timeout, code=1).stderr
    assert len(server.asked) == tries and not files(tmp_path)


def test_a_damaged_file_is_fetched_again(server, tmp_path):
    server.answers = ["whole"] * 2
    cli("fetch", "br17")
    (tmp_path / "data/atsp/br17.atsp").write_bytes(CONTENT[:50])
    cli("fetch", "br17")
    assert files(tmp_path) == {"br17.atsp": CONTENT}


@pytest.mark.parametrize("is_date", [False, True])
def test_retry_after_is_obeyed(server, tmp_path, monkeypatch, is_date):
    pauses = []
    monkeypatch.setattr(fetch, "time", SimpleNamespace(sleep=pauses.append, monotonic=time.monotonic, time=lambda: 1e9))
    server.answers = [(429, formatdate(1e9 + 60, usegmt=True) if is_date else "60"), (503, "soon"), "whole"]
    assert "Waiting 60 s" in cli("fetch", "br17").stderr
    assert pauses == [60, 0] and files(tmp_path) == {"br17.atsp": CONTENT}


@pytest.mark.parametrize(
    ("refusals", "advice"), [([(429, "3600")], "3600 s"), ([429] * 3, "--max-wait"), ([500] * 9, "proxy")]
)
def test_fetch_gives_up_with_advice_and_then_resumes(server, tmp_path, monkeypatch, refusals, advice):
    entries = [replace(catalog.entries()[0], name=name, file=name) for name in "abcde"]
    monkeypatch.setattr(catalog, "entries", lambda: entries)
    server.answers = ["whole", *refusals]
    printed = cli("fetch", "atsp", code=1).stderr
    assert advice in printed and "resumes" in printed and len(server.asked) == 1 + len(refusals)
    server.answers = ["whole"] * 4
    assert "4 fetched, 1 there already" in cli("fetch", "atsp").stderr and len(files(tmp_path)) == 5


def test_a_mirror_may_be_a_folder_on_a_drive_of_windows(server, tmp_path):
    """Elsewhere than on Windows, such a name is that of a folder below the working one."""
    mirror = str(tmp_path / "mirror #1") if tmp_path.drive else "C:\\mirror #1"
    write(f"{mirror}/atsp/br17.atsp", CONTENT)
    cli("fetch", "br17", "--mirror", mirror)
    assert (tmp_path / "data" / "atsp" / "br17.atsp").read_bytes() == CONTENT and not server.asked
