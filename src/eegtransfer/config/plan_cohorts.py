"""The plan from epochs to a cohort: the covariances of a study's subjects, plain and aligned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from eegtransfer.config.jobs import Job, code_of
from eegtransfer.config.loading import Config
from eegtransfer.config.plan_recordings import COVARIANCE_KEYS, Downloads, plan_epochs
from eegtransfer.config.studies import StudyDataset
from eegtransfer.files import file_name
from eegtransfer.provenance import fingerprint


@dataclass(frozen=True)
class PlannedCohort:
    """The subjects of a study's data set, under one preprocessing.

    Attributes
    ----------
    dataset : str
        The name of the targets' data set.
    subjects : list of mapping
        Each one's data set, name and classes.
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
    config: Config, part: StudyDataset, downloads: Downloads
) -> dict[str, PlannedCohort]:
    """Plan a cohort for each preprocessing of a study's data set, by its label."""
    planned, cutting = [], []
    for dataset in part.datasets:
        its_subjects, its_jobs = plan_epochs(config, dataset, part.by_session, downloads)
        planned += its_subjects
        cutting += its_jobs
    subjects = [{key: p.subject[key] for key in ("dataset", "name", "classes")} for p in planned]

    cohorts = {}
    for label, settings in part.preprocessings.items():
        epochs_files = [subject.epochs_file(settings) for subject in planned]
        # All of a study's methods get the same trials, so each cohort drops what another has lost.
        also_cut = set()
        for other in part.preprocessings.values():
            if _may_lose_other_trials(other, settings):
                also_cut.add(tuple(subject.epochs_file(other) for subject in planned))
        arguments = {
            "subjects": subjects,
            "epochs": epochs_files,
            "also_cut": sorted(also_cut),
            "preprocess": settings,
            "by_session": part.by_session,
        }
        covariances = _data_job(
            "compute_covariances",
            f"Computing the covariances of {part.dataset.name}",
            config.results,
            f"covariances/{file_name(part.dataset.name)}.{{version}}.h5",
            arguments,
            cutting,
            epochs_files,
        )
        cohorts[label] = PlannedCohort(
            part.dataset.name, subjects, epochs_files, cutting, covariances
        )
    return cohorts


def plan_alignment(cohort: PlannedCohort, alignment: str) -> Job:
    """Plan the job that aligns each member of a cohort by ``EA`` or ``RA``, for all methods."""
    covariances = cohort.covariances
    return _data_job(
        "align_covariances",
        f"Aligning {cohort.dataset} by {alignment}",
        covariances.results,
        f"aligned/{alignment}/{file_name(cohort.dataset)}.{{version}}.h5",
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
        f"quality/{file_name(cohort.dataset)}.{{version}}.json",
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
    version = fingerprint(pattern, arguments, code_of(rule))
    path = pattern.format(version=version)
    name = path.rpartition("/")[2].rpartition(".")[0]
    output = f"{results}/data/{path}"
    return Job(rule, name, title, results, version, output, arguments, needs, data_files)


def _may_lose_other_trials(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    harmless = set(COVARIANCE_KEYS)
    if not first.get("clean"):  # Cleaning judges filtered trials.
        harmless |= {"band", "filter"}
    return any(first.get(key) != second.get(key) for key in {*first, *second} - harmless)
