"""Fetch one file over HTTP: resume it, wait out temporary faults, and try its other hosts."""

import logging
import os
import shutil
import ssl
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from urllib.parse import urlsplit

import requests
import urllib3
from filelock import FileLock

from eegtransfer.errors import InputError, require

log = logging.getLogger(__name__)

# All in seconds.
PATIENCE = 300.0  # How long a host that has answered may go without sending a new byte.
OFFLINE_PATIENCE = 5.0  # The same for one that never has, as the machine may be offline.
FIRST_PAUSE, LONGEST_PAUSE = 1.0, 60.0
LONGEST_RETRY_AFTER = 900.0
PROGRESS_EVERY = 5.0
TIMEOUTS = (10.0, 60.0)  # To connect, and between bytes.

#: The empty file by which downloads into one folder take turns.
LOCK_NAME = ".download.lock"
_TEMPORARY_STATUSES = (408, 425, 429)


@dataclass
class Fault(Exception):
    """A failed try at one address. `cause` continues a sentence that starts with the address."""

    cause: str
    is_temporary: bool = False
    retry_after: float = 0.0


def announce(line: str) -> None:
    """Show a line of progress. Whole lines stay readable through a pipe and among other jobs'."""
    log.info("%s", line)
    print(line, file=sys.stderr, flush=True)


class Downloader:
    """Fetches files one after another, and remembers which hosts have answered."""

    def __init__(self) -> None:
        self._session = requests.Session()
        self._reached: set[str] = set()

    def fetch(self, urls: Sequence[str], path: Path, flaw_of: Callable[[Path], str | None]) -> None:
        """Download one file. What arrives of a failed download is kept for the next run to resume.

        The `urls` are tried in order. `flaw_of` says what is wrong with a downloaded file, or gives
        None, and only then does the file get the name `path`.
        """
        partial = path.with_name(f".{path.name}.part")
        path.parent.mkdir(parents=True, exist_ok=True)
        # Two studies may want one file at once. The second waits here.
        with FileLock(path.with_name(LOCK_NAME)), partial.open("ab") as file:
            try:
                if not path.exists():  # another job may have fetched it meanwhile
                    self._retry(urls, file, flaw_of)
                    partial.replace(path)
            finally:
                if not _size(file):
                    partial.unlink(missing_ok=True)

    def _retry(
        self, urls: Sequence[str], file: BinaryIO, flaw_of: Callable[[Path], str | None]
    ) -> None:
        """Go round the hosts, with growing pauses, until one delivers or none is left."""
        faults: dict[str, Fault] = {}
        furthest, advanced_at, pause = _size(file), time.monotonic(), FIRST_PAUSE
        while urls:
            for url in urls:
                try:
                    return self._try(url, file, flaw_of)
                except Fault as fault:
                    faults[url] = fault
                    announce(f"{url} {fault.cause}.")
                if _size(file) > furthest:
                    furthest, advanced_at, pause = _size(file), time.monotonic(), FIRST_PAUSE
            stalled = time.monotonic() - advanced_at
            urls = [
                url for url in urls if faults[url].is_temporary and stalled < self._patience(url)
            ]
            if urls:
                wait = max(pause, *(faults[url].retry_after for url in urls))
                announce(f"Trying again in {wait:.0f} s.")
                time.sleep(wait)
                pause = min(2 * pause, LONGEST_PAUSE)
        raise InputError("; ".join(f"{url} {fault.cause}" for url, fault in faults.items()) + ".")

    def _patience(self, url: str) -> float:
        return PATIENCE if urlsplit(url).netloc in self._reached else OFFLINE_PATIENCE

    def _try(self, url: str, file: BinaryIO, flaw_of: Callable[[Path], str | None]) -> None:
        """Fetch and check the file from one address, or raise a `Fault`."""
        is_one_piece = self._receive(url, file)
        flaw = flaw_of(Path(file.name))
        if flaw and not is_one_piece:  # the earlier bytes, or a silent cut, may be to blame
            file.truncate(0)
            self._receive(url, file)
            flaw = flaw_of(Path(file.name))
        if flaw:
            file.truncate(0)
            raise Fault(f"gave a file that {flaw}")

    def _receive(self, url: str, file: BinaryIO) -> bool:
        """Append the missing bytes, and tell whether all came at once with a stated length."""
        start = _size(file)
        announce(f"Downloading {url}" + (f", resuming at {start / 1e6:.1f} MB" if start else ""))
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={start}-"} if start else {})
        try:
            with self._session.get(url, headers=headers, stream=True, timeout=TIMEOUTS) as response:
                self._reached.add(urlsplit(url).netloc)
                if start and response.status_code == 416:  # nothing lies past `start`
                    return False
                _check_status(response)
                is_resumed = response.status_code == 206
                if not is_resumed:
                    file.truncate(0)
                _copy(response, file, url.rpartition("/")[2])
                return not is_resumed and "Content-Length" in response.headers
        except requests.RequestException as error:
            if _stems_from(error, ssl.SSLCertVerificationError):
                raise Fault("has a certificate that could not be verified") from None
            if isinstance(error, (ValueError, requests.TooManyRedirects)):
                raise Fault(f"leads to no file ({type(error).__name__})") from None
            unreached = (urllib3.exceptions.ConnectTimeoutError, urllib3.exceptions.ProxyError)
            if _stems_from(error, unreached):
                raise Fault("could not be reached", is_temporary=True) from None
            self._reached.add(urlsplit(url).netloc)
            cause = f"could not be fetched whole ({type(error).__name__})"
            raise Fault(cause, is_temporary=True) from None


def _check_status(response: requests.Response) -> None:
    status = response.status_code
    if status in (401, 403):
        raise Fault(f"asks for a login (HTTP {status})")
    if status >= 500 or status in _TEMPORARY_STATUSES:
        wait = 0.0
        with suppress(urllib3.exceptions.InvalidHeader):
            wait = urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
        if wait > LONGEST_RETRY_AFTER:
            raise Fault(f"gave HTTP {status}, and asks for a wait of {wait / 60:.0f} minutes")
        raise Fault(f"gave HTTP {status}", is_temporary=True, retry_after=wait)
    if status not in (200, 206):
        raise Fault(f"gave HTTP {status}")


def _copy(response: requests.Response, file: BinaryIO, name: str) -> None:
    """Append a response's body to the file, if the disk has room, and show the progress."""
    stated = response.headers.get("Content-Length", "")
    length, folder = int(stated) if stated.isdigit() else 0, Path(file.name).parent
    free = shutil.disk_usage(folder).free
    require(
        length <= free,
        f"{name} needs {length / 1e6:.0f} MB, and the disk of {folder} has {free / 1e6:.0f} MB left. "
        "Make room, or choose another `folder`.",
    )
    of_total = f" of {(_size(file) + length) / 1e6:.1f}" if length else ""
    shown_at = time.monotonic()
    for chunk in response.iter_content(2**16):
        file.write(chunk)
        file.flush()
        if time.monotonic() - shown_at >= PROGRESS_EVERY:
            announce(f"{name}: {_size(file) / 1e6:.1f}{of_total} MB")
            shown_at = time.monotonic()


def _stems_from(error: BaseException | None, kinds: type | tuple[type, ...]) -> bool:
    while error and not isinstance(error, kinds):
        error = error.__cause__ or error.__context__
    return error is not None


def _size(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size
