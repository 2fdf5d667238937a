"""The record of which results we wrote, so that a user's own file is never replaced or deleted.

Tables, figures and pages have fixed names, which a user's file may have too. So each folder of
results holds a checksum of every such file that a job wrote. A name in the record, and in the
arguments below, is a path from that folder. It may be that of a subfolder.
"""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from eegtransfer.files import read_record, sha256, write_json

_RECORD = ".written.json"

# What every release has written, by which results are known that have no record.
_IN_EVERY_PAGE = b"default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_START_OF_CELL_TABLES = b"dataset,method,variant,target,"
_STEMS_OF_DATA_PAGES = ("subjects", "overview", "quality", "summary", "patterns", "index")
_COPY_SECONDS = 60  # Copying a folder of results gives its files times that differ by this much.


@contextmanager
def recording(folder: Path, names: Sequence[str]) -> Iterator[None]:
    """Record the files of these names as ours, as the block leaves them."""
    record = _record_of(folder)
    others = {name: checksum for name, checksum in record.items() if (folder / name).is_file()}
    # Should the job be killed, a name without a checksum stands for whatever it has written.
    write_json(folder / _RECORD, others | dict.fromkeys(names))
    try:
        yield
    finally:
        checksums = {name: sha256(folder / name) for name in _files(folder, names)}
        write_json(folder / _RECORD, others | checksums)


def users_files(folder: Path, names: Sequence[str]) -> list[Path]:
    """List the files that a run could replace or delete, and that are not as a job wrote them."""
    record = _record_of(folder)
    unfinished = set(_files(folder, [name for name in record if record[name] is None]))
    found = []
    for name in sorted(set(_files(folder, [*names, *record])) - unfinished):
        if (folder / _RECORD).exists():
            is_ours = record.get(name) == sha256(folder / name)
        else:
            is_ours = _looks_like_ours(folder, name)
        if not is_ours:
            found.append(folder / name)
    return found


def remove_results(folder: Path, names: Sequence[str]) -> None:
    """Delete the files of these names, and all others in the folder's record."""
    for name in [*names, *_record_of(folder)]:
        path = folder / name
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def _record_of(folder: Path) -> dict[str, str | None]:
    """Read a folder's record. It may have come with somebody's results, so it cannot point outside."""
    record = {}
    for name, checksum in read_record(folder / _RECORD).items():
        if folder.resolve() in (folder / name).resolve().parents:
            record[name] = checksum
    return record


def _files(folder: Path, names: Iterable[str]) -> list[str]:
    """List the files that exist under these names, but for hidden ones such as `.DS_Store`."""
    files = []
    for name in names:
        for path in (folder / name, *(folder / name).rglob("[!.]*")):
            if path.is_file():
                files.append(str(path.relative_to(folder)))
    return files


def _looks_like_ours(folder: Path, name: str) -> bool:
    path = folder / name
    if name == "report.html":
        return _IN_EVERY_PAGE in path.read_bytes()
    if not {"format_version", "datasets"} <= read_record(folder / "study.json").keys():
        return False
    if path.parent == folder and path.suffix == ".csv":
        return path.read_bytes().startswith(_START_OF_CELL_TABLES)
    # A run wrote its page last, so a much later file has been edited since.
    pages = [
        page for page in (folder / "report.html", folder.parent / "report.html") if page.exists()
    ]
    if pages and path.stat().st_mtime > max(page.stat().st_mtime for page in pages) + _COPY_SECONDS:
        return False
    return not name.startswith(("quality/", "patterns/")) or path.stem in _STEMS_OF_DATA_PAGES
