"""Propose a recordings table for a folder, with the reason for each file that cannot be used."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise, product
from pathlib import Path
from typing import Any

from eegtransfer.datasets.bids import with_sidecars
from eegtransfer.datasets.discovery import files_read_with
from eegtransfer.datasets.layout import propose_owners
from eegtransfer.datasets.names import name_key, natural_order, states_order
from eegtransfer.datasets.overview import Overview, overview_of
from eegtransfer.datasets.readers.formats import is_recording_folder, may_be_recording, suffix_of
from eegtransfer.datasets.readers.sample_header import is_sample_table
from eegtransfer.datasets.recording import DataFile
from eegtransfer.datasets.recordings_table import Row
from eegtransfer.errors import listing
from eegtransfer.files import sha256

#: A file has another montage if it lacks more than this share of the usual channels.
_MOST_MISSING = 0.25
#: Cleaning can make up for one flat channel, or for this share of the channels.
_MOST_FLAT = 0.1


@dataclass
class Candidate:
    """A file that may be a recording, with the `reason` why it cannot be used, if there is one."""

    row: Row
    overview: Overview
    reason: str = ""
    date_in_name: datetime | None = None

    @property
    def path(self) -> Path:
        """The file's path."""
        return Path(self.row.file["path"])


def propose_table(folder: Path, classes: Sequence[str]) -> list[Candidate]:
    """Look at every file in a folder, and list them subject by subject, in recording order.

    `classes` lists the markers to tell apart, if the user has chosen them.
    """
    candidates = _look_at(list(_possible_recordings(folder)))
    readable = [candidate for candidate in candidates if not candidate.reason]
    if not readable:
        return candidates
    owners = propose_owners([c.path.relative_to(folder) for c in readable], folder.resolve().name)
    for candidate, owner in zip(readable, owners, strict=True):
        candidate.row.subject, candidate.row.file["session"] = owner.subject, owner.session
        candidate.date_in_name = owner.date
        candidate.reason = _fault_of(candidate, classes)
    _mark_synthetic(usable(readable), folder)
    _mark_copies(usable(readable))
    _mark_unlike(usable(readable))

    table = []
    for own in by_subject(readable).values():
        _mark_missing_class(usable(own), classes)
        own = _in_recording_order(own)
        _name_sessions(own)
        for candidate in own:
            candidate.row.subject = own[0].row.subject
        table += own
    return table + [candidate for candidate in candidates if candidate.overview.problem]


def usable(candidates: Sequence[Candidate]) -> list[Candidate]:
    """List the candidates that nothing speaks against."""
    return [candidate for candidate in candidates if not candidate.reason]


def by_subject(candidates: Sequence[Candidate]) -> dict[str, list[Candidate]]:
    """Group candidates by the `name_key` of their subject, in the natural order of those."""
    groups: dict[str, list[Candidate]] = {}
    for candidate in candidates:
        groups.setdefault(name_key(candidate.row.subject), []).append(candidate)
    return {key: groups[key] for key in sorted(groups, key=natural_order)}


def count_trials(candidates: Sequence[Candidate], markers: Sequence[str]) -> Counter[str]:
    """Count the trials of each of some markers in all the candidates."""
    return sum((c.overview.count_trials(markers) for c in candidates), Counter[str]())


def _possible_recordings(folder: Path) -> Iterator[Path]:
    """Give the paths whose suffix is a recording's, outside hidden folders and `results`."""
    for path in sorted(folder.iterdir(), key=lambda path: natural_order(path.name)):
        if path.name.startswith((".", "~$")) or path.name in ("results", "__MACOSX"):
            continue
        if path.is_dir() and not is_recording_folder(path):
            is_loop = path.is_symlink() and folder.resolve().is_relative_to(path.resolve())
            yield from () if is_loop else _possible_recordings(path)
        elif may_be_recording(path) and not path.name.endswith("recordings.tsv"):
            yield path


def _look_at(paths: Sequence[Path]) -> list[Candidate]:
    """Read each file, and leave out those that are a part of another, such as its events table."""
    candidates = []
    parts: set[str] = set()
    for path in paths:
        if str(path) in parts:
            continue
        for file in _ways_to_read(path):
            overview = overview_of(file)
            if not overview.problem:
                parts.update(files_read_with(file)[1:])
                break
        reason = overview.problem and f"not a readable recording: {overview.problem}"
        candidates.append(Candidate(Row("", file, order="unknown"), overview, reason))
    return [candidate for candidate in candidates if str(candidate.path) not in parts]


