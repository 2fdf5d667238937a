"""Read text as people save it, and write files that are either whole or absent."""

import hashlib
import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

from eegtransfer.errors import InputError, located, require

# Text in UTF-16 starts with a byte-order mark, or else has a zero in its first character.
_ENCODINGS = ["utf_8", "cp1252", "utf_16"]
_UNMARKED_UTF_16 = ["utf_16_le", "utf_16_be"]
_BLOCK_BYTES = 2**20
_NOT_ASCII = bytes(range(128, 256))
_END_BYTES = 4096


def find_encoding(content: bytes) -> str:
    """Tell whether a text is in UTF-8, UTF-16 or Windows-1252.

    `content` must start and end between characters. The result names a Python codec, which passes
    over any byte-order mark.
    """
    from charset_normalizer import from_bytes

    encodings = _UNMARKED_UTF_16 if content[:2].count(0) == 1 else _ENCODINGS
    # The default threshold would reject a table of numbers, for looking unlike prose.
    matches = from_bytes(
        content, cp_isolation=encodings, threshold=math.inf, preemptive_behaviour=False
    )
    best = matches.best()
    if best is None:
        raise InputError("its text is not in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
    # Text in another encoding is hardly ever valid UTF-8, so that wins wherever it fits.
    fits_utf_8 = any("utf_8" in match.could_be_from_charset for match in matches)
    return "utf_8_sig" if fits_utf_8 else best.encoding


def file_encoding(path: Path) -> str:
    """Tell the encoding of a file of any size, from its first block that is not plain ASCII."""
    with path.open("rb") as file:
        first = block = file.read(_BLOCK_BYTES)
        while block and block.isascii() and b"\0" not in first[:2]:
            block = file.read(_BLOCK_BYTES)
    if len(block) == _BLOCK_BYTES and b"\0" not in first[:4]:
        block = block.rstrip(_NOT_ASCII)  # The block may end within a character of UTF-8.
    return find_encoding(block)


def plain_text(text: str) -> str:
    """Replace no-break spaces, and drop the end-of-file character that old editors add."""
    return text.replace("\u00a0", " ").rstrip("\x1a")


def read_text(path: Path) -> str:
    """Read a text file in UTF-8, UTF-16 or Windows-1252, and end every line with a line feed."""
    try:
        with located(str(path)):
            return plain_text(path.read_text(find_encoding(path.read_bytes())))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


@contextmanager
def open_hdf5(path: str | Path) -> Iterator[Any]:
    """Open an HDF5 or MAT v7.3 file to read, and refuse it if any part lies in another file.

    Such a part would bring a file of this computer into results that are then passed on.
    """
    import h5py

    def outside(name: str, link: object) -> str | None:
        if not isinstance(link, h5py.HardLink):
            return None if isinstance(link, h5py.SoftLink) else name
        item = file[name]
        is_outside = isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)
        return name if is_outside else None

    # Through Python's own file, HDF5 takes no lock, which many cluster file systems cannot give.
    with open(path, "rb") as stream, h5py.File(stream, "r") as file:
        name = file.visititems_links(outside)
        require(
            name is None,
            f"'{name}' in {Path(path).name} points to another file, which is never followed. "
            "Ask for a copy that holds all of its own data.",
        )
        yield file


@contextmanager
def written_whole(path: str | Path) -> Iterator[Path]:
    """Give a temporary path to write to, which becomes `path` only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def check_is_new(path: Path, overwrite: bool) -> None:
    """Refuse an output file that exists, unless the user has allowed overwriting it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give --output the name of a file.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another --output, or add --overwrite.")


def write_text(path: str | Path, text: str) -> None:
    """Write a UTF-8 text file, whole or not at all."""
    with written_whole(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_json(path: str | Path, content: Any) -> None:
    """Write a JSON file, whole or not at all."""
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def read_json(path: str | Path) -> Any:
    """Read a JSON file that the package wrote, and name the remedy if it is damaged."""
    try:
        return json.loads(Path(path).read_bytes())
    except ValueError:
        raise InputError(f"{path} is damaged. Delete it, and run again.") from None


def read_record(path: str | Path) -> dict[str, Any]:
    """Read the JSON object that an earlier job wrote. It is empty if absent or damaged."""
    try:
        record = read_json(path)
    except (OSError, InputError):
        return {}
    return record if isinstance(record, dict) else {}


def sha256(path: str | Path) -> str:
    """Give the SHA-256 hash of a file, in hexadecimal."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def signature(path: str | Path) -> list[int] | None:
    """Give a file's size in bytes and modification time in ns, or None if it is absent.

    These change when the file is replaced, even by an older one, and need no reading.
    """
    try:
        status = os.stat(path)
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def quick_fingerprint(path: str | Path) -> list[Any] | None:
    """Give a file's `signature` and a hash of its two ends, or None if it cannot be read.

    The hash tells apart files of one size that an archive has given the same time.
    """
    try:
        with open(path, "rb") as file:
            start = file.read(_END_BYTES)
            file.seek(max(os.fstat(file.fileno()).st_size - _END_BYTES, 0))
            return [signature(path), hashlib.sha256(start + file.read()).hexdigest()]
    except OSError:
        return None


def file_name(name: str) -> str:
    """Turn a user's name into one safe part of a path. Different names stay different."""
    escaped = quote(name, safe="+=").replace("~", "%7E").replace("%", "~")
    if escaped.startswith((".", "-")):
        escaped = f"~{ord(escaped[0]):02X}{escaped[1:]}"
    if len(escaped) > 100:
        escaped = f"{escaped[:80]}~{hashlib.sha256(name.encode()).hexdigest()[:12]}"
    return escaped


def spreadsheet_text(text: str) -> str:
    """Escape text that a spreadsheet would run as a formula. Plain numbers are left alone."""
    is_number = text[1:].replace(".", "", 1).isdigit() and text[0] in "+-"
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) and not is_number else text
