"""Any motor-imagery data set of MOABB, which does its own downloading."""

from collections.abc import Mapping, Sequence
from typing import Any

from eegtransfer.datasets.readers.mne_files import from_raw
from eegtransfer.datasets.recording import DataFile, Events, Recording
from eegtransfer.errors import InputError, require, suggest
from eegtransfer.files import write_json


def open_dataset(name: str, arguments: Mapping[str, Any]) -> Any:
    try:
        from moabb.datasets import fake, utils
    except ImportError:
        raise InputError(
            'MOABB is not installed. In the clone, run: pip install ".[moabb]"'
        ) from None
    known = {kind.__name__: kind for kind in [*utils.dataset_list, fake.FakeDataset]}
    require(name in known, f"MOABB has no data set '{name}'. {suggest(name, known)}")
    try:
        dataset = known[name](**arguments)
    except TypeError as error:
        raise InputError(f"moabb_arguments do not fit {name}: {error}.") from None
    require(
        dataset.paradigm == "imagery", f"{name} is a {dataset.paradigm} set, not motor imagery."
    )
    return dataset


def download_dataset(
    name: str, arguments: Mapping[str, Any], subjects: Sequence[str], record: str
) -> None:
    """Have MOABB fetch these subjects. Write `record`, with their sizes, whatever happens.

    Each subject is loaded once: MOABB may fetch more while loading, and a compute node could not.
    """
    from eegtransfer.datasets.http_client import announce

    megabytes, problem = {}, None
    try:
        dataset = open_dataset(name, arguments)
        for count, subject in enumerate(subjects, start=1):
            announce(f"{name}: fetching subject {subject} ({count} of {len(subjects)})")
            runs = [raw for runs in _load(dataset, subject).values() for raw in runs.values()]
            megabytes[subject] = (
                sum(8 * len(raw.ch_names) * int(raw.n_times) for raw in runs) / 2**20
            )
    except InputError as error:
        problem = f"{name} is missing: {error}"
        announce(problem)
    write_json(
        record, {"available": not problem, "problem": problem, "files": {}, "megabytes": megabytes}
    )


def read(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """`path` is `name/subject`. Each run is tagged with its session, which only MOABB knows."""
    name, _, number = file["path"].partition("/")
    dataset = open_dataset(name, options.get("moabb_arguments", {}))
    sessions, runs = _load(dataset, number), []
    for session, recordings in sessions.items():
        if session in options.get("sessions", sessions):
            for raw in recordings.values():
                for run in from_raw(raw):
                    # MOABB's annotations open at the cue; its stimulus channel can lead it.
                    annotated, *stimulus = run.events
                    delay = round(dataset.interval[0] * run.rate)
                    run.events = [
                        annotated,
                        *(Events(e.samples + delay, e.markers) for e in stimulus),
                    ]
                    run.session = session
                    runs.append(run)
    return runs


def _load(dataset: Any, subject: str) -> dict[str, dict[str, Any]]:
    """One subject's MNE recordings, by session and run."""
    known = {str(number): number for number in dataset.subject_list}
    require(subject in known, f"MOABB has no subject '{subject}'. {suggest(subject, known)}")
    try:
        return dataset.get_data(subjects=[known[subject]])[known[subject]]
    except Exception as error:  # each data set's downloader fails in its own way
        raise InputError(
            f"MOABB could not fetch or load subject {subject} ({type(error).__name__}: {error}). "
            "Check the network, and the room in MNE's data folder (MNE_DATA, or ~/mne_data)."
        ) from error
