"""Download the catalog's files. A file reaches the data folder complete and with the right checksum, or not at all."""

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
    """The source asks for fewer requests, and for a pause of `wait` seconds if that is above 0."""

    def __init__(self, status: int, wait: float) -> None:
        length = f" of {wait:.0f} s" if wait >= 1 else ""
        super().__init__(f"HTTP {status}, and the source asks for a pause{length}")
        self.wait = wait


def is_intact(entry: Entry) -> bool:
    """Say whether an entry's file is there with the right checksum. A file that the user has packed is trusted."""
    return entry.path.is_file() and (entry.path.suffix == ".gz" or _matches(entry, entry.path.read_bytes()))


def fetch(
    entry: Entry, mirror: str | None, timeout: float, retries: int, max_wait: float, say: Callable[[str], None]
) -> None:
    """Download one file into the data folder, and try again after a failure that may pass.

    Args:
        entry: The instance to download.
        mirror: A URL or folder laid out as SET/FILE, to use instead of the entry's URL.
        timeout: The seconds to wait for an answer.
        retries: How many further tries may follow the first.
        max_wait: The longest pause, in seconds, to accept from the source. If it asks for more, no try follows.
        say: Receives a message before each pause that the source has asked for.

    Raises:
        MtzbenchError: The file was not fetched. Its cause is the failure of the last try.
    """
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
    """Return the seconds that a Retry-After header asks for. It holds either seconds or a date."""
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
            if status >= 500 or status == 408:
                raise Passing(f"HTTP {status}")
            if status != 200:
                raise MtzbenchError(f"HTTP {status}")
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
