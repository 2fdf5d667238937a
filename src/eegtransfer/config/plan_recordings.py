"""The plan from a data set to its subjects' epochs: the download, and the jobs that cut."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegtransfer.config.datasets import Dataset
from eegtransfer.config.jobs import Job, code_of
from eegtransfer.config.loading import Config
from eegtransfer.config.studies import StudyDataset
from eegtransfer.datasets.discovery import files_read_with
from eegtransfer.datasets.readers.registry import reader_modules
from eegtransfer.files import file_name, quick_fingerprint, read_record, signature
from eegtransfer.locations import short_path
from eegtransfer.provenance import fingerprint
from eegtransfer.receipts import receipt_to_ask_for

#: The `preprocess` keys that act only after the epochs are cut.
COVARIANCE_KEYS = ("channels", "reference", "shrinkage")

# Importing the readers and filters costs as much as cutting 20 short recordings, so a job takes
# many subjects. Long recordings are still spread over the cores.
_MOST_SUBJECTS_PER_JOB = 25
_MOST_MB_PER_JOB = 250
_SIMULATED_SUBJECT_MB = 40
_SIZE_ON_DISK = 2 / 8  # A sample has 2 bytes in a file such as EDF, and 8 in memory.

#: The job that fetches each public data set, by `reading_name`.
Downloads = Mapping[str, Job]


@dataclass(frozen=True)
class PlannedSubject:
    """One subject's recordings.

    Attributes
    ----------
    subject : mapping
        How to read them, as `read_subject` takes it.
    hash : str
        A hash of the files, of how they are read, and of the code that reads and cuts them.
    stem : str
        The path of the subject's epochs, without the hash and the suffix.
    files : list of str
        All files that are read.
    megabytes : float
        Their size.
    simulation : mapping or None
        The arguments of `simulate_subject`, if the files are simulated.
    """

    subject: Mapping[str, Any]
    hash: str
    stem: str
    files: list[str]
    megabytes: float
    simulation: Mapping[str, Any] | None = None

    def epochs_file(self, preprocess: Mapping[str, Any]) -> str:
        """Give the path of the epochs under this preprocessing."""
        return f"{self.stem}.{fingerprint(self.hash, _for_epochs(preprocess))}.h5"


def reading_name(dataset: Dataset, by_session: bool) -> str:
    """Name a data set as it is read. Studies that read it alike share its download and its epochs."""
    sessions = dataset.sessions(by_session) if dataset.public else None
    return (
        f"{file_name(dataset.name)}_{fingerprint(dataset.options, dataset.classes, sessions)[:6]}"
    )


def plan_downloads(config: Config) -> dict[str, Job]:
    """Plan a job for each public data set of a config, which fetches and verifies it."""
    downloads = {}
    for study in config.studies.values():
        for study_dataset in study.parts:
            for dataset in study_dataset.datasets:
                name = reading_name(dataset, study_dataset.by_session)
                request = _request(config, dataset, study_dataset.by_session)
                if request and name not in downloads:
                    downloads[name] = _download_job(config, dataset, name, request)
    # Two jobs must not write the same files at once, so equal requests share the first job.
    by_hash: dict[str, Job] = {}
    return {name: by_hash.setdefault(job.hash, job) for name, job in downloads.items()}


def downloads_of(study_datasets: Sequence[StudyDataset], downloads: Downloads) -> list[Job]:
    """List the downloads that these data sets of a study need."""
    found = []
    for study_dataset in study_datasets:
        names = [
            reading_name(dataset, study_dataset.by_session) for dataset in study_dataset.datasets
        ]
        found += [downloads[name] for name in names if name in downloads]
    return list(dict.fromkeys(found))


def plan_epochs(
    config: Config, dataset: Dataset, by_session: bool, downloads: Downloads
) -> tuple[list[PlannedSubject], list[Job]]:
    """Plan the jobs that cut a data set's epochs, under the preprocessings of all studies.

    Returns
    -------
    subjects : list of PlannedSubject
        In the data set's order.
    jobs : list of Job
        Each takes several subjects, and writes a file for each subject and preprocessing.
    """
    name = reading_name(dataset, by_session)
    download = downloads.get(name)
    subjects = list(_planned_subjects(config, dataset, by_session, download))
    preprocessings = _preprocessings(config, name)
    jobs = []
    for number, batch in enumerate(_batches(subjects), start=1):
        work = []
        epochs_files: list[str] = []
        for planned in batch:
            cuts = {planned.epochs_file(settings): settings for settings in preprocessings}
            work.append(
                {"subject": planned.subject, "simulation": planned.simulation, "cuts": cuts}
            )
            epochs_files += cuts
        job_hash = fingerprint(epochs_files)
        receipt = f"{config.results}/data/epochs/{name}/batch{number}.{job_hash}.json"
        job = Job(
            rule="cut_epochs",
            name=f"{name}/batch{number}",
            title=f"Cutting the epochs of {len(batch)} subject(s) of {dataset.name}",
            results=config.results,
            hash=job_hash,
            output=receipt_to_ask_for(receipt, _has_all_epochs, config.may_retry),
            arguments={"subjects": work},
            needs=[download] if download else [],
            data_files=[path for planned in batch for path in planned.files],
            recording_mb=max(planned.megabytes for planned in batch),
            minutes_per_mb=0.02 * len(epochs_files),
            environment=_environment(dataset),
        )
        jobs.append(job)
    return subjects, jobs


def _environment(dataset: Dataset) -> str | None:
    """MOABB is in no pinned environment, so its jobs run in the user's Python."""
    return None if "moabb" in dataset.entry else "signals"


