"""Fetch a public data set, verify it, and record whether it is there.

A file gets its name only once it has passed its checks. A file that is already there is never
changed or deleted.
"""

import importlib.util
import shutil
import zipfile
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TypedDict

from eegtransfer.datasets.catalogue import CATALOGUE, RemoteFile
from eegtransfer.datasets.http_client import Downloader, announce
from eegtransfer.datasets.readers.formats import is_web_page
from eegtransfer.errors import InputError, listing, require
from eegtransfer.files import sha256, signature, write_json, written_whole

_NEMAR = (
    "https://nemar.s3.us-east-2.amazonaws.com/{deposit}/objects/SHA256E-s{size}--{sha256}{suffix}"
)


class ObtainedFile(TypedDict):
    """`verified` says whether a known checksum vouches for the file."""

    sha256: str
    verified: bool
    signature: list[int] | None


def download_dataset(
    name: str,
    folder: str,
    subjects: Sequence[str],
    sessions: Sequence[str],
    mirror: str | None,
    record: str,
) -> None:
    """Write `record` whatever happens, so that other data sets can go on without this one."""
    entry = CATALOGUE[name]
    wanted = entry.files(subjects, sessions)
    announce(f"{entry.title}. Cite {entry.citation}. Terms: {entry.terms}")
    try:
        files = obtain(wanted, Path(folder), known_checksums(name), mirror)
    except InputError as error:
        problem = f"{entry.title} is missing: {error} {_remedy(wanted, Path(folder), entry.page)}"
        announce(problem)
        write_json(record, {"available": False, "problem": problem, "files": {}})
    else:
        write_json(record, {"available": True, "problem": None, "files": files})


def known_checksums(name: str) -> dict[str, str]:
    if name == "physionet":  # MNE ships the publisher's list
        spec = importlib.util.find_spec("mne")
        assert spec and spec.origin
        table = Path(spec.origin).with_name("data") / "eegbci_checksums.txt"
        return dict(line.split() for line in table.read_text().splitlines())
    return {
        file.removeprefix(f"{name}/"): checksum
        for checksum, file, *_ in _checksum_rows()
        if file.startswith(f"{name}/")
    }


def obtain(
    sources: Sequence[RemoteFile],
    folder: Path,
    checksums: Mapping[str, str],
    mirror: str | None = None,
) -> dict[str, ObtainedFile]:
    """Make every file present in `folder`. With `mirror`, no other host is asked."""
    downloader = Downloader()
    checked: set[Path] = set()
    files = {}
    for source in sources:
        path, delivered = folder / source.file, folder / source.delivered
        checksum = checksums.get(source.delivered)
        flaw_of = partial(_flaw, name=source.delivered, checksum=checksum)
        try:
            if not path.exists() and not delivered.exists():
                downloader.fetch(addresses(source, checksum, mirror), delivered, flaw_of)
            elif delivered.exists() and delivered not in checked:
                flaw = flaw_of(delivered)
                require(not flaw, f"{delivered} {flaw}. It is left as it is: move it away.")
            checked.add(delivered)
            is_verified = checksum is not None and delivered.exists()
            if source.archive and delivered.exists():
                is_verified &= _unpack(delivered, path)
            files[source.file] = ObtainedFile(
                sha256=sha256(path), verified=is_verified, signature=signature(path)
            )
        except OSError as error:
            raise InputError(
                f"{path} could not be stored or read ({error.strerror or error}). Check the room "
                "and the permissions there, or choose another `folder`."
            ) from None
    return files


def addresses(source: RemoteFile, checksum: str | None, mirror: str | None) -> list[str]:
    """Where to ask for a file, the publisher first."""
    require(source.url, f"{source.file} has no known download.")
    if mirror:
        return [f"{mirror.rstrip('/')}/{source.delivered}"]
    urls = [url for url in (source.url, source.other_url) if url]
    if source.nemar:
        size = next(row[2] for row in _checksum_rows() if row[0] == checksum)
        suffix = Path(source.delivered).suffix
        urls.append(_NEMAR.format(deposit=source.nemar, size=size, sha256=checksum, suffix=suffix))
    return urls


def _checksum_rows() -> list[list[str]]:
    lines = Path(__file__).with_name("checksums.txt").read_text().splitlines()
    return [line.split() for line in lines if not line.startswith("#")]


def _flaw(path: Path, name: str, checksum: str | None) -> str | None:
    if is_web_page(path):
        return "is a web page, not data"
    if checksum and (found := sha256(path)) != checksum:
        return f"has the wrong checksum (SHA-256 {found}, expected {checksum})"
    if not path.stat().st_size or (name.endswith(".zip") and not zipfile.is_zipfile(path)):
        return "is cut off"
    return None


def _unpack(archive: Path, path: Path) -> bool:
    """Whether `path` now equals its member. Members go by base name, so none can stray."""
    try:
        with zipfile.ZipFile(archive) as content:
            for name in content.namelist():
                parts = PurePosixPath(name.replace("\\", "/")).parts
                require(
                    ".." not in parts and parts[:1] != ("/",),
                    f"{archive} holds '{name}', which would land outside its folder.",
                )
            member = next((n for n in content.namelist() if PurePosixPath(n).name == path.name), "")
            require(member, f"{archive} does not hold {path.name}.")
            if path.exists():
                return content.read(member) == path.read_bytes()
            with written_whole(path) as unpacked, unpacked.open("wb") as file:
                shutil.copyfileobj(content.open(member), file)
    except zipfile.BadZipFile as error:
        raise InputError(f"{archive} is damaged ({error}). Move it away.") from None
    return True


def _remedy(sources: Sequence[RemoteFile], folder: Path, page: str) -> str:
    absent = [source for source in sources if not (folder / source.file).exists()] or sources
    steps = {
        f"{source.url or source.file} as {folder / source.delivered}": None for source in absent
    }
    see = f" See {page}" if page else ""
    return f"To supply it, save {listing(steps, most=3)}, and run again.{see}"
