"""A config's data set: its classes, its subjects and their files, wherever those come from."""

import copy
import os
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, combinations
from pathlib import Path
from typing import Any

from eegtransfer.channel_names import is_eeg, is_electrode
from eegtransfer.datasets.bids import bids_rows, run_label, run_of, with_sidecars
from eegtransfer.datasets.catalogue import CATALOGUE, PublicDataset, RemoteFile
from eegtransfer.datasets.discovery import pattern_rows, with_companions
from eegtransfer.datasets.names import SESSION_COUNTER, name_key, natural_order
from eegtransfer.datasets.recording import DataFile, Subject, class_indices
from eegtransfer.datasets.recordings_table import Row, read_recordings
from eegtransfer.errors import InputError, listing, require, suggest
from eegtransfer.preprocessing.settings import check_classes

_ORIGINS = ("recordings", "files", "bids", "catalogue", "moabb")
_READING_KEYS = (
    *("reader", "stim_channel", "rate", "epoch_start", "channel_names", "cue_offset"),
    *("axes", "moabb_arguments", "keep_channels", "ignore_markers", "event_times"),
)
_ONLY_WITH = {
    "task": ["bids"],
    "runs": ["bids"],
    "folder": ["catalogue"],
    "mirror": ["catalogue"],
    "moabb_arguments": ["moabb"],
    "reader": ["recordings", "files", "bids"],
    "labels": ["recordings", "files", "catalogue"],
    "events": ["recordings", "files", "bids", "catalogue"],
}
_CAN_BE_SIMULATED = ("graz_gdf", "graz_mat", "berlin")


