"""Find the recordings of a BIDS (Brain Imaging Data Structure) folder, and the sidecars of each.

mne-bids is not used for the sidecars, because it can raise an error where tables at two levels
apply, such as a subject's and a session's. BIDS says that the nearer one wins.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

from eegtransfer.datasets.names import natural_order
from eegtransfer.datasets.readers.events_table import read_table
from eegtransfer.datasets.readers.formats import MNE_SUFFIXES, suffix_of
from eegtransfer.datasets.recording import DataFile
from eegtransfer.datasets.recordings_table import Row
from eegtransfer.errors import listing, located, require

_MOST_LEVELS = 4


def recordings(root: Path) -> list[Path]:
    """List the EEG recordings in a BIDS folder."""
    paths = [*root.glob("sub-*/eeg/sub-*_eeg.*"), *root.glob("sub-*/ses-*/eeg/sub-*_eeg.*")]
    paths.sort(key=lambda path: natural_order(str(path)))
    return [path for path in paths if suffix_of(path) in MNE_SUFFIXES]


def entities(path: str | Path) -> dict[str, str]:
    """Read the key-value pairs of a BIDS file name, such as `sub` and `task`."""
    return dict(re.findall(r"([a-z]+)-([^_]+)", Path(path).name))


def run_label(run: str) -> str:
    """Give the one spelling of a run, so that `1`, `01` and `run-1` all become `1`."""
    return re.sub(r"^(run-?)?0*(?=.)", "", run, flags=re.IGNORECASE)


def run_of(file: DataFile) -> str:
    """Give the `run_label` of a recording, which is empty if its name has no run."""
    return run_label(entities(file["path"]).get("run", ""))


def bids_rows(root: Path, tasks: Sequence[str] | None) -> list[Row]:
    """Give a row for each recording of the tasks. With no tasks, the folder must hold only one."""
    found = {path: entities(path) for path in recordings(root)}
    require(found, f"{root} holds no BIDS recording (sub-*/eeg/*_eeg.*). Check `bids`.")
    present = sorted({fields.get("task", "") for fields in found.values()})
    require(
        set(tasks) <= set(present) if tasks else len(present) == 1,
        f"{root} holds the tasks {listing(present)}. Set `task` to one or more of them.",
    )

    tables_in = cache(_tables_in)
    subjects: dict[str, list[Row]] = {}
    for path, fields in found.items():
        if fields.get("task", "") in (tasks or present):
            file = with_sidecars(DataFile(path=str(path), session=fields.get("ses", "")), tables_in)
            subjects.setdefault(fields["sub"], []).append(Row(fields["sub"], file, order="by_name"))
    rows = []
    for subject, its_rows in subjects.items():
        rows += _by_acquisition_time(its_rows, root / f"sub-{subject}")
    return rows


def _by_acquisition_time(rows: list[Row], folder: Path) -> list[Row]:
    """Order a subject's rows by the times in `scans.tsv`, or their sessions by `sessions.tsv`."""
    times: dict[str, str] = {}
    for path in [*folder.glob("sub-*_sessions.tsv"), *folder.glob("**/sub-*_scans.tsv")]:
        with located(str(path)):
            table = read_table(path, ["acqtime"], ["filename", "sessionid"])
        for cells in [] if table is None else table.to_dict("records"):
            if cells["acqtime"][:4].isdecimal():  # BIDS's form of a time sorts as text.
                name = cells.get("filename") or cells.get("sessionid", "")
                times[Path(name).name] = cells["acqtime"]

    def time_of(row: Row) -> str:
        of_session = times.get(f"ses-{row.file['session']}", "")
        return times.get(Path(row.file["path"]).name, of_session)

    if not all(map(time_of, rows)):
        return rows
    rows = sorted(rows, key=time_of)
    for earlier, later in pairwise(rows):
        if time_of(earlier) < time_of(later):
            later.order = "stated"
    return rows


def _tables_in(folder: Path, suffix: str) -> list[Path]:
    paths = sorted([*folder.glob(f"*_{suffix}.tsv"), *folder.glob(f"{suffix}.tsv")])
    return [path for path in paths if not path.name.startswith(".")]


def is_sidecar_of(table: Path, recording: Path) -> bool:
    """Tell by their names whether a table belongs to a recording that is named as in BIDS.

    The parts of the table's name, but the last, must all stand in the recording's, in order. Those
    that are no BIDS entities count too, since `run1` tells tables apart as `run-1` does.
    """
    stem = recording.name[: len(recording.name) - len(suffix_of(recording))]
    remaining = iter(stem.split("_"))
    is_named_alike = all(part in remaining for part in table.stem.split("_")[:-1])
    return is_named_alike and "sub" in entities(recording)


def with_sidecars(
    file: DataFile, tables_in: Callable[[Path, str], list[Path]] = _tables_in
) -> DataFile:
    """Copy a file, with the events and channel tables that BIDS's inheritance gives it.

    The table in the nearest folder applies, and of several there, the one with the most entities. A
    table that the file already names stays. For many files, pass a cached `tables_in`.
    """
    path, file = Path(file["path"]).absolute(), file.copy()
    if "sub" not in entities(path):
        return file
    folders = [path.parent]
    if path.parent.name == "eeg":  # Go up through the session's and the subject's, to the root.
        folders.append(path.parent.parent)
        while folders[-1].name.startswith(("sub-", "ses-")) and len(folders) < _MOST_LEVELS:
            folders.append(folders[-1].parent)

    def nearest(suffix: str) -> str | None:
        for folder in folders:
            if tables := [
                table for table in tables_in(folder, suffix) if is_sidecar_of(table, path)
            ]:
                return str(max(tables, key=lambda table: table.name.count("_")))
        return None

    if events := nearest("events"):
        file.setdefault("events", events)
    if channels := nearest("channels"):
        file.setdefault("bad_channels", channels)
    return file
