"""The work of the jobs that run methods: evaluating a batch of targets, and timing."""

import logging
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.custom_code import load_objects
from eegtransfer.evaluation.cell_files import write_cells
from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.evaluation.study import StudyMethod, load_study
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.preprocessing.cohort import Cohort
from eegtransfer.preprocessing.cohort_file import read_cohort

log = logging.getLogger(__name__)
_MOST_FAILURES_SHOWN = 10


def load_from_files(
    cohorts: Mapping[str, Mapping[str, Any]],
    methods: Sequence[Mapping[str, Any]],
    dataset: str,
    protocol: Mapping[str, Any],
    seed: int,
) -> tuple[dict[str, Cohort], list[StudyMethod]]:
    """Load a study as a job's settings describe it, and give its cohorts and its methods.

    Parameters
    ----------
    cohorts : mapping
        By preprocessing label, the paths ``covariances``, ``aligned`` and ``epochs``.
    methods : sequence of mapping
        The fields of each `MethodSpec`.
    dataset, protocol, seed
        As for `load_study`, with the protocol's fields in a mapping.
    """
    specs = [MethodSpec(**fields) for fields in methods]
    objects = load_objects({name: path for spec in specs for name, path in spec.custom.items()})
    loaded = {}
    for label, files in cohorts.items():
        loaded[label] = read_cohort(files["covariances"], files["aligned"], files["epochs"])
    return loaded, load_study(loaded, specs, dataset, EvaluationProtocol(**protocol), seed, objects)


def evaluate_batch(
    method: StudyMethod, targets: Sequence[str], folder: Path, fingerprint: str, pack_cells: bool
) -> dict[str, Any]:
    """Write a method's cells for these targets into `folder`, and give the batch's receipt.

    A cell that fails is recorded and logged, and the others go on.
    """
    started = time.perf_counter()
    n_failed = Counter[tuple[str, str, str]]()

    def counting_failures() -> Iterator[dict[str, Any]]:
        for cell in method.cells(set(targets), with_control=True):
            if cell["failed"] and "is_control" not in cell:
                target = "/".join(filter(None, [cell["target"], cell["session"]]))
                n_failed[cell["variant"], target, cell["failed"]] += 1
            yield cell

    contents = write_cells(folder, counting_failures(), fingerprint, pack_cells)
    failures = []
    for (variant, target, cause), count in n_failed.items():
        place = {"method": method.name, "variant": variant, "target": target}
        failures.append(place | {"cause": cause, "n_cells": count})
        if len(failures) <= _MOST_FAILURES_SHOWN:
            label = f"{method.name} {variant}".strip()
            where = f"{label} on {method.loop.dataset}, target {target}"
            log.error("Error: %s: %d cell(s) failed. %s", where, count, " ".join(cause.split()))
    return {
        "fingerprint": fingerprint,
        "dataset": method.loop.dataset,
        "method": method.name,
        **contents,
        "classes": method.loop.cohort.classes,
        "variants": {spec.variant: spec.definition for spec in method.specs},
        "failures": failures,
        "seconds": round(time.perf_counter() - started, 2),
    }


def time_method(method: StudyMethod) -> list[dict[str, Any]]:
    """Measure the processor seconds of a method's first variant on each target.

    Each target starts from unaligned covariances, and nothing is kept from the one before.
    """
    loop, spec = method.loop, method.specs[0]
    timings = []
    for name in [target.name for target in loop.targets]:
        members = []
        for member in loop.cohort.members:  # A copy of the trials has none of their caches.
            copy = member.trials.take(np.arange(len(member.trials)))
            members.append(replace(member, trials=copy))
        cohort = replace(loop.cohort, members=members)
        fresh = CellLoop(cohort, loop.dataset, loop.protocol, loop.seed)
        [target] = [member for member in fresh.targets if member.name == name]
        built = spec.build(method.objects)
        started = time.process_time()
        list(fresh.run(target, {"": built}))
        seconds = time.process_time() - started
        if not fresh.errors:
            timings.append(
                {"method": spec.standard_name, "target": target.subject, "seconds": seconds}
            )
    return timings
