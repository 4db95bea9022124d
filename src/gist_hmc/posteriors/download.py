"""Downloading a posterior's raw files into posteriordb's own layout.

The `posteriordb` package has a client too, but it has no time-out, runs into GitHub's API limit
and never fetches reference draws.
"""

import io
import json
import logging
import re
import time
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC
from email.utils import parsedate_to_datetime
from pathlib import Path
from urllib.parse import quote

import requests
import urllib3
from requests.utils import get_environ_proxies, select_proxy

from gist_hmc.posteriors.database import files_of, has_digest
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import write_bytes

_DEADLINE_IN_TIMEOUTS = 20  # bounds a server that drips bytes just often enough
_LONGEST_WAIT = 300  # seconds of Retry-After
_ADVICE = "To do without the download, set POSTERIOR_DB_PATH to a copy of stan-dev/posteriordb."


class NoNetwork(GistError):
    """No connection could be opened at all. Only this failure allows stand-in data."""


class _WorthRetrying(Exception):
    def __init__(self, cause: str, wait: float = 0):
        super().__init__(cause)
        self.wait = wait  # seconds that the server asked for


def _retry_after(header: str) -> float:
    """In seconds. The header is a number of them or a date; anything else is ignored."""
    if header.strip().isdecimal():
        return float(header)
    try:
        then = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return 0
    return max(0, then.replace(tzinfo=then.tzinfo or UTC).timestamp() - time.time())


def _reason(error: Exception) -> Exception | None:
    """urllib3's error behind one of requests'."""
    return getattr(error.args[0], "reason", None) if error.args else None


def _never_connected(error: Exception) -> bool:
    """A name that does not resolve, no route, a refusal or silence: of the host or of a proxy."""
    reason = _reason(error)
    if isinstance(reason, urllib3.exceptions.ProxyError):
        reason = reason.original_error
    return isinstance(reason, urllib3.exceptions.ConnectTimeoutError)


def _check_status(response: requests.Response, url: str) -> None:
    code, status = response.status_code, f"HTTP {response.status_code} {response.reason}"
    if code == 200:
        return
    wait = _retry_after(response.headers.get("Retry-After", ""))
    used_up = response.headers.get("X-RateLimit-Remaining") == "0"
    if code == 429 or (code == 403 and (wait or used_up)):  # GitHub limits its rate with either
        status = f"the server's rate limit was reached ({status})"
    elif code == 407 or (code == 403 and select_proxy(url, get_environ_proxies(url))):
        raise GistError(f"{url}: the proxy refused the request ({status}). {_ADVICE}")
    elif code < 500:
        raise GistError(f"{url}: {status}. {_ADVICE}")
    raise _WorthRetrying(f"{status}; it asks to wait {wait:.0f} s" if wait else status, wait)


@dataclass
class Downloader:
    url: str  # of the `posterior_database` folder
    root: Path  # the cache, in the same layout
    expected: Mapping[str, str]  # the digest of each file
    timeout: float = 30
    attempts: int = 3
    _connected: bool = False
    _session: requests.Session = field(default_factory=requests.Session)  # keeps its connection

    def fetch(self, posterior: str) -> None:
        for file in files_of(self.root, posterior):
            if not (self.root / file).resolve().is_relative_to(self.root.resolve()):
                raise GistError(f"{posterior}: its metadata name a file outside the cache: {file}")
            if not self._is_cached(file):
                write_bytes(self.root / file, self._download(file))

    def has(self, posterior: str) -> bool:
        """Whether the cache already holds all that the posterior needs."""
        return all(map(self._is_cached, files_of(self.root, posterior)))

    def _is_cached(self, file: str) -> bool:
        path = self.root / file
        return path.is_file() and self._flaw(file, path.read_bytes()) is None

    def _flaw(self, file: str, content: bytes) -> str | None:
        if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):  # as no program or JSON does
            return "it is a web page, such as a proxy's or a login page"
        if file in self.expected and not has_digest(content, self.expected[file]):
            return f"wrong checksum: it is not the pinned commit's file, {self.expected[file]}"
        if file.endswith(".zip") and not zipfile.is_zipfile(io.BytesIO(content)):
            return "it is not a whole zip archive"
        if file.endswith(".json"):
            try:
                json.loads(content)
            except ValueError:
                return "it is not JSON"
        return None

    def _download(self, file: str) -> bytes:
        url, asked = f"{self.url.rstrip('/')}/{quote(file)}", 0.0
        for attempt in range(self.attempts):
            time.sleep(max(asked, 2**attempt / 2) if attempt else 0)
            try:
                content = self._get(url)
            except _WorthRetrying as failure:
                cause, asked = str(failure), failure.wait
                if asked > _LONGEST_WAIT:
                    raise GistError(f"{url}: {cause}. Run again after that. {_ADVICE}") from None
                logging.getLogger("gist_hmc").info("%s: %s", file, cause)
                continue
            if flaw := self._flaw(file, content):
                raise GistError(f"{url}: {flaw}. {_ADVICE}")
            return content
        error = GistError if self._connected else NoNetwork
        raise error(f"{url}: {cause} (tried {self.attempts} times). {_ADVICE}")

    def _get(self, url: str) -> bytes:
        deadline = time.monotonic() + _DEADLINE_IN_TIMEOUTS * self.timeout
        try:
            with self._session.get(url, timeout=self.timeout, stream=True) as response:
                self._connected = True
                _check_status(response, url)
                content = bytearray()
                while piece := response.raw.read1(2**16, decode_content=True):
                    content += piece
                    if time.monotonic() > deadline:
                        raise _WorthRetrying("the download is too slow")
                return bytes(content)
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            if _never_connected(error):
                raise _WorthRetrying("no connection could be opened") from None
            self._connected = True
            if refusal := re.search(r"Tunnel connection failed: ([^')]*)", str(_reason(error))):
                said = f"the proxy refused the connection (HTTP {refusal[1]})"
                raise GistError(f"{url}: {said}. {_ADVICE}") from None
            if isinstance(error, requests.Timeout | urllib3.exceptions.TimeoutError):
                raise _WorthRetrying(f"timed out after {self.timeout:g} s of silence") from None
            raise _WorthRetrying(f"the transfer failed or was cut short: {error}") from None
