"""The posteriordb download, against a server on loopback."""

import hashlib
import json
import shutil
import socket
import subprocess
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import COMPARISON, TINY, copy_of_checkout, snakemake

from gist_hmc import GistError
from gist_hmc.posteriors import download
from gist_hmc.posteriors.database import (
    StoredPosterior,
    checksums,
    has_digest,
    pinned,
    pinned_digests,
)
from gist_hmc.posteriors.download import Downloader, NoNetwork
from gist_hmc.posteriors.prepare import fetch
from gist_hmc.support.tables import read_table

DATA = "data/data/toy.json.zip"


class Handler(SimpleHTTPRequestHandler):
    protocol_version = "HTTP/1.1"  # which keeps a connection open

    def setup(self):
        super().setup()
        self.server.connections += 1

    def do_CONNECT(self):
        self.send_error(403)

    def do_GET(self):
        file = self.path.removeprefix("/posterior_database/")
        self.server.requests[file] += 1
        faults = self.server.faults.get(file, [])
        fault = faults.pop(0) if faults else None
        self.close_connection = fault is not None
        if self.path.startswith("http:"):  # asked as a proxy
            self.send_error(self.server.proxy_status)
        elif fault == "page":
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"\n<!DOCTYPE html><title>Sign in</title>")
        elif fault is None:
            super().do_GET()
        elif isinstance(fault, int):
            self.send_error(fault)
        elif isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            self.end_headers()
        elif fault == "silence":
            self.server.done.wait(5)
        else:
            self.send_response(200)
            self.send_header("Content-Length", "5" if fault == "garbage" else "1000")
            self.end_headers()
            self.wfile.write(b"short")
            if fault == "stall":
                self.server.done.wait(5)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(database):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=database.parent)) as http:
        http.faults, http.requests, http.done = {}, Counter(), threading.Event()
        http.connections = 0
        http.url = f"http://127.0.0.1:{http.server_port}"
        threading.Thread(target=http.serve_forever, args=[0.01]).start()
        yield http
        http.done.set()
        http.shutdown()


@pytest.fixture
def downloader(server, database, tmp_path):
    expected = checksums(database, "toy-toy")
    return Downloader(f"{server.url}/posterior_database", tmp_path / "cache", expected, 0.5, 2)


