"""A config's data set: its classes, its subjects and their files, wherever those come from."""

import copy
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any

from eegtransfer.channel_names import is_eeg, is_electrode
from eegtransfer.datasets.bids import run_label, run_of
from eegtransfer.datasets.catalogue import CATALOGUE, PublicDataset, RemoteFile
from eegtransfer.datasets.discovery import find_files, with_companions
from eegtransfer.datasets.recording import DataFile, Subject, class_indices
from eegtransfer.errors import listing, require, suggest

MAX_CLASSES = 32
_ORIGINS = ("files", "bids", "catalogue", "moabb")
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
    "reader": ["files", "bids"],
    "labels": ["files", "catalogue"],
    "events": ["files", "bids", "catalogue"],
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
        """The chosen subjects, in the data set's order."""
        if self.public:
            chosen = [self.public.subject_name(text) for text in self.entry.get("subjects", [])]
            return _chosen({"subjects": chosen} if chosen else {}, "subjects", self.public.subjects)
        if "moabb" in self.entry:
            from eegtransfer.datasets.readers.moabb_sets import open_dataset

            dataset = open_dataset(self.entry["moabb"], self.entry.get("moabb_arguments", {}))
            known = [str(subject) for subject in dataset.subject_list]
        else:
            known = list(self._found)
        return _chosen(self.entry, "subjects", known)

    def sessions(self, by_session: bool) -> list[str]:
        """List a public data set's chosen sessions. A study across sessions takes all by default."""
        assert self.public
        usual = self.public.sessions[: None if by_session else self.public.default_sessions]
        return _chosen(self.entry, "sessions", self.public.sessions, usual)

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
        if self.public:
            files = self._public_files(name, by_session, folder or self.folder)
        elif "moabb" in self.entry:
            files = [DataFile(path=f"{self.entry['moabb']}/{name}", session="")]
        else:
            files = [file for file in self._found[name] if file["session"] in self._found_sessions]
            require(files, f"Subject {name} has none of the chosen sessions.")
            if "runs" in self.entry:
                files = [file for file in files if run_of(file) in self._runs]
                require(
                    files, f"Subject {name} has none of the `runs`. Leave it out of `subjects`."
                )
        return Subject(
            dataset=self.name,
            name=name,
            person=unicodedata.normalize("NFKC", name).casefold(),
            files=files,
            classes=self.classes,
            options=self.options,
        )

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
    def _found(self) -> dict[str, list[DataFile]]:
        return find_files(self.entry, self.base)

    @cached_property
    def _found_sessions(self) -> list[str]:
        present = {file["session"]: None for files in self._found.values() for file in files}
        return _chosen(self.entry, "sessions", list(present))

    @cached_property
    def _runs(self) -> list[str]:
        present = {run_of(file): None for files in self._found.values() for file in files}
        require(any(present), "The recordings have no run in their names. Remove `runs`.")
        return _chosen({"runs": [*map(run_label, self.entry["runs"])]}, "runs", list(present))

    def _public_files(self, subject: str, by_session: bool, folder: Path) -> list[DataFile]:
        assert self.public
        files = []
        for session in self.sessions(by_session):
            signals, labels = self.public.files_of(subject, session)
            for source in signals:
                file = DataFile(path=str(folder / source.file), session=session)
                if labels:
                    file["labels"] = str(folder / labels.file)
                files.append(with_companions(file, subject, self.entry, self.base))
        return files

    def _classes(self) -> dict[str, list[str]]:
        given = self.entry.get("classes") or (self.public.classes if self.public else {})
        require(given, "Choose two `classes` or more, as in {left_hand: T1, right_hand: T2}.")
        classes = dict(given) if isinstance(given, Mapping) else {name: [name] for name in given}
        require(len(classes) >= 2, f"Choose two `classes` or more, not only {listing(classes)}.")
        require(
            len(classes) <= MAX_CLASSES,
            f"It has {len(classes):,} `classes`, and the limit is {MAX_CLASSES}. Choose fewer, or "
            "give several markers one name.",
        )
        for first, second in combinations(classes, 2):
            shared = class_indices(classes[first], {second: classes[second]})
            require(shared.max() < 0, f"{first} and {second} share a marker. Give each its own.")
        return classes


def _chosen(
    entry: Mapping[str, Any], key: str, known: Sequence[str], usual: Sequence[str] | None = None
) -> list[str]:
    """Give those of `known` that the entry's `key` lists, or else the `usual` ones, or else all."""
    for name in entry.get(key, []):
        require(name in known, f"'{name}' is not among the {key}. {suggest(name, known)}")
    return [name for name in known if name in entry.get(key, usual or known)]
