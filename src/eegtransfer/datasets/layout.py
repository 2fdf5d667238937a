"""Guess from a folder's file names where the subjects, sessions and events tables are."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eegtransfer.datasets import bids
from eegtransfer.datasets.readers import formats
from eegtransfer.datasets.readers.formats import suffix_of
from eegtransfer.datasets.readers.sample_header import is_sample_table
from eegtransfer.errors import require

_SESSION_FOLDER = re.compile(r"(ses|session|day|visit)[-_ ]?\w+", re.IGNORECASE)
_SUBJECT = re.compile(r"(s|sub|subj|subject|p|pp|vp|participant)[-_ ]?\d+", re.IGNORECASE)
# Where a subject's name ends in a file name: S001|R04, anna|_run2, A01|T.
_AFTER_SUBJECT = re.compile(
    r"[-_ ]?(?<![a-z])(?P<kind>ses|session|day|run|block|task|r)[-_ ]?(?=\d|(?<=task-))",
    re.IGNORECASE,
)


def guess_layout(folder: Path) -> dict[str, Any]:
    """Guess a data set's `files`, `events` or `bids` keys, with paths that start at `folder`."""
    require(folder.is_dir(), f"There is no folder {folder}.")
    if recordings := bids.recordings(folder):
        tasks = Counter(filter(None, (bids.entities(path).get("task") for path in recordings)))
        return {"bids": "."} | ({"task": [tasks.most_common(1)[0][0]]} if tasks else {})

    files = _data_files(folder)
    suffixes = list(dict.fromkeys(map(suffix_of, files)))
    shared = Path(os.path.commonpath([path.parent for path in files]))
    if shared.name and all(
        _SESSION_FOLDER.fullmatch(p.relative_to(shared).parts[0]) for p in files
    ):
        shared = shared.parent  # one subject, on several days
    parts = [path.relative_to(shared).parts for path in files]
    stems = [path.name[: -len(suffix_of(path))] for path in files]

    if _are_subjects(stems) and all(len(n) == 2 and not _SUBJECT.match(n[0]) for n in parts):
        are_days = all(_SESSION_FOLDER.fullmatch(names[0]) for names in parts)
        folders, name = "{session}/" if are_days else "*/", "{subject}"
    elif all(len(names) > 1 for names in parts):
        inner = "" if all(len(names) == 2 for names in parts) else "**/"
        if all(len(names) > 2 and _SESSION_FOLDER.fullmatch(names[1]) for names in parts):
            inner = "{session}/**/" if any(len(names) > 3 for names in parts) else "{session}/"
        folders, name = f"{{subject}}/{inner}", "*"
    else:
        on_top = [stem for stem, names in zip(stems, parts, strict=True) if len(names) == 1]
        folders, name = "", _name_pattern(on_top, suffixes[0] in formats.ARRAY_SUFFIXES)
    layout: dict[str, Any] = {
        "files": [(shared / f"{folders}{name}{s}").as_posix() for s in suffixes]
    }
    for ending in (
        f"{middle}.{kind}" for middle in ("_events", "-events", "") for kind in ("tsv", "csv")
    ):
        tables = [path.with_name(path.stem + ending) for path in files]
        if "*" not in folders and all((folder / t).exists() and t not in files for t in tables):
            return layout | {"events": (shared / f"{folders}{{stem}}{ending}").as_posix()}
    return layout


def _data_files(folder: Path) -> list[Path]:
    """List a folder's recordings, or else its arrays, or else its tables of samples."""
    paths = [path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file()]
    paths = [
        p for p in paths if p.parts[0] != "results" and not any(s.startswith(".") for s in p.parts)
    ]

    def is_data(path: Path) -> bool:
        if suffix_of(path) in formats.TABLE_SUFFIXES:
            return is_sample_table(folder / path)
        return suffix_of(path) != ".dat" or formats.is_bci2000(folder / path)

    for suffixes in (formats.RECORDING_SUFFIXES, formats.ARRAY_SUFFIXES, formats.TABLE_SUFFIXES):
        files = [p for suffix in suffixes for p in paths if suffix_of(p) == suffix and is_data(p)]
        if files:
            break
    require(files, f"{folder} holds no recording that ends in one of {formats.KNOWN_SUFFIXES}.")
    # A recording may have been converted, and OpenBCI's program saves each as .txt and as .csv.
    has_copies = len({str(path)[: -len(suffix_of(path))] for path in files}) < len(files)
    if has_copies or suffixes == formats.TABLE_SUFFIXES:
        [(commonest, _)] = Counter(map(suffix_of, files)).most_common(1)
        return [path for path in files if suffix_of(path) == commonest]
    return files


def _are_subjects(names: Sequence[str]) -> bool:
    """Tell whether names are those of several subjects, some of whom recur."""
    return 1 < len(set(names)) < len(names) and all(map(_SUBJECT.fullmatch, names))


def _name_pattern(stems: Sequence[str], are_arrays: bool) -> str:
    """Guess where the subject and the session stand in file names."""
    joints = {
        (match[0], match["kind"].lower()) if (match := _AFTER_SUBJECT.search(s, 1)) else None
        for s in stems
    }
    if len(joints) == 1 and (joint := joints.pop()):
        is_session = joint[1] in ("ses", "session", "day")
        has_more = any(re.search(rf"{re.escape(joint[0])}\d+_", stem) for stem in stems)
        session = "{session}_*" if has_more else "{session}"
        return f"{{subject}}{joint[0]}" + (session if is_session else "*")
    for mark in "_- ":  # S01_imagery_2, p3-test
        if all(mark in s for s in stems) and _are_subjects([s.partition(mark)[0] for s in stems]):
            return f"{{subject}}{mark}*"
    # Graz's names. The official files hide the labels of the E sessions, and cut trials do not.
    if all(re.fullmatch(r"[AB]\d{2}(\d{2})?[TE]", stem) for stem in stems):
        if len(stems[0]) == 4:
            return "{subject}T"
        return "{subject}0??" if are_arrays else "{subject}0?T"
    ending = re.search(r"[-_](raw|epo|eeg)$", stems[0])
    return "{subject}" + (ending[0] if ending and all(s.endswith(ending[0]) for s in stems) else "")
