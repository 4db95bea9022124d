"""The posteriordb download, against a server on loopback."""

import hashlib
import json
import socket
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import COMPARISON, TINY, snakemake

from gist_hmc import GistError
from gist_hmc.paper.pipeline import fetch
from gist_hmc.paper.posteriors import download
from gist_hmc.paper.posteriors.database import StoredPosterior, checksums
from gist_hmc.paper.posteriors.download import Downloader, NoNetwork
from gist_hmc.paper.tables import read_table

DATA = "data/data/toy.json.zip"


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        file = self.path.removeprefix("/posterior_database/")
        self.server.requests[file] += 1
        faults = self.server.faults.get(file, [])
        fault = faults.pop(0) if faults else None
        if fault is None:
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


@pytest.mark.parametrize(
    ("fault", "cause", "requests"),
    [
        (403, "HTTP 403", 1),
        (404, "HTTP 404", 1),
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
    fetch.job(
        record=folder / "record.json",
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


def test_no_network_falls_back_with_a_warning(tmp_path, dead_url):
    settings = TINY | {"offline": False, "posteriordb_url": dead_url, "download_attempts": 1}
    printed = snakemake(tmp_path, settings, "results/models/garch/source.json")
    assert "there is no network" in printed
    assert "--forcerun fetch" in printed
    source = json.loads((tmp_path / "results/models/garch/source.json").read_text())
    assert source["data_source"] == "simulated"


def test_the_workflow_downloads_a_posterior_by_name(tmp_path, server, database):
    info = database / "posteriors/toy-toy.json"
    info.with_name("arK-arK.json").write_text(info.read_text())
    settings = TINY | {"offline": False, "posteriordb_url": server.url, "models": ["arK-arK"]}
    snakemake(tmp_path / "run", settings, COMPARISON)
    (reference,) = read_table(tmp_path / "run/results/tables/references.csv")
    assert reference["data_source"] == "posteriordb"
    assert reference["passed"]
    assert reference["posteriordb_z"] > 0