@pytest.fixture
def dead_url():
    """A port that is ours and that nothing listens on."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


def test_the_package_reads_what_was_fetched_and_the_cache_is_used(downloader, server):
    assert not downloader.has("toy-toy")
    downloader.fetch("toy-toy")
    downloader.fetch("toy-toy")
    stored = StoredPosterior(downloader.root, "toy-toy")
    assert stored.data() == {"centre": 3.0}
    assert "normal(centre, 1)" in stored.program().read_text()
    assert len(stored.reference_draws()) == 4
    assert len(server.requests) == server.requests.total() == 7
    assert server.connections == 1


@pytest.mark.parametrize(
    ("fault", "cause", "requests"),
    [
        (403, "HTTP 403", 1),
        (404, "HTTP 404", 1),
        (429, "rate limit.*POSTERIOR_DB_PATH", 2),
        ((403, "1"), "rate limit.*POSTERIOR_DB_PATH", 2),
        (503, "HTTP 503", 2),
        ("truncate", "cut short", 2),
        ("stall", "timed out", 2),
        ("silence", "timed out", 2),
        ("garbage", "wrong checksum", 1),
    ],
)
def test_a_failure_names_the_file_and_leaves_nothing(downloader, server, fault, cause, requests):
    server.faults[DATA] = [fault] * 5
    with pytest.raises(GistError, match=f"{DATA}.*{cause}") as caught:
        downloader.fetch("toy-toy")
    assert not isinstance(caught.value, NoNetwork)
    assert server.requests[DATA] == requests
    assert not list(downloader.root.glob("data/data/*"))


def test_a_file_with_no_known_checksum_must_still_be_whole(downloader, server):
    downloader.expected, server.faults[DATA] = {}, ["garbage"]
    with pytest.raises(GistError, match="not a whole zip"):
        downloader.fetch("toy-toy")


@pytest.mark.parametrize("is_pinned", [True, False])
def test_a_web_page_is_never_cached_as_a_program(downloader, server, is_pinned):
    program = "models/stan/toy.stan"
    downloader.expected = downloader.expected if is_pinned else {}
    server.faults[program] = ["page"]
    with pytest.raises(GistError, match=f"{program}: it is a web page"):
        downloader.fetch("toy-toy")
    assert not (downloader.root / program).exists()


def test_missing_reference_draws_leave_the_posterior_incomplete(downloader, server):
    server.faults["reference_posteriors/draws/draws/toy-toy.json.zip"] = [404]
    with pytest.raises(GistError, match="HTTP 404"):
        downloader.fetch("toy-toy")
    assert not downloader.has("toy-toy")


def test_every_posterior_has_its_files_pinned():
    digests = pinned_digests()
    for name in pinned()["posteriors"]:
        assert f"posteriors/{name}.json" in digests
    for info in (file for file in digests if file.startswith("data/info/")):
        assert info.replace("info/", "data/").replace(".info.json", ".json.zip") in digests
    assert sum(file.endswith(".stan") for file in digests) > 100


def test_a_digest_may_be_gits(write):
    path = write("file", b"some content")
    blob = subprocess.check_output(["git", "hash-object", path], text=True).strip()
    assert has_digest(b"some content", blob)
    assert not has_digest(b"other content", blob)


@pytest.mark.parametrize(("scheme", "status"), [("https", 403), ("http", 403), ("http", 407)])
def test_a_refusing_proxy_is_named(downloader, server, dead_url, monkeypatch, scheme, status):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(f"{scheme}_proxy", server.url)
    downloader.url, server.proxy_status = dead_url.replace("http", scheme, 1), status
    with pytest.raises(GistError, match=f"proxy refused.*{status}.*POSTERIOR_DB_PATH") as caught:
        downloader.fetch("toy-toy")
    assert not isinstance(caught.value, NoNetwork)


def test_a_passing_fault_is_retried_and_a_corrupt_cache_is_mended(downloader, server):
    server.faults[DATA] = ["truncate"]
    downloader.fetch("toy-toy")
    (downloader.root / DATA).write_bytes(b"rot")
    downloader.fetch("toy-toy")
    digest = hashlib.sha256((downloader.root / DATA).read_bytes()).hexdigest()
    assert digest == downloader.expected[DATA]


@pytest.mark.parametrize(
    ("status", "header", "seconds"),
    [(429, "7", 7), (403, "7", 7), (503, "date", 60), (503, "soon", 1), (429, "-5", 1)],
)
def test_retry_after_is_honoured(downloader, server, monkeypatch, status, header, seconds):
    waits = []
    monkeypatch.setattr(download.time, "sleep", waits.append)
    header = formatdate(time.time() + 60, usegmt=True) if header == "date" else header
    server.faults[DATA] = [(status, header)]
    downloader.fetch("toy-toy")
    assert max(waits) == pytest.approx(seconds, rel=0.2)


def test_a_very_long_wait_is_reported_at_once(downloader, server):
    server.faults[DATA] = [(429, "3600")]
    with pytest.raises(GistError, match="asks to wait 3600 s"):
        downloader.fetch("toy-toy")
    assert server.requests[DATA] == 1


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_an_unreachable_proxy_is_no_network(downloader, server, dead_url, monkeypatch, scheme):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(f"{scheme}_proxy", dead_url)
    downloader.url, downloader.attempts = downloader.url.replace("http", scheme, 1), 1
    with pytest.raises(NoNetwork):
        downloader.fetch("toy-toy")
    assert not server.requests


def test_parallel_fetches_share_a_cache(downloader):
    downloader.timeout = 10
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(downloader.fetch, ["toy-toy"] * 4))
    assert checksums(downloader.root, "toy-toy") == downloader.expected
    assert not list(downloader.root.rglob(".partial*"))


def test_metadata_cannot_write_outside_the_cache(downloader, database):
    downloader.expected = {}
    (database / "data/info/toy.info.json").write_text('{"data_file": "../../elsewhere.json"}')
    with pytest.raises(GistError, match="outside the cache"):
        downloader.fetch("toy-toy")


def test_the_papers_files_are_held_to_their_pinned_checksums(server, tmp_path):
    with pytest.raises(GistError, match=r"garch-garch11\.json: wrong checksum"):
        run_fetch(tmp_path, "garch-garch11", server.url, allow_simulated=True)


def run_fetch(folder, posterior, url, allow_simulated):
    fetch(
        posterior=posterior,
        url=url,
        cache=str(folder / "cache"),
        timeout=1,
        attempts=1,
        allow_simulated=allow_simulated,
    )


@pytest.mark.parametrize(
    ("posterior", "allow", "cause"),
    [("garch-garch11", False, "allow_simulated=false"), ("arK-arK", True, "no stand-in")],
)
def test_no_network_is_an_error_without_a_stand_in(tmp_path, dead_url, posterior, allow, cause):
    with pytest.raises(GistError, match=cause):
        run_fetch(tmp_path, posterior, dead_url, allow)


@pytest.mark.workflow
def test_no_network_falls_back_with_a_warning(tmp_path, dead_url):
    settings = TINY | {"offline": False, "posteriordb_url": dead_url, "download_attempts": 1}
    printed = snakemake(tmp_path, settings, "results/models/garch/source.json")
    assert "there is no network" in printed
    assert "--forcerun fetch" in printed
    source = json.loads((tmp_path / "results/models/garch/source.json").read_text())
    assert source["data_source"] == "simulated"


@pytest.mark.workflow
def test_the_workflow_downloads_a_posterior_by_name(tmp_path, server, database):
    """From a copy of the package that has this database's digests pinned."""
    checkout = copy_of_checkout(tmp_path / "checkout")
    pins = pinned() | {"sha256": checksums(database, "toy-toy"), "posteriors": ["toy-toy"]}
    next(checkout.rglob("pinned.json")).write_text(json.dumps(pins))
    settings = TINY | {"offline": False, "posteriordb_url": server.url, "models": ["toy-toy"]}
    snakemake(tmp_path / "run", settings, COMPARISON, root=checkout)
    (reference,) = read_table(tmp_path / "run/results/tables/references.csv")
    assert reference["data_source"] == "posteriordb"
    assert reference["passed"]
    assert reference["posteriordb_z"] > 0
    shutil.rmtree(tmp_path / "run/results/posteriordb")
    again = ["--forcerun", "prepare"]
    printed = snakemake(
        tmp_path / "run", settings, COMPARISON, *again, root=checkout, succeeds=False
    )
    assert "has lost or damaged files of toy-toy" in printed.splitlines()[-1]
