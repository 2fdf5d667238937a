"""Find the files that a config's patterns name: recordings, events tables and label files."""

import glob
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from eegtransfer.datasets.names import natural_order
from eegtransfer.datasets.readers.formats import is_recording_folder
from eegtransfer.datasets.readers.registry import companion_files
from eegtransfer.datasets.recording import DataFile
from eegtransfer.datasets.recordings_table import Row
from eegtransfer.errors import require

_TOKEN = re.compile(r"(\{subject\}|\{session\}|\*\*/|\*|\?)")


def pattern_rows(dataset: Mapping[str, Any], base: Path) -> list[Row]:
    """Give a row for each file that a data set's `files` match from `base`, in natural order."""
    rows: dict[str, Row] = {}
    for pattern in dataset["files"]:
        for row in _matches(pattern, base):
            rows.setdefault(row.file["path"], row)
    # A wildcard can also match a recording's events table, or the later parts of a split file.
    parts: set[str] = set()
    paths = sorted(rows, key=natural_order)
    for path in paths:
        if path not in parts:
            parts |= _parts_of(rows[path], dataset, base)
    return [rows[path] for path in paths if path not in parts]


def with_companions(row: Row, dataset: Mapping[str, Any], base: Path) -> DataFile:
    """Give a row's file, with the events table and the label file that the patterns name for it."""
    file = row.file.copy()
    if "events" in dataset and not ("recordings" in dataset and "events" in file):
        file["events"] = _filled(dataset["events"], row, base)
        require(
            Path(file["events"]).is_file(),
            f"The events table {file['events']} for {file['path']} is missing. Check `events`.",
        )
    if "labels" in dataset:
        labels = _filled(dataset["labels"], row, base)
        if Path(labels).is_file():
            file["labels"] = labels
    return file


def files_read_with(file: DataFile) -> list[str]:
    """List every file whose change would change what is read for a recording, itself first."""
    named = [file.get("events"), file.get("labels"), file.get("bad_channels")]
    companions = companion_files(Path(file["path"]))
    return [file["path"], *filter(None, named), *map(str, companions)]


def _filled(pattern: str, row: Row, base: Path) -> str:
    """Fill in a pattern's subject, session and stem for a recording."""
    stem = Path(row.file["path"]).stem
    fields = {"subject": row.subject, "session": row.file["session"], "stem": stem}
    name = re.sub(r"\{(subject|session|stem)\}", lambda match: fields[match[1]], pattern)
    return str(base / Path(name).expanduser())


def _parts_of(row: Row, dataset: Mapping[str, Any], base: Path) -> set[str]:
    """Give the paths of the other files that belong to a recording."""
    parts = {_filled(dataset[key], row, base) for key in ("events", "labels") if key in dataset}
    parts.update(map(str, companion_files(Path(row.file["path"]))))
    return parts - {row.file["path"]}


def _matches(pattern: str, base: Path) -> Iterator[Row]:
    """Give a row for each file that a `files` pattern matches."""
    require(
        "{subject}" in pattern,
        f"The pattern '{pattern}' needs {{subject}} where the subject's name stands.",
    )
    require(
        not re.search(r"[*}]\{(subject|session)\}|\{(subject|session)\}\*", pattern),
        f"In '{pattern}' it is unclear where a name ends. Put fixed text or ? beside {{subject}} and "
        "{session}, as in {subject}_*.edf.",
    )
    expanded = str(Path(pattern.replace("\\", "/")).expanduser())
    wildcard = expression = ""
    for token in _TOKEN.split(expanded):
        group = token.strip("{}")
        if token in ("{subject}", "{session}"):
            wildcard += "*"
            expression += f"(?P={group})" if f"<{group}>" in expression else f"(?P<{group}>[^/]+?)"
        else:
            special = {"**/": "(?:.*/)?", "*": "[^/]*", "?": "[^/]"}.get(token)
            wildcard += token if special else glob.escape(token)
            expression += special or re.escape(token)
    # Suffixes match in either case, as Windows tools write them.
    wildcard = re.sub(r"\.\w+$", ".*", re.sub(r"\*{2,}(?!/)", "*", wildcard))
    expression = re.sub(r"\\\.\w+$", lambda suffix: f"(?i:{suffix[0]})", expression)
    names = glob.glob(wildcard, root_dir=base, recursive=True)
    matches = []
    for name in names:
        match = re.fullmatch(expression, name)
        if match and ((base / name).is_file() or is_recording_folder(base / name)):
            matches.append(match)
    require(
        matches, f"No file matches '{pattern}' from {base}. Paths start at the config's folder."
    )
    for match in matches:
        session = match.groupdict().get("session", "")
        file = DataFile(path=str(base / match[0]), session=session)
        yield Row(match["subject"], file, order="by_name")
