"""Find a user's subjects and their files, from a pattern or a BIDS folder."""

import glob
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from eegtransfer.datasets.bids import bids_files
from eegtransfer.datasets.readers.formats import later_fif_parts, suffix_of
from eegtransfer.datasets.readers.registry import companion_files
from eegtransfer.datasets.recording import DataFile
from eegtransfer.errors import require

_TOKEN = re.compile(r"(\{subject\}|\{session\}|\*\*/|\*|\?)")


def natural_order(text: str) -> list[Any]:
    """Give a key for sorting by which run 2 comes before run 10."""
    return [(int(part), part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", text))]


def find_files(dataset: Mapping[str, Any], base: Path) -> dict[str, list[DataFile]]:
    """Find each subject's files, in recording order as far as their names tell.

    Parameters
    ----------
    dataset : mapping
        A data set's entry in the config, with `files` or `bids`.
    base : Path
        The folder from which the config's paths start.

    Returns
    -------
    dict of str to list of DataFile
        The files by subject.
    """
    if "bids" in dataset:
        found = list(bids_files(base / Path(dataset["bids"]).expanduser(), dataset.get("task")))
    else:
        found = []
        for pattern in dataset["files"]:
            found += _matches(pattern, base)
    # A wildcard can also match a recording's events table, or the later parts of a split file.
    parts: set[str] = set()
    for subject, file in found:
        parts |= _parts_of(file, subject, dataset, base)
    subjects: dict[str, list[DataFile]] = {}
    for subject, file in sorted(
        found, key=lambda item: natural_order(f"{item[0]}\0{item[1]['path']}")
    ):
        is_repeated = any(file["path"] == known["path"] for known in subjects.get(subject, []))
        if file["path"] not in parts and not is_repeated:
            subjects.setdefault(subject, []).append(with_companions(file, subject, dataset, base))
    require(
        "labels" not in dataset or any("labels" in f for files in subjects.values() for f in files),
        f"No file matches the `labels` pattern '{dataset.get('labels')}'.",
    )
    return subjects


def with_companions(
    file: DataFile, subject: str, dataset: Mapping[str, Any], base: Path
) -> DataFile:
    """Add the events table and the label file that the config's patterns give for it."""
    file = file.copy()
    if "events" in dataset:
        file["events"] = _filled(dataset["events"], file, subject, base)
        require(
            Path(file["events"]).is_file(),
            f"The events table {file['events']} for {file['path']} is missing. Check `events`.",
        )
    if "labels" in dataset:
        labels = _filled(dataset["labels"], file, subject, base)
        if Path(labels).is_file():
            file["labels"] = labels
    return file


def files_read_with(file: DataFile) -> list[str]:
    """List every file whose change would change what is read for a recording, itself first."""
    named = [file.get("events"), file.get("labels"), file.get("bad_channels")]
    companions = companion_files(Path(file["path"]))
    return [file["path"], *filter(None, named), *map(str, companions)]


def _filled(pattern: str, file: DataFile, subject: str, base: Path) -> str:
    """Fill in a pattern's subject, session and stem for a recording."""
    fields = {"subject": subject, "session": file["session"], "stem": Path(file["path"]).stem}
    name = re.sub(r"\{(subject|session|stem)\}", lambda match: fields[match[1]], pattern)
    return str(base / Path(name).expanduser())


def _parts_of(file: DataFile, subject: str, dataset: Mapping[str, Any], base: Path) -> set[str]:
    """Give the paths of the other files that belong to a recording."""
    parts = {
        _filled(dataset[key], file, subject, base) for key in ("events", "labels") if key in dataset
    }
    if suffix_of(path := Path(file["path"])) == ".fif":
        parts.update(map(str, later_fif_parts(path)))
    return parts - {file["path"]}


def _matches(pattern: str, base: Path) -> Iterator[tuple[str, DataFile]]:
    """Give each file that a `files` pattern matches, with its subject."""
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
    matches = [
        m for name in names if (m := re.fullmatch(expression, name)) and (base / name).is_file()
    ]
    require(
        matches, f"No file matches '{pattern}' from {base}. Paths start at the config's folder."
    )
    for match in matches:
        session = match.groupdict().get("session", "")
        yield match["subject"], DataFile(path=str(base / match[0]), session=session)