class Dataset:
    """One entry of a config's `datasets`.

    Parameters
    ----------
    name : str
        Its name in the config.
    entry : mapping
        Its keys, as the schema has typed them.
    base : Path
        The folder at which its paths start.

    Attributes
    ----------
    public : PublicDataset or None
        Its entry in the catalogue, if it has one.
    classes : dict of str to list of str
        Each class's markers.
    siblings : list of Dataset
        All of the config's data sets, among which people are told apart.
    """

    def __init__(self, name: str, entry: Mapping[str, Any], base: Path) -> None:
        origins = [key for key in _ORIGINS if key in entry]
        require(len(origins) == 1, f"Give exactly one of: {listing(_ORIGINS)}.")
        for key in entry:
            require(
                origins[0] in _ONLY_WITH.get(key, origins),
                f"`{key}` has no use with `{origins[0]}`.",
            )
        self.name, self.entry, self.base = name, entry, base
        self.public: PublicDataset | None = CATALOGUE.get(entry.get("catalogue", ""))
        self.classes = self._classes()
        self.siblings = [self]

    @property
    def title(self) -> str:
        """The name that the report shows."""
        return self.public.title if self.public else self.name

    @property
    def folder(self) -> Path:
        """The folder of a public data set: under `resources/`, unless the config names another."""
        if "folder" in self.entry:
            return self.base / Path(self.entry["folder"]).expanduser()
        return Path("resources", self.entry["catalogue"])

    @property
    def can_be_simulated(self) -> bool:
        """Whether the simulator can write this data set's official files."""
        return bool(self.public and self.public.reader in _CAN_BE_SIMULATED)

    @property
    def options(self) -> dict[str, Any]:
        """The keys that a reader is given."""
        options = {key: self.entry[key] for key in _READING_KEYS if key in self.entry}
        if self.public:
            return options | {"reader": self.public.reader, "expect": dict(self.public.expect)}
        if "moabb" in self.entry:
            chosen = {"sessions": self.entry["sessions"]} if "sessions" in self.entry else {}
            return options | chosen | {"reader": "moabb"}
        has_sidecars = "bids" in self.entry and "events" not in self.entry
        return options | ({"is_bids": True} if has_sidecars else {})

    @cached_property
    def subject_names(self) -> list[str]:
        """The chosen subjects, in the natural order of their names."""
        chosen = self.entry.get("subjects", [])
        if self.public:
            chosen = [self.public.subject_name(name) for name in chosen]
        return sorted(_chosen("subjects", chosen, list(self._table)), key=natural_order)

    def sessions(self, by_session: bool) -> list[str]:
        """List a public data set's chosen sessions. A study across sessions takes all by default."""
        assert self.public
        known = self.public.sessions
        usual = known[: None if by_session else self.public.default_sessions]
        chosen = _chosen("sessions", self.entry.get("sessions", usual), known)
        return [session for session in known if session in chosen]

    def all_sources(self, by_session: bool) -> list[RemoteFile]:
        """List the files of a public data set's chosen subjects and sessions."""
        assert self.public
        return self.public.files(self.subject_names, self.sessions(by_session))

    def is_supplied(self, simulate: bool) -> bool:
        """Tell whether the data set can be had: it has a download, or its files are in place."""
        if not self.public or self.public.signals[0].url:
            return True
        return not simulate and any(
            (self.folder / s.file).exists() for s in self.all_sources(False)
        )

    def subject(self, name: str, by_session: bool, folder: Path | None = None) -> Subject:
        """Give all that is needed to read a subject. For simulated files, `folder` says where."""
        files = []
        spellings: dict[str, str] = {}
        for row in self.rows(name, by_session):
            file = with_companions(row, self.entry, self.base)
            file["session"] = spellings.setdefault(name_key(file["session"]), file["session"])
            files.append(_moved(file, self.folder, folder) if folder else file)
        return Subject(
            dataset=self.name,
            name=name,
            person=self.person(name),
            files=files,
            classes=self.classes,
            options=self.options,
        )

    def person(self, subject: str) -> str:
        """Tell who a subject is, in one spelling for all of the config's data sets.

        A table's `person` says so, or else the subject's name does. Every lab has a subject 1, so a
        name with a number holds only among data sets of one table, pattern or folder. Results are
        shared, and `person` may be a real name, so their first subject's name stands in for it.
        """
        stated = [row.person for row in self._table[subject] if row.person]
        name = name_key(stated[0] if stated else subject)
        for other in self.siblings:
            if name in other._first_subjects:
                return f"{other.name}/{other._first_subjects[name]}"
        related = [other for other in self.siblings if other._origin == self._origin]
        if related == self.siblings or not re.search(r"\d", name):
            return name
        return f"{related[0].name}/{name}"

    def rows(self, subject: str, by_session: bool) -> list[Row]:
        """List a subject's recordings of the chosen sessions and runs, in recording order."""
        rows = self._table[subject]
        if sessions := self.sessions(by_session) if self.public else self._listed_sessions:
            places = {name_key(session): place for place, session in enumerate(sessions)}
            rows = [row for row in rows if name_key(row.file["session"]) in places]
            rows.sort(key=lambda row: places[name_key(row.file["session"])])
            require(
                rows, f"Subject {subject} has none of the `sessions`. Leave it out of `subjects`."
            )
        if "runs" in self.entry:
            rows = [row for row in rows if run_of(row.file) in self._runs]
            require(rows, f"Subject {subject} has none of the `runs`. Leave it out of `subjects`.")
        return rows

    def keeping(self, channels: Sequence[str]) -> "Dataset":
        """Give a copy that reads these channels as EEG, even if their names are no electrode's."""
        unusual = sorted({name for name in channels if is_eeg(name) and not is_electrode(name)})
        if not unusual:
            return self
        changed = copy.copy(self)
        changed.entry = {**self.entry, "keep_channels": unusual}
        return changed

    def with_classes_of(self, other: "Dataset") -> "Dataset":
        """Give a copy with the classes in the order of `other`, to serve as its sources."""
        require(
            set(self.classes) == set(other.classes),
            f"{self.name} has the classes {listing(self.classes)}, and {other.name} has "
            f"{listing(other.classes)}. To transfer between them, give both the same class names.",
        )
        reordered = copy.copy(self)
        reordered.classes = {name: self.classes[name] for name in other.classes}
        return reordered

    @cached_property
    def _table(self) -> dict[str, list[Row]]:
        """Each subject's rows. Of several spellings of a name, the first stands for all."""
        table: dict[str, list[Row]] = {}
        spellings: dict[str, str] = {}
        for row in self._all_rows():
            name = spellings.setdefault(name_key(row.subject), row.subject)
            table.setdefault(name, []).append(row)
        if "labels" in self.entry and not self.public:
            only_labels = {"labels": self.entry["labels"]}
            files = [with_companions(row, only_labels, self.base) for row in chain(*table.values())]
            require(
                any("labels" in file for file in files),
                f"No file matches the `labels` pattern '{self.entry['labels']}'.",
            )
        return table

    def _all_rows(self) -> list[Row]:
        entry = self.entry
        if self.public:
            return self.public.rows(self.folder)
        if "files" in entry:
            return pattern_rows(entry, self.base)
        if "bids" in entry:
            return bids_rows(self.base / Path(entry["bids"]).expanduser(), entry.get("task"))
        if "recordings" in entry:
            rows = read_recordings(self.base / Path(entry["recordings"]).expanduser(), self.base)
            for row in rows:
                is_left_to_pattern = "events" in entry and "events" not in row.file
                row.file = with_sidecars(row.file)
                if is_left_to_pattern:
                    row.file.pop("events", None)
            return rows
        from eegtransfer.datasets.readers.moabb_sets import open_dataset

        # MOABB keeps its files and sessions to itself, so one row stands for all of a subject's.
        rows = []
        for number in open_dataset(entry["moabb"], entry.get("moabb_arguments", {})).subject_list:
            rows.append(Row(str(number), DataFile(path=f"{entry['moabb']}/{number}", session="")))
        return rows

    @cached_property
    def _origin(self) -> str:
        """Where the subjects' names come from. Patterns that differ only in the day are one."""
        if self.public:
            return self.public.title
        given = next(self.entry[key] for key in _ORIGINS if key in self.entry)
        if "moabb" not in self.entry:  # However a path is spelt, it names the same people.
            paths = given if isinstance(given, list) else [given]
            given = sorted(os.path.abspath(self.base / Path(path).expanduser()) for path in paths)
        return SESSION_COUNTER.sub("", str(given))

    @cached_property
    def _first_subjects(self) -> dict[str, str]:
        """The first subject of each `person` that the recordings table names."""
        rows = list(chain(*self._table.values())) if "recordings" in self.entry else []
        return {name_key(row.person): name_key(row.subject) for row in rows[::-1] if row.person}

    @cached_property
    def _listed_sessions(self) -> list[str]:
        if "sessions" not in self.entry or "moabb" in self.entry:
            return []
        present = [row.file["session"] for row in chain(*self._table.values())]
        require(any(present), "The recordings have no sessions. Remove `sessions`.")
        return _chosen("sessions", self.entry["sessions"], present)

    @cached_property
    def _runs(self) -> list[str]:
        present = [run_of(row.file) for row in chain(*self._table.values())]
        require(any(present), "The recordings have no run in their names. Remove `runs`.")
        return _chosen("runs", [run_label(run) for run in self.entry["runs"]], present)

    def _classes(self) -> dict[str, list[str]]:
        given = self.entry.get("classes") or (self.public.classes if self.public else {})
        require(given, "Choose two `classes` or more, as in {left_hand: T1, right_hand: T2}.")
        classes = dict(given) if isinstance(given, Mapping) else {name: [name] for name in given}
        require(len(classes) >= 2, f"Choose two `classes` or more, not only {listing(classes)}.")
        check_classes(classes)
        for first, second in combinations(classes, 2):
            shared = class_indices(classes[first], {second: classes[second]})
            require(shared.max() < 0, f"{first} and {second} share a marker. Give each its own.")
        return classes


def _chosen(key: str, listed: Sequence[str], known: Sequence[str]) -> list[str]:
    """Give the names that a key lists, as `known` spells them. If it lists none, give all."""
    spellings = {name_key(name): name for name in known}
    for name in listed:
        if name_key(name) not in spellings:
            raise InputError(f"'{name}' is not among the {key}. {suggest(name, known)}")
    return list(dict.fromkeys(spellings[name_key(name)] for name in listed or known))


def _moved(file: DataFile, old: Path, new: Path) -> DataFile:
    moved = file.copy()
    moved["path"] = str(new / Path(file["path"]).relative_to(old))
    if "labels" in file and Path(file["labels"]).is_relative_to(old):
        moved["labels"] = str(new / Path(file["labels"]).relative_to(old))
    return moved
