"""Tell what kind of file a path is, and which files go with it, without reading its data."""

import os
import re
from pathlib import Path

from eegtransfer.errors import require
from eegtransfer.files import read_text

#: The formats that MNE reads, and in which `mne_formats` corrects it.
MNE_SUFFIXES = (".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz")
#: The formats in which a recording is a folder.
FOLDER_SUFFIXES = (".mff", ".ds", ".mefd")
#: Those of all files that may be recordings. MNE alone reads the last line's.
KNOWN_SUFFIXES = (
    *(*MNE_SUFFIXES, ".xdf", ".xdfz", ".dat", ".npz", ".mat", ".txt", ".csv", ".tsv"),
    *(".cnt", ".raw", ".cdt", ".eeg", ".lay", ".nedf", ".nxe", ".ahdr", ".data"),
)


def suffix_of(path: Path) -> str:
    """Give a file's suffix in lower case, taking `.fif.gz` for one suffix."""
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def is_recording_folder(path: Path) -> bool:
    """Tell whether a path is a folder that holds one recording, as EGI's `.mff` does."""
    return suffix_of(path) in FOLDER_SUFFIXES and path.is_dir()


def may_be_recording(path: Path) -> bool:
    """Tell from a path's name whether it is worth trying as a recording."""
    suffix = suffix_of(path)
    if suffix in (".eeg", ".dat"):  # These also hold the data of another file's header.
        headers = (".vhdr", ".VHDR", ".ahdr", ".lay")
        return path.is_file() and not any(path.with_suffix(s).exists() for s in headers)
    return is_recording_folder(path) or (suffix in KNOWN_SUFFIXES and path.is_file())


def first_bytes(path: Path, count: int) -> bytes:
    """Read up to `count` bytes from the start of a file."""
    with path.open("rb") as file:
        return file.read(count)


def is_hdf5(path: Path) -> bool:
    """Tell whether a file is HDF5. MAT v7.3 is, with 512 bytes before the signature."""
    start = first_bytes(path, 516)
    return b"\x89HDF" in (start[:4], start[512:])


def is_bci2000(path: Path) -> bool:
    """Tell whether a `.dat` file starts with BCI2000's header."""
    return b"HeaderLen=" in first_bytes(path, 64)


def is_web_page(path: Path) -> bool:
    """Tell whether a file is HTML, as when a download has met a login page."""
    start = first_bytes(path, 512).lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    return start.startswith((b"<!doctype", b"<html", b"<?xml", b"<head", b"<body"))


def check_is_data(path: Path) -> None:
    """Refuse a plain folder, a missing or empty file, and a web page."""
    if is_recording_folder(path):
        return
    require(not path.is_dir(), "this is a folder. Name the files in it.")
    require(path.is_file(), "there is no such file. Check the path.")
    require(path.stat().st_size, "the file is empty. Copy or download it again.")
    require(
        not is_web_page(path),
        "this is a web page, not data. A download may have needed a login: fetch it again.",
    )


def brainvision_files(header: Path) -> tuple[Path, Path | None]:
    """Find the data file and the marker file, if any, of a BrainVision header.

    A set that was renamed keeps its old names in the header, so files named like the header win.
    """
    text = read_text(header)

    def named(key: str) -> Path | None:
        entry = re.search(rf"^{key} *= *(\S.*?)\s*$", text, re.MULTILINE | re.IGNORECASE)
        if not entry:
            return None
        stated = header.parent / entry[1].replace("\\", "/").replace("$b", header.stem)
        namesakes = (header.with_suffix(s) for s in (stated.suffix, stated.suffix.upper()))
        return next(filter(Path.is_file, namesakes), stated)

    return named("DataFile") or header.with_suffix(".eeg"), named("MarkerFile")


def later_fif_parts(path: Path) -> list[Path]:
    """List the files that continue a split FIF recording. Each part ends with the next's name."""
    parts = [path]
    while parts[-1].is_file():
        with parts[-1].open("rb") as file:
            file.seek(max(0, parts[-1].stat().st_size - 1024))
            names = re.findall(rb"[^\0-\x1f]+\.fif", file.read())
        following = None
        for name in names:
            # The byte before a name is its length, which can pass for a letter.
            for spelling in (name, name[1:]):
                if (candidate := path.parent / os.fsdecode(spelling)).is_file():
                    following = candidate
        if following is None or following in parts:
            break
        parts.append(following)
    return parts[1:]
