"""The stages that run methods: the check before a study, a batch of targets, and timing."""

import logging
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from eegtransfer.custom_code import load_objects
from eegtransfer.evaluation.cell_files import receipt_of, write_cells
from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.method_entries import MethodEntry
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.files import write_json
from eegtransfer.methods.base import Method
from eegtransfer.methods.recipe import assemble
from eegtransfer.preprocessing.store import Cohort
from eegtransfer.provenance import loaded_versions

log = logging.getLogger(__name__)
_FAILURES_SHOWN = 10


def loop_for(cohort: Cohort, dataset: str, protocol: Mapping[str, Any], seed: int) -> CellLoop:
    return CellLoop(cohort, dataset, EvaluationProtocol(**protocol), seed)


def check_methods(loop: CellLoop, methods: Sequence[MethodEntry]) -> int:
    """Refuse now what would fail later. Gives the number of cells for one variant."""
    named = {f"{m.name} {v}".strip(): built for m in methods for v, built in _built(m).items()}
    return loop.check(named)


def evaluate_method(
    loop: CellLoop,
    method: MethodEntry,
    targets: Sequence[str],
    folder: Path,
    fingerprint: str,
    pack_cells: bool = False,
) -> None:
    """Write the cells, and then their receipt. A cell that fails is recorded, and logged."""
    started = time.perf_counter()
    failed = Counter[tuple[str, str, str]]()

    def cells() -> Iterator[dict[str, Any]]:
        for target in loop.targets:
            if target.subject in targets:
                log.info("%s: target %s", method.name, target.name)
                for cell in loop.run(target, _built(method)):
                    if cell["failed"]:
                        failed[cell["variant"], target.name, cell["failed"]] += 1
                    yield cell

    header = {"fingerprint": fingerprint, "dataset": loop.dataset, "method": method.name}
    contents = write_cells(folder, cells(), header, pack_cells)
    failures = [
        {"method": method.name, "variant": v, "target": target, "cause": cause, "n_cells": count}
        for (v, target, cause), count in failed.items()
    ]
    for (variant, target, cause), count in list(failed.items())[:_FAILURES_SHOWN]:
        where = f"{f'{method.name} {variant}'.strip()} on {loop.dataset}, target {target}"
        log.error("Error: %s: %d cell(s) failed. %s", where, count, " ".join(cause.split()))
    receipt = {
        "classes": loop.cohort.classes,
        "variants": method.variants,
        "failures": failures,
        "seconds": round(time.perf_counter() - started, 2),
        "versions": loaded_versions(),
    }
    write_json(receipt_of(folder), header | contents | receipt)


def time_methods(loop: CellLoop, methods: Sequence[MethodEntry]) -> Iterator[Mapping[str, Any]]:
    """Seconds per target from unaligned covariances, with nothing kept from another target."""
    for target in loop.targets:
        for method in methods:
            fresh = CellLoop(loop.cohort, loop.dataset, loop.protocol, loop.seed)
            built = next(iter(_built(method).values()))
            started = time.process_time()
            list(fresh.run(target, {"": built}))
            seconds = time.process_time() - started
            if not fresh.errors:
                yield {"method": method.standard_name, "target": target.subject, "seconds": seconds}


def _built(method: MethodEntry) -> dict[str, Method]:
    objects = load_objects(method.custom)
    return {label: assemble(recipe, objects) for label, recipe in method.variants.items()}
