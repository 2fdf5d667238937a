"""The plan from epochs to cohorts.

A cohort is the covariances of all subjects of a study's data set, under one preprocessing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from eegtransfer.config.jobs import Job, code_of
from eegtransfer.config.loading import Config
from eegtransfer.config.plan_recordings import COVARIANCE_KEYS, Downloads, plan_epochs
from eegtransfer.config.studies import StudyDataset
from eegtransfer.files import file_name
from eegtransfer.provenance import fingerprint

_SUBJECT_KEYS = ("dataset", "name", "person", "classes")


@dataclass(frozen=True)
class PlannedCohort:
    """The subjects of a study's data set, under one preprocessing.

    Attributes
    ----------
    dataset : str
        The name of the targets' data set.
    subjects : list of mapping
        Each one's data set, name, person and classes.
    epochs_files : list of str
        Each one's epochs.
    cutting : list of Job
        The jobs that write those files.
    covariances : Job
        The job that writes the cohort's file.
    """

    dataset: str
    subjects: list[dict[str, Any]]
    epochs_files: list[str]
    cutting: list[Job]
    covariances: Job


def plan_cohorts(
    config: Config, study_dataset: StudyDataset, downloads: Downloads
) -> dict[str, PlannedCohort]:
    """Plan a cohort for each `MethodSpec.preprocess_label`, with the study's own first."""
    planned, cutting = [], []
    for dataset in study_dataset.datasets:
        its_subjects, its_jobs = plan_epochs(config, dataset, study_dataset.by_session, downloads)
        planned += its_subjects
        cutting += its_jobs
    subjects = [{key: each.subject[key] for key in _SUBJECT_KEYS} for each in planned]

    cohorts = {}
    for label, settings in study_dataset.preprocessings.items():
        epochs_files = [subject.epochs_file(settings) for subject in planned]
        # All of a study's methods get the same trials. So a trial that another preprocessing rejects,
        # as a longer window may at a recording's end, is left out of this cohort too.
        other_epochs = set()
        for other in study_dataset.preprocessings.values():
            if _may_lose_other_trials(other, settings):
                other_epochs.add(tuple(subject.epochs_file(other) for subject in planned))
        arguments = {
            "subjects": subjects,
            "epochs": epochs_files,
            "other_epochs": sorted(other_epochs),
            "preprocess": settings,
            "by_session": study_dataset.by_session,
        }
        covariances = _data_job(
            "compute_covariances",
            f"Computing the covariances of {study_dataset.dataset.name}",
            config.results,
            f"covariances/{file_name(study_dataset.dataset.name)}.{{hash}}.h5",
            arguments,
            cutting,
            epochs_files,
        )
        cohorts[label] = PlannedCohort(
            study_dataset.dataset.name, subjects, epochs_files, cutting, covariances
        )
    return cohorts


def plan_alignment(cohort: PlannedCohort, alignment: str) -> Job:
    """Plan the job that aligns each member of a cohort by ``EA`` or ``RA``, for all methods."""
    covariances = cohort.covariances
    return _data_job(
        "align_covariances",
        f"Aligning {cohort.dataset} by {alignment}",
        covariances.results,
        f"aligned/{alignment}/{file_name(cohort.dataset)}.{{hash}}.h5",
        {"covariances": covariances.output, "alignment": alignment},
        [covariances],
        [covariances.output],
    )


def plan_quality(cohort: PlannedCohort) -> Job:
    """Plan the job that judges the quality of a cohort's recordings."""
    return _data_job(
        "assess_quality",
        f"Assessing the quality of {cohort.dataset}",
        cohort.covariances.results,
        f"quality/{file_name(cohort.dataset)}.{{hash}}.json",
        {"subjects": cohort.subjects, "epochs": cohort.epochs_files},
        # It waits for the covariances, whose job explains a recording that could not be cut.
        [*cohort.cutting, cohort.covariances],
        cohort.epochs_files,
    )


def _data_job(
    rule: str,
    title: str,
    results: str,
    pattern: str,
    arguments: Mapping[str, Any],
    needs: Sequence[Job],
    data_files: Sequence[str],
) -> Job:
    """Plan a job that writes one file under `data/`. Its inputs' names hold their own hashes."""
    job_hash = fingerprint(pattern, arguments, code_of(rule))
    path = pattern.format(hash=job_hash)
    name = path.rpartition("/")[2].rpartition(".")[0]
    output = f"{results}/data/{path}"
    return Job(rule, name, title, results, job_hash, output, arguments, needs, data_files)


def _may_lose_other_trials(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    harmless = set(COVARIANCE_KEYS)
    if first.get("clean") is False:  # Cleaning judges filtered trials.
        harmless |= {"band", "filter"}
    return any(first.get(key) != second.get(key) for key in {*first, *second} - harmless)
