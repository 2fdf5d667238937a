"""Fetch the files of a public data set, and verify them.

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
from eegtransfer.files import sha256, signature, written_whole

_NEMAR = (
    "https://nemar.s3.us-east-2.amazonaws.com/{deposit}/objects/SHA256E-s{size}--{sha256}{suffix}"
)


class ObtainedFile(TypedDict):
    """A file's hash, whether it matches a known checksum, and its size and time."""

    sha256: str
    verified: bool
    signature: list[int] | None


class UnusableFile(InputError):
    """A subject's file is faulty, or is absent and cannot be downloaded."""

    def __init__(self, source: RemoteFile, cause: str) -> None:
        super().__init__(
            f"Subject {source.subject} has no usable {Path(source.file).name}: {cause}"
        )
        self.source = source


def fetch_dataset(
    name: str, folder: str, subjects: Sequence[str], sessions: Sequence[str], mirror: str | None
) -> dict[str, ObtainedFile]:
    """Verify the files of a public data set that are in a folder, and download the others.

    Parameters
    ----------
    name : str
        The data set's name in the catalogue.
    folder : str
        Where its files are kept.
    subjects, sessions : sequence of str
        The official names of the subjects and sessions that are needed.
    mirror : str or None
        An address to download from in place of the publisher's.

    Returns
    -------
    dict of str to ObtainedFile
        The files, by their paths within the folder.

    Raises
    ------
    InputError
        If a file cannot be had. The message says whose it is, and how to supply it by hand.
    """
    entry = CATALOGUE[name]
    wanted = entry.files(subjects, sessions)
    announce(f"{entry.title}. Cite {entry.citation}. Terms: {entry.terms}")
    try:
        return obtain(wanted, Path(folder), known_checksums(name), mirror)
    except UnusableFile as error:
        absent = [source for source in wanted if not Path(folder, source.file).exists()]
        remedy = _remedy([error.source, *absent], Path(folder), entry.page)
        raise InputError(f"{entry.title} is missing: {error} {remedy}") from None


def known_checksums(name: str) -> dict[str, str]:
    """Give the SHA-256 hash of each of a data set's files, by its path within the folder."""
    if name == "physionet":  # MNE ships the publisher's list, which needs no import of MNE.
        spec = importlib.util.find_spec("mne")
        assert spec and spec.origin
        table = Path(spec.origin).with_name("data") / "eegbci_checksums.txt"
        return dict(line.split() for line in table.read_text().splitlines())
    checksums = {}
    for checksum, path, *_ in _checksum_rows():
        dataset, _, file = path.partition("/")
        if dataset == name:
            checksums[file] = checksum
    return checksums


def obtain(
    sources: Sequence[RemoteFile],
    folder: Path,
    checksums: Mapping[str, str],
    mirror: str | None = None,
) -> dict[str, ObtainedFile]:
    """Make files present in a folder, check them, and give them by their paths within it.

    `checksums` has the known SHA-256 hashes, by the name of what a host delivers. With a `mirror`,
    no other host is asked.
    """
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
            # A file that has just matched its checksum need not be read again.
            found = checksum if checksum and not source.archive else sha256(path)
        except OSError as error:
            cause = (
                f"{path} could not be stored or read ({error.strerror or error}). Check the room "
                "and the permissions there, or choose another `folder`."
            )
            raise UnusableFile(source, cause) from None
        except InputError as error:
            raise UnusableFile(source, str(error)) from None
        files[source.file] = ObtainedFile(
            sha256=found, verified=is_verified, signature=signature(path)
        )
    return files


def addresses(source: RemoteFile, checksum: str | None, mirror: str | None) -> list[str]:
    """List where to ask for a file: the mirror alone, or else the publisher and then copies."""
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
    """Say what is wrong with a file, as the end of a sentence, or give None."""
    if is_web_page(path):
        return "is a web page, not data"
    if checksum and (found := sha256(path)) != checksum:
        return (
            f"has the wrong checksum (SHA-256 {found}, expected {checksum}), "
            "so it is cut off or altered"
        )
    if not path.stat().st_size or (name.endswith(".zip") and not zipfile.is_zipfile(path)):
        return "is cut off"
    return None


def _unpack(archive: Path, path: Path) -> bool:
    """Unpack `path` unless it exists, and tell whether it equals the archive's copy."""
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
    """Say which files to fetch by hand, from where, and where to put them."""
    steps = [f"{source.url or source.file} as {folder / source.delivered}" for source in sources]
    see = f" See {page}" if page else ""
    return (
        f"To supply it, save {listing(dict.fromkeys(steps), most=3)}, and run again. "
        f"To go on without a subject, leave it out of `subjects`.{see}"
    )
