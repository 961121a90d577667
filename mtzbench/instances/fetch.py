"""Downloads the catalog's files. A file reaches the data folder whole and with the right checksum, or not at all."""

import hashlib
import time
from collections.abc import Callable
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import requests

from mtzbench.errors import MtzbenchError
from mtzbench.files import MIB, write_whole
from mtzbench.instances.catalog import Entry, data_folder

MAX_DOWNLOAD = 16 * MIB  # the catalog's largest file has under 2 MiB
FIRST_PAUSE_S = 0.25  # doubled before each further try


class Passing(MtzbenchError):
    """A failure that another try may cure."""


class Unreachable(Passing):
    """The source gave no answer at all."""


class Busy(Passing):
    """The source asks for fewer requests."""

    def __init__(self, status: int, wait: float) -> None:
        super().__init__(f"HTTP {status}, and the source asks for a pause" + f" of {wait:.0f} s" * (wait >= 1))
        self.wait = wait


def is_intact(entry: Entry) -> bool:
    return entry.path.is_file() and (entry.path.suffix == ".gz" or _matches(entry, entry.path.read_bytes()))


def fetch(
    entry: Entry, mirror: str | None, timeout: float, retries: int, max_wait: float, say: Callable[[str], None]
) -> None:
    """No try comes sooner than the source asks. If that is more than `max_wait` seconds away, there is none."""
    url = f"{mirror.rstrip('/')}/{entry.set}/{entry.file}" if mirror else entry.url
    for attempt in range(retries + 1):
        try:
            data = _download(url, timeout)
            if not _matches(entry, data):
                page = " (it is a web page)" if data.lstrip().startswith(b"<") else ""
                raise Passing(f"the checksum is wrong{page}")
            write_whole(data_folder() / entry.set / entry.file, data)
            return
        except MtzbenchError as error:
            asked = error.wait if isinstance(error, Busy) else 0.0
            if attempt == retries or not isinstance(error, Passing) or asked > max_wait:
                raise MtzbenchError(f"{entry.name} was not fetched from {url}: {error}") from error
            if asked:
                say(f"Waiting {asked:.0f} s, as the source asks.")
            time.sleep(max(asked, FIRST_PAUSE_S * 2**attempt))


def _asked_wait(header: str) -> float:
    """Retry-After holds seconds or a date."""
    try:
        date = parsedate_tz(header)
        return max(0.0, mktime_tz(date) - time.time() if date else float(header))
    except (ValueError, OverflowError):
        return 0.0


def _matches(entry: Entry, data: bytes) -> bool:
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest() == entry.sha256_lf


def _download(url: str, timeout: float) -> bytes:
    address = urlsplit(url)
    if address.scheme == "file" or len(address.scheme) < 2:  # one letter is a drive of Windows
        try:
            return Path(url2pathname(address.path) if address.scheme == "file" else url).expanduser().read_bytes()
        except OSError as error:
            raise MtzbenchError(str(error.strerror)) from error
    give_up = time.monotonic() + 10 * timeout  # a server that drips bytes never trips the time-out
    data = bytearray()
    try:
        with requests.get(url, timeout=timeout, stream=True) as response:
            status, retry_after = response.status_code, response.headers.get("Retry-After", "")
            if status == 429 or (status != 200 and retry_after):
                raise Busy(status, _asked_wait(retry_after))
            if status != 200:
                raise (Passing if status >= 500 or status == 408 else MtzbenchError)(f"HTTP {status}")
            for chunk in response.iter_content(1024):
                data += chunk
                if len(data) > MAX_DOWNLOAD:
                    raise MtzbenchError(f"the answer is larger than {MAX_DOWNLOAD // MIB} MiB")
                if time.monotonic() > give_up:
                    raise requests.Timeout
    except requests.Timeout as error:
        raise Unreachable("timed out") from error
    except requests.ConnectionError as error:
        raise Unreachable("the connection failed or timed out") from error
    except requests.RequestException as error:
        raise Passing(f"the transfer failed or was cut ({type(error).__name__})") from error
    return bytes(data)
