"""Read text however it was saved, write files atomically, and find the files that ship with mtzbench."""

import codecs
import gzip
import os
import re
import tomllib
import uuid
import zlib
from collections.abc import Iterator
from io import BufferedIOBase, BytesIO
from pathlib import Path
from typing import Any

from mtzbench.errors import FileError, UsageError, did_you_mean

MIB = 2**20
MAX_BYTES = 128 * MIB  # on disk, and again when unpacked
MAX_TOML_BYTES = MIB

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Maps each byte that is not UTF-8, as `surrogateescape` leaves it, to its character in the Western code page.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_ARCHIVES = {b"PK\x03\x04": "zip or spreadsheet", b"BZh": "bzip2", b"\xfd7zXZ": "xz", b"%PDF": "PDF"}


def shipped(folder: str) -> Path:
    """Return the folder `configs` or `instances`. It is inside an installed package, and beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "shipped" / folder
    return installed if installed.is_dir() else package.parent / folder


def config_path(source: str | Path) -> Path:
    """Return the path of a TOML file, or of the shipped config of that name. Raises UsageError if there is neither."""
    path = Path(source).expanduser()
    if path.exists() and not path.is_dir():
        return path
    configs = {file.stem: file for file in shipped("configs").glob("*.toml")}
    name = str(source).removesuffix(".toml")
    if name in configs:
        return configs[name]
    raise UsageError(f"{source}: no such file, and no shipped config.{did_you_mean(str(source), configs)}")


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """Return a file's text with plain line ends. Its content, and not its name, decides how to unpack and decode it.

    Raises FileError if the file cannot be read, is no text, or has more than `limit` bytes, packed or unpacked.
    """
    try:
        data = _read_bytes(path, limit)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise FileError(path, None, f"the gzip data is damaged or cut short ({error})") from error
    except OSError as error:
        raise FileError(path, None, f"cannot be read: {error.strerror}") from error
    for magic, kind in _ARCHIVES.items():
        if data.startswith(magic):
            raise FileError(path, None, f"this is a {kind} file; only plain text and gzip are read")
    text = _decode(data, path).replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise FileError(path, text.count("\n", 0, text.index("\x00")) + 1, "binary data, not text")
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text


def holds_more_than(path: Path, size: int) -> bool:
    """Return whether a file has more than `size` bytes, packed or unpacked.

    It is False for a file that `read_text` refuses at once, since reading that costs nothing.
    """
    try:
        _read_bytes(path, size)
    except FileError:
        return path.stat().st_size <= MAX_BYTES
    except (OSError, EOFError, zlib.error):
        pass
    return False


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """Return the tables of a TOML file, and its text for `line_of`. Raises FileError with the line of a mistake."""
    return parse_toml(read_text(path, MAX_TOML_BYTES), path)


def parse_toml(text: str, path: Path) -> tuple[dict[str, Any], str]:
    """Parse TOML text as `read_toml` does. `path` only names the file in an error."""
    text = text.replace("\u00a0", " ")
    try:
        return tomllib.loads(text), text
    except RecursionError:
        raise FileError(path, None, "not valid TOML: too deeply nested") from None
    except ValueError as error:
        position = re.search(r" \(at line (\d+), column \d+\)", str(error))
        line = int(position[1]) if position else text.rstrip().count("\n") + 1
        hint = ""
        if re.search(r"=\s*\d+,\d", text.split("\n")[line - 1]):
            hint = "; write a decimal point, not a decimal comma"
        raise FileError(path, line, f"not valid TOML: {error}{hint}") from None


def line_of(text: str, *keys: str) -> int | None:
    """Return the line of a nested TOML key, found by looking for each key after the one before, or None if none is."""
    position = None
    for key in keys:
        pattern = re.compile(rf"""^[^#\n]*?(?<![\w-]){re.escape(key)}["']?\s*[=.\]]""", re.MULTILINE)
        if found := pattern.search(text, position or 0):
            position = found.start()
    return None if position is None else text.count("\n", 0, position) + 1


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, so that a reader finds the old content or the new, even after a crash.

    Missing folders are created. Raises OSError, with the name of the file, if it cannot be written.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        partial.unlink(missing_ok=True)


def safe_name(text: str) -> str:
    """Return a short form of a user's text that is safe as a part of a file name."""
    return re.sub(r"[^A-Za-z0-9+_-]+", "_", text)[:60].strip("_-") or "unnamed"


def _read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's bytes, unpacked if they are gzip. Raises FileError as soon as there are more than `limit`."""

    def chunks(file: BufferedIOBase, what: str) -> Iterator[bytes]:
        size = 0
        while chunk := file.read(MIB):
            size += len(chunk)
            if size > limit:
                raise FileError(path, None, f"{what} is above the limit of {limit // MIB} MiB")
            yield chunk

    if path.stat().st_size > limit:
        raise FileError(path, None, f"the file's size is above the limit of {limit // MIB} MiB")
    with path.open("rb") as file:
        data = b"".join(chunks(file, "the file's size"))  # a pipe or a device has no size to ask for
    if not data.startswith(b"\x1f\x8b"):
        return data
    for _ in chunks(gzip.GzipFile(fileobj=BytesIO(data)), "the unpacked size"):
        pass  # measure first, so that a gzip bomb costs no memory
    return gzip.decompress(data)


def _decode(data: bytes, path: Path) -> str:
    """Decode by the byte order mark, or else as UTF-16 if there are many zero bytes, or else as UTF-8 or cp1252."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise FileError(path, None, f"damaged {encoding} text: {error.reason}") from error
        # Keywords and numbers are ASCII in every legacy code page, so only names and comments depend on this.
        return data.decode(errors="surrogateescape").translate(_WESTERN)