def _ways_to_read(path: Path) -> Iterator[DataFile]:
    """Give a file with each table beside it that may list its events, and last with any sidecars."""
    for ending, suffix in product(("_events", "-events", ""), (".tsv", ".csv")):
        table = path.with_name(path.stem + ending + suffix)
        if table != path and os.path.isfile(table) and not is_sample_table(table):
            yield DataFile(path=str(path), session="", events=str(table))
    yield with_sidecars(DataFile(path=str(path), session=""))


def _fault_of(candidate: Candidate, classes: Sequence[str]) -> str:
    overview = candidate.overview
    if not any(overview.markers):
        return "no cues"
    if classes and not overview.count_trials(classes).total():
        return f"no cues of the classes: its markers are {listing(overview.markers[0], most=6)}"
    if len(overview.flat_channels) > max(1, _MOST_FLAT * len(overview.channels)):
        return f"flat channels: {listing(overview.flat_channels)}"
    return "" if candidate.row.subject else "its path does not say whose it is: fill in `subject`"


def _mark_synthetic(candidates: Sequence[Candidate], folder: Path) -> None:
    """Mark the files of a simulated amplifier, unless the folder holds nothing else."""
    named = [c for c in candidates if "synthetic" in str(c.path.relative_to(folder)).lower()]
    for candidate in named if len(named) < len(candidates) else []:
        candidate.reason = "its name calls it synthetic"


def _mark_copies(candidates: Sequence[Candidate]) -> None:
    """Mark a file that repeats another, byte for byte or converted to a rarer format."""
    n_of_format = Counter(suffix_of(candidate.path) for candidate in candidates)
    originals: dict[Any, Candidate] = {}
    for candidate in sorted(candidates, key=lambda c: -n_of_format[suffix_of(c.path)]):
        stem = str(candidate.path)[: -len(suffix_of(candidate.path))]
        content = tuple(map(sha256, filter(os.path.isfile, files_read_with(candidate.row.file))))
        for identity in (stem, content):
            original = originals.setdefault(identity, candidate)
            if original is not candidate:
                shown = os.path.relpath(original.path, candidate.path.parent)
                candidate.reason = f"a copy of {shown}"


def _mark_unlike(candidates: Sequence[Candidate]) -> None:
    """Mark the files of another kind or montage than most have."""
    if not candidates:
        return
    kinds = Counter(candidate.overview.kind for candidate in candidates)
    kind = max(kinds, key=lambda kind: (kinds[kind], kind == "recordings"))
    montages = Counter(
        frozenset(c.overview.channels) for c in candidates if c.overview.kind == kind
    )
    [(usual, _)] = montages.most_common(1)
    for candidate in candidates:
        missing = sorted(usual.difference(candidate.overview.channels))
        if candidate.overview.kind != kind:
            candidate.reason = f"it holds {candidate.overview.kind}, and most files hold {kind}"
        elif len(missing) > _MOST_MISSING * len(usual):
            candidate.reason = f"another montage than most files: it lacks {listing(missing, 6)}"


def _mark_missing_class(own: Sequence[Candidate], classes: Sequence[str]) -> None:
    counts = count_trials(own, classes) if classes else Counter[str]()
    if missing := [marker for marker in classes if not counts[marker]]:
        for candidate in own:
            candidate.reason = f"the subject has no cue {listing(missing)}"


def _in_recording_order(own: list[Candidate]) -> list[Candidate]:
    """Order a subject's files, or else the usable ones. The rest keep an unknown order."""
    for chosen in (own, usable(own)):
        paths = [str(candidate.path) for candidate in chosen]
        by_number = all(states_order(first, second) for first, second in pairwise(paths))
        # A file's own date counts last, since an exported file is often dated by its export.
        witnesses: list[Sequence[Any]] = [
            [candidate.date_in_name for candidate in chosen],
            range(len(chosen)) if by_number else [],
            [candidate.overview.date for candidate in chosen],
        ]
        for times in witnesses:
            if len(set(times) - {None}) == len(chosen):
                for candidate in chosen:
                    candidate.row.order = "stated"
                ranks = sorted(range(len(chosen)), key=times.__getitem__)
                ordered = [chosen[index] for index in ranks]
                return ordered + [other for other in own if other.row.order == "unknown"]
    return own


def _name_sessions(own: Sequence[Candidate]) -> None:
    """Number a subject's sessions, unless the paths name them all and no name spans two days."""
    names = [candidate.row.file["session"] for candidate in own]
    sessions = []
    for candidate, name in zip(own, names, strict=True):
        date = candidate.date_in_name or (None if name else candidate.overview.date)
        sessions.append((name, date and date.date()))
    distinct = list(dict.fromkeys(sessions))
    if len(distinct) > len(set(names)) or (any(names) and not all(names)):
        for candidate, session in zip(own, sessions, strict=True):
            candidate.row.file["session"] = str(distinct.index(session) + 1)
