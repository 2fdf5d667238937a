"""The plan of the jobs that run methods: the check before a study, the batches, and the timing."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from eegtransfer.config.jobs import Job, code_of
from eegtransfer.config.loading import Config
from eegtransfer.config.plan_cohorts import PlannedCohort, plan_alignment
from eegtransfer.config.studies import Study, StudyDataset
from eegtransfer.evaluation.cell_files import cell_files
from eegtransfer.file_watch import are_unchanged
from eegtransfer.files import file_name
from eegtransfer.locations import short_path
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.provenance import code_fingerprint, fingerprint
from eegtransfer.receipts import receipt_to_ask_for

_QUICK_ROLES = {"alignment", "pipeline", "filter", "classifier"}
_MINUTES_PER_CELL_AND_MB = {"quick": 2e-5, "other": 4e-3}


def quick_methods_pattern(config: Config) -> str:
    """Give a regular expression for the folders of the methods whose jobs are short."""
    folders = {"_reference"}
    for study in config.studies.values():
        for part in study.parts:
            folders.update(_method_folder(part, spec) for spec in part.methods if _is_quick(spec))
    return "|".join(map(re.escape, sorted(folders)))


def _is_quick(spec: MethodSpec) -> bool:
    """Tell whether a method is a plain CSP pipeline, whose jobs are short."""
    return set(spec.roles) <= _QUICK_ROLES and not spec.custom


def _method_folder(part: StudyDataset, spec: MethodSpec) -> str:
    """Give the name of the folder of a method's cells."""
    if spec is part.baseline:
        return "_reference"
    return file_name(f"{spec.name} {spec.preprocess_label}".strip())


@dataclass(frozen=True)
class MethodPlanner:
    """The planner of the methods of one data set in one study."""

    config: Config
    study: Study
    part: StudyDataset
    cohorts: Mapping[str, PlannedCohort]

    def check(self) -> Job:
        """Plan the job that refuses what does not fit the data, and describes the data."""
        title = f"Checking {self.study.name} against {self.part.dataset.name}"
        specs = [*chain(*self.part.evaluated), *self.part.timed]
        more = {"preprocess": self.part.preprocess_of(None)}
        return self._job("check_study", "checks", [], title, specs, more)

    def timing(self, check: Job) -> Job | None:
        """Plan the job that times the `timed` methods, if there are any."""
        if not self.part.timed:
            return None
        title = f"Timing methods on {self.part.dataset.name} for {self.study.name}"
        job = self._job("time_methods", "timing", [], title, self.part.timed, {})
        minutes_per_mb = 0.05 * len(self.part.dataset.subject_names)
        return replace(job, needs=[*job.needs, check], minutes_per_mb=minutes_per_mb)

    def batches(self, specs: Sequence[MethodSpec], check: Job) -> list[Job]:
        """Plan the jobs that evaluate one method's variants, each on a batch of targets."""
        first, subjects = specs[0], self.part.dataset.subject_names
        per_job = 1 if first.needs_torch else self.config.settings["targets_per_job"]
        n_batches = math.ceil(len(subjects) / per_job)
        label = f"{first.name} {first.preprocess_label}".strip()
        cost = _MINUTES_PER_CELL_AND_MB["quick" if _is_quick(first) else "other"]
        jobs = []
        for index in range(n_batches):
            targets = subjects[index::n_batches]
            title = f"Evaluating {label} on {self.part.dataset.name} for {self.study.name}"
            if n_batches > 1:
                title += f" ({index + 1} of {n_batches})"
            names = [_method_folder(self.part, first), str(index + 1)]
            more = {"targets": targets, "pack_cells": self.config.settings["pack_cells"]}
            job = self._job("evaluate_method", "cells", names, title, specs, more)
            n_cells = len(targets) * len(specs) * self.part.cells_per_target
            arguments = {**job.arguments, "fingerprint": job.version}
            needs = [*job.needs, check]
            jobs.append(
                replace(job, arguments=arguments, needs=needs, minutes_per_mb=cost * n_cells)
            )
        return jobs

    def _job(
        self,
        rule: str,
        folder: str,
        names: Sequence[str],
        title: str,
        specs: Sequence[MethodSpec],
        more_arguments: Mapping[str, Any],
    ) -> Job:
        """Plan a job whose receipt is ``<study>/<folder>/<dataset>/<names>.<version>.json``."""
        is_evaluation = rule == "evaluate_method"
        # The check describes the study's own cohort, even if no method runs on it.
        labels = list(self.cohorts) if rule == "check_study" else [specs[0].preprocess_label]
        cohorts, needs, data_files = self._inputs(labels, specs, use_stored_alignment=is_evaluation)
        study = {
            "cohorts": cohorts,
            "methods": [_as_data(spec) for spec in specs],
            "dataset": self.part.dataset.name,
            "protocol": asdict(self.part.protocol),
            "seed": self.config.settings["seed"],
        }
        arguments = {"study": study, **more_arguments}
        study_name = file_name(self.study.name)
        name = "/".join([file_name(self.part.dataset.name), *names])
        stem = f"{self.config.results}/{study_name}/{folder}/{name}"
        version = fingerprint(stem, arguments, _methods_code(rule, specs))
        runs_own_code = any(spec.custom for spec in specs)
        environment = "deep" if any(spec.needs_torch for spec in specs) else "methods"
        holds = _batch_holds(Path(stem)) if is_evaluation else _own_files_hold
        return Job(
            rule=rule,
            name=f"{study_name}/{name}",
            title=title,
            results=self.config.results,
            version=version,
            output=receipt_to_ask_for(stem, version, holds, self.config.may_retry),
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


def _as_data(spec: MethodSpec) -> dict[str, Any]:
    custom = {name: short_path(place) for name, place in spec.custom.items()}
    fields = {"name": spec.name, "parameters": spec.parameters, "preprocess": spec.preprocess}
    return fields | {"custom": custom}


def _methods_code(rule: str, specs: Sequence[MethodSpec]) -> str:
    """Hash what the methods are. Whatever else the user's files import or read is in the receipt."""
    modules, own_files = set(), set()
    for spec in specs:
        modules.update(spec.modules)
        own_files.update(Path(place.rpartition(":")[0]) for place in spec.custom.values())
    definitions = [spec.definition for spec in specs]
    ours = code_of(rule, tuple(sorted(modules)))
    return fingerprint(definitions, ours, code_fingerprint(own_files))


def _own_files_hold(receipt: dict[str, Any]) -> bool:
    return are_unchanged(receipt.get("own_files", {}))


def _batch_holds(folder: Path) -> Callable[[dict[str, Any]], bool]:
    """A batch is tried again if a cell failed or is missing."""

    def holds(receipt: dict[str, Any]) -> bool:
        is_whole = len(cell_files(folder)) == receipt["n_files"]
        return is_whole and not receipt["failures"] and _own_files_hold(receipt)

    return holds