def _request(config: Config, dataset: Dataset, by_session: bool) -> dict[str, Any] | None:
    entry = dataset.entry
    if "moabb" in entry:
        request = {"moabb": entry["moabb"], "arguments": entry.get("moabb_arguments", {})}
    elif dataset.public and not config.settings["simulate"]:
        request = {
            "catalogue": entry["catalogue"],
            "folder": short_path(str(dataset.folder)),
            "sessions": dataset.sessions(by_session),
            "mirror": entry.get("mirror"),
        }
    else:
        return None
    return request | {"subjects": dataset.subject_names}


def _download_job(config: Config, dataset: Dataset, name: str, request: dict[str, Any]) -> Job:
    def holds(record: dict[str, Any]) -> bool:
        for file, found in record["files"].items():
            if found["signature"] != signature(Path(request["folder"], file)):
                return False
        return not record["problem"]

    job_hash = fingerprint(request, code_of("download_dataset", (), ("datasets/checksums.txt",)))
    receipt = f"{config.results}/data/downloads/{name}.{job_hash}.json"
    return Job(
        rule="download_dataset",
        name=name,
        title=f"Fetching and verifying {dataset.name}",
        results=config.results,
        hash=job_hash,
        output=receipt_to_ask_for(receipt, holds, config.may_retry),
        arguments={"request": request},
        environment=_environment(dataset),
    )


def _planned_subjects(
    config: Config, dataset: Dataset, by_session: bool, download: Job | None
) -> Iterator[PlannedSubject]:
    record = read_record(download.output) if download else {}
    # Public files count by their content, so that fetching them again changes nothing.
    checksums = {}
    for file, found in record.get("files", {}).items():
        checksums[short_path(str(dataset.folder / file))] = found["sha256"]

    for name in dataset.subject_names:
        stem = f"{config.results}/data/epochs/{reading_name(dataset, by_session)}/{file_name(name)}"
        if dataset.public and config.settings["simulate"]:
            yield _simulated_subject(config, dataset, name, by_session, stem)
            continue
        subject = dataset.subject(name, by_session)
        files = [short_path(path) for file in subject["files"] for path in files_read_with(file)]
        contents = [checksums.get(path) or quick_fingerprint(path) for path in files]
        movable = _without_folder(subject, config.folder)
        subject_hash = fingerprint(movable, contents, _epochs_code(subject))
        on_disk = sum(os.path.getsize(path) for path in files if os.path.isfile(path)) / 1e6
        # MOABB keeps its files to itself, so its download records a subject's size in memory.
        megabytes = on_disk + record.get("megabytes", {}).get(name, 0) * _SIZE_ON_DISK
        yield PlannedSubject(
            _without_folder(subject, Path.cwd()), subject_hash, stem, files, megabytes
        )


def _simulated_subject(
    config: Config, dataset: Dataset, name: str, by_session: bool, stem: str
) -> PlannedSubject:
    folder = f"{stem}.simulated"
    subject = dataset.subject(name, by_session, Path(folder))
    simulation = {
        "catalogue": dataset.entry["catalogue"],
        "sessions": dataset.sessions(by_session),
        "seed": config.settings["seed"],
        "folder": folder,
    }
    code = _epochs_code(subject, "eegtransfer.datasets.simulation.official_files")
    subject_hash = fingerprint(subject, simulation, code)
    return PlannedSubject(subject, subject_hash, stem, [], _SIMULATED_SUBJECT_MB, simulation)


def _epochs_code(subject: Mapping[str, Any], *more_modules: str) -> str:
    modules = set(more_modules)
    for file in subject["files"]:
        modules.update(reader_modules(file, subject["options"]))
    return code_of("cut_epochs", tuple(sorted(modules)))


def _without_folder(subject: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Give a subject whose paths start at `folder`, where they lie inside it."""
    prefix = os.path.join(folder, "")
    files = []
    for file in subject["files"]:
        files.append({key: value.removeprefix(prefix) for key, value in file.items()})
    return {**subject, "files": files}


def _for_epochs(preprocess: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in preprocess.items() if key not in COVARIANCE_KEYS}


def _preprocessings(config: Config, name: str) -> list[dict[str, Any]]:
    """List the ways in which the config's studies cut the data set that has this `reading_name`."""
    found = {}
    for study in config.studies.values():
        for study_dataset in study.parts:
            if any(
                reading_name(dataset, study_dataset.by_session) == name
                for dataset in study_dataset.datasets
            ):
                for settings in map(_for_epochs, study_dataset.preprocessings.values()):
                    found[fingerprint(settings)] = settings
    return [found[key] for key in sorted(found)]


def _batches(subjects: Sequence[PlannedSubject]) -> list[list[PlannedSubject]]:
    batches: list[list[PlannedSubject]] = [[]]
    for planned in subjects:
        megabytes = sum(earlier.megabytes for earlier in batches[-1])
        if len(batches[-1]) == _MOST_SUBJECTS_PER_JOB or megabytes >= _MOST_MB_PER_JOB:
            batches.append([])
        batches[-1].append(planned)
    return batches


def _has_all_epochs(receipt: dict[str, Any]) -> bool:
    return all(map(os.path.exists, receipt["files"]))
