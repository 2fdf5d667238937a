"""The plan of the jobs that run methods: the check before a study, the evaluation, and the timing.

A batch is one method on some target subjects, and has its own folder of cells and its own hash. To
start a job takes longer than to run a small batch, so one job takes several of those.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from eegtransfer.config.jobs import Job, code_of
from eegtransfer.config.loading import Config
from eegtransfer.config.plan_cohorts import PlannedCohort, plan_alignment
from eegtransfer.config.studies import Study, StudyDataset
from eegtransfer.evaluation.batches import is_finished
from eegtransfer.file_watch import are_unchanged
from eegtransfer.files import file_name
from eegtransfer.locations import short_path
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.provenance import code_fingerprint, fingerprint
from eegtransfer.receipts import receipt_to_ask_for

_BASELINE_FOLDER = "_reference"  # as the baseline's table is reference.csv

# A plain CSP pipeline has only these steps, and is quick.
_QUICK_ROLES = {"alignment", "pipeline", "filter", "classifier"}
_MINUTES_PER_CELL_AND_MB = {"quick": 2e-5, "other": 4e-3}

# Work is counted in the cells of a quick method. This much takes some seconds.
_WORK_PER_CELL = {"quick": 1, "other": 10}
_MOST_WORK_PER_JOB = 10_000


@dataclass(frozen=True)
class MethodPlanner:
    """The planner of the methods of one data set in one study.

    `cohorts` holds a cohort for each `MethodSpec.preprocess_label`, with the study's own first.
    """

    config: Config
    study: Study
    study_dataset: StudyDataset
    cohorts: Mapping[str, PlannedCohort]

    @cached_property
    def check(self) -> Job:
        """The job that refuses what does not fit the data, and describes the data."""
        title = f"Checking {self.study.name} against {self.study_dataset.dataset.name}"
        specs = [*chain(*self.study_dataset.evaluated), *self.study_dataset.timed]
        preprocess = self.study_dataset.preprocess_of(None)
        job = self._job("check_study", "checks", [], title, specs, preprocess=preprocess)
        return self._with_next_attempt(job, _own_files_hold)

    @cached_property
    def timing(self) -> Job | None:
        """The job that times the `timed` methods, if there are any."""
        dataset, specs = self.study_dataset.dataset, self.study_dataset.timed
        if not specs:
            return None
        title = f"Timing methods on {dataset.name} for {self.study.name}"
        job = self._job("time_methods", "timing", [], title, specs)
        minutes_per_mb = 0.05 * len(dataset.subject_names)
        job = replace(job, needs=[*job.needs, self.check], minutes_per_mb=minutes_per_mb)
        return self._with_next_attempt(job, _own_files_hold)

    @cached_property
    def batches(self) -> list[list[Job]]:
        """Each evaluated method's batches, planned as if each were a job of its own."""
        return [self._batches_of(specs) for specs in self.study_dataset.evaluated]

    def evaluations(self) -> list[Job]:
        """Plan the jobs that run all batches."""
        alone: list[list[Job]] = []
        together: list[list[Job]] = []
        work_so_far = math.inf
        for specs, batches in zip(self.study_dataset.evaluated, self.batches, strict=True):
            # What the user's code reads is watched for each job, and networks have an environment.
            if len(batches) > 1 or batches[0].environment != "methods":
                alone += [[batch] for batch in batches]
                continue
            work = self._work_of(specs)
            if work_so_far + work > _MOST_WORK_PER_JOB:
                together.append([])
                work_so_far = 0
            together[-1] += batches
            work_so_far += work
        return [self._evaluation(batches) for batches in (*alone, *together)]

    def _work_of(self, specs: Sequence[MethodSpec]) -> int:
        """Estimate a method's work. To fit it to one source counts as one cell."""
        n_subjects = [len(dataset.subject_names) for dataset in self.study_dataset.datasets]
        per_target = sum(n_subjects) + self.study_dataset.cells_per_target
        return n_subjects[0] * len(specs) * per_target * _WORK_PER_CELL[_speed_of(specs[0])]

    def _batches_of(self, specs: Sequence[MethodSpec]) -> list[Job]:
        first, dataset = specs[0], self.study_dataset.dataset
        per_batch = 1 if first.needs_torch else self.config.settings["targets_per_job"]
        n_batches = math.ceil(len(dataset.subject_names) / per_batch)
        label = f"{first.name} {first.preprocess_label}".strip()
        folder = _BASELINE_FOLDER if first is self.study_dataset.baseline else file_name(label)
        batches = []
        for index in range(n_batches):
            targets = dataset.subject_names[index::n_batches]
            title = f"Evaluating {label} on {dataset.name} for {self.study.name}"
            if n_batches > 1:
                title += f" ({index + 1} of {n_batches})"
            more = {"targets": targets, "pack_cells": self.config.settings["pack_cells"]}
            names = [folder, str(index + 1)]
            batch = self._job("evaluate_methods", "cells", names, title, specs, **more)
            n_cells = len(targets) * len(specs) * self.study_dataset.cells_per_target
            minutes_per_mb = n_cells * _MINUTES_PER_CELL_AND_MB[_speed_of(first)]
            batches.append(replace(batch, minutes_per_mb=minutes_per_mb))
        return batches

    def _evaluation(self, batches: Sequence[Job]) -> Job:
        """Join batches into one job, which is named after the first."""
        work, needs = [], [self.check]
        data_files: set[str] = set()
        for batch in batches:
            names = {"title": batch.title, "receipt": batch.output, "fingerprint": batch.hash}
            work.append({**names, **batch.arguments})
            needs += batch.needs
            data_files.update(batch.data_files)
        job_hash = fingerprint([batch.hash for batch in batches])
        study_folder, _, name = batches[0].name.partition("/")
        job = replace(
            batches[0],
            title="",  # Each batch that has to run prints its own.
            hash=job_hash,
            output=f"{self.config.results}/{study_folder}/jobs/{name}.{job_hash}.json",
            arguments={"batches": work},
            needs=needs,
            data_files=sorted(data_files),
            minutes_per_mb=sum(batch.minutes_per_mb for batch in batches),
        )

        def holds(receipt: dict[str, Any]) -> bool:
            are_finished = all(is_finished(Path(batch.output)) for batch in batches)
            return are_finished and _own_files_hold(receipt)

        return self._with_next_attempt(job, holds)

    def _with_next_attempt(self, job: Job, holds: Callable[[dict[str, Any]], bool]) -> Job:
        return replace(job, output=receipt_to_ask_for(job.output, holds, self.config.may_retry))

    def _job(
        self,
        rule: str,
        folder: str,
        names: Sequence[str],
        title: str,
        specs: Sequence[MethodSpec],
        **more_arguments: Any,
    ) -> Job:
        """Plan a job whose output is ``<study>/<folder>/<dataset>/<names>.<hash>.json``."""
        # The check describes the study's own cohort, even if no method runs on it.
        labels = list(self.cohorts) if rule == "check_study" else [specs[0].preprocess_label]
        cohorts, needs, data_files = self._inputs(labels, specs, rule == "evaluate_methods")
        study = {
            "cohorts": cohorts,
            "methods": [_as_data(spec) for spec in specs],
            "dataset": self.study_dataset.dataset.name,
            "protocol": asdict(self.study_dataset.protocol),
            "seed": self.config.settings["seed"],
        }
        arguments = {"study": study, **more_arguments}
        study_folder = file_name(self.study.name)
        name = "/".join([file_name(self.study_dataset.dataset.name), *names])
        stem = f"{self.config.results}/{study_folder}/{folder}/{name}"
        job_hash = fingerprint(stem, arguments, _methods_code(rule, specs))
        runs_own_code = any(spec.custom for spec in specs)
        environment = "deep" if any(spec.needs_torch for spec in specs) else "methods"
        return Job(
            rule=rule,
            name=f"{study_folder}/{name}",
            title=title,
            results=self.config.results,
            hash=job_hash,
            output=f"{stem}.{job_hash}.json",
            arguments=arguments,
            needs=needs,
            data_files=data_files,
            # The user's code runs in the user's Python, which has its libraries.
            environment=None if runs_own_code else environment,
            runs_own_code=runs_own_code,
        )

    def _inputs(
        self, labels: Sequence[str], specs: Sequence[MethodSpec], use_stored_alignment: bool
    ) -> tuple[dict[str, Any], list[Job], list[str]]:
        """Give each cohort's files, the jobs that make them, and all those files in one list."""
        cohorts, needs, data_files = {}, [], []
        for label in labels:
            cohort = self.cohorts[label]
            own = [spec for spec in specs if spec.preprocess_label == label]
            files: dict[str, Any] = {"covariances": cohort.covariances.output}
            files |= {"aligned": None, "epochs": None}
            needs.append(cohort.covariances)
            data_files.append(cohort.covariances.output)
            if use_stored_alignment and own[0].stored_alignment:
                alignment = plan_alignment(cohort, own[0].stored_alignment)
                files["aligned"] = alignment.output
                needs.append(alignment)
                data_files.append(alignment.output)
            if any(spec.needs_epochs for spec in own):
                files["epochs"] = cohort.epochs_files
                needs += cohort.cutting
                data_files += cohort.epochs_files
            cohorts[label] = files
        return cohorts, needs, data_files


def _speed_of(spec: MethodSpec) -> str:
    return "quick" if set(spec.roles) <= _QUICK_ROLES and not spec.custom else "other"


def _as_data(spec: MethodSpec) -> dict[str, Any]:
    custom = {name: short_path(place) for name, place in spec.custom.items()}
    return asdict(spec) | {"custom": custom}


def _methods_code(rule: str, specs: Sequence[MethodSpec]) -> str:
    """Hash what the methods are. Whatever else the user's files import or read is in the receipt."""
    modules: set[str] = set()
    own_files: set[Path] = set()
    for spec in specs:
        modules.update(spec.modules)
        if spec.custom:  # It may build on `eegtransfer.WAR`, which no import statement leads to.
            modules.add("eegtransfer.methods.steps.war_classifier")
        own_files.update(Path(place.rpartition(":")[0]) for place in spec.custom.values())
    definitions = [spec.definition for spec in specs]
    ours = code_of(rule, tuple(sorted(modules)))
    return fingerprint(definitions, ours, code_fingerprint(own_files))


def _own_files_hold(receipt: dict[str, Any]) -> bool:
    return are_unchanged(receipt.get("own_files", {}))
