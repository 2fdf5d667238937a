"""Read any motor-imagery data set of MOABB, which does its own downloading."""

from collections.abc import Mapping, Sequence
from typing import Any

from eegtransfer.datasets.readers.mne_files import from_raw
from eegtransfer.datasets.recording import DataFile, Recording
from eegtransfer.errors import InputError, require, suggest

# The data sets whose events mark a trial's start, with the cue at the start of MOABB's `interval`.
# In the others the event is the cue, and the interval only says which part MOABB would analyse.
_CUE_AFTER_EVENT = ("BNCI2014_001", "BNCI2014_002", "BNCI2014_004", "Weibo2014")


def open_dataset(name: str, arguments: Mapping[str, Any]) -> Any:
    """Make MOABB's data set of a class name, with the config's `moabb_arguments`."""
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


def fetch_subjects(
    name: str, arguments: Mapping[str, Any], subjects: Sequence[str]
) -> dict[str, float]:
    """Have MOABB download subjects, and give the megabytes that each takes in memory.

    Each subject is also loaded, since MOABB may fetch more while loading, and a cluster's
    compute node may have no network.
    """
    from eegtransfer.datasets.http_client import announce

    dataset = open_dataset(name, arguments)
    megabytes = {}
    for count, subject in enumerate(subjects, start=1):
        announce(f"{name}: fetching subject {subject} ({count} of {len(subjects)})")
        n_values = 0
        for runs in _load(dataset, subject).values():
            n_values += sum(len(raw.ch_names) * int(raw.n_times) for raw in runs.values())
        megabytes[subject] = 8 * n_values / 2**20
    return megabytes


def read(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """Read a subject's runs, each with its session. The file's `path` is `name/subject`."""
    name, _, subject = file["path"].partition("/")
    dataset = open_dataset(name, options.get("moabb_arguments", {}))
    sessions = _load(dataset, subject)
    for session in options.get("sessions", ()):
        require(
            session in sessions, f"MOABB has no session '{session}'. {suggest(session, sessions)}"
        )
    runs = []
    for session in options.get("sessions", sessions):
        for raw in sessions[session].values():
            run = from_raw(raw)
            # MOABB's annotations stand at the start of its interval, and its lines at the event.
            annotations, *lines = run.events
            shift = int(dataset.interval[0] * run.rate)
            delay = shift if name in _CUE_AFTER_EVENT else 0
            run.events = [annotations.shifted(delay - shift), *(e.shifted(delay) for e in lines)]
            run.session = session
            runs.append(run)
    return runs


def _load(dataset: Any, subject: str) -> dict[str, dict[str, Any]]:
    """Load one subject's MNE recordings, by session and run."""
    known = {str(number): number for number in dataset.subject_list}
    require(subject in known, f"MOABB has no subject '{subject}'. {suggest(subject, known)}")
    try:
        return dataset.get_data(subjects=[known[subject]])[known[subject]]
    except Exception as error:  # each data set's downloader fails in its own way
        raise InputError(
            f"MOABB could not fetch or load subject {subject} ({type(error).__name__}: {error}). "
            "Check the network, and the room in MNE's data folder (MNE_DATA, or ~/mne_data)."
        ) from error
