"""The jobs planned so far, each fingerprinted by its arguments, its code and what it reads."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from eegtransfer.evaluation.cell_files import is_complete, receipt_of
from eegtransfer.files import file_name, read_json, write_json
from eegtransfer.planning.fingerprints import code_fingerprint, fingerprint
from eegtransfer.planning.jobs import STAGES, Job

_KEEP_THEIR_FINGERPRINT = ("check_study", "evaluate_method", "collect_accuracy")


class Board:
    def __init__(self, results: str) -> None:
        self.results = results
        self.jobs: dict[tuple[str, frozenset[tuple[str, str]]], Job] = {}

    def add(
        self,
        stage: str,
        names: Mapping[str, str],
        arguments: Mapping[str, Any],
        *,
        inputs: Sequence[Job] = (),
        waits_for: Iterable[str] = (),
        modules: Iterable[str] = (),
        also_depends_on: object = None,
    ) -> Job:
        """A job that several studies need is planned once."""
        module = f"eegtransfer.{STAGES[stage].function.partition(':')[0]}"
        key = fingerprint(
            self.results,
            stage,
            names,
            arguments,
            code_fingerprint([module, *modules]),
            [job.fingerprint for job in inputs],
            also_depends_on,
        )
        patterns = STAGES[stage].outputs
        wildcards = {name: file_name(value) for name, value in names.items()}
        if "{key}" in "".join(patterns.values()):
            wildcards["key"] = key
        outputs = {name: f"{self.results}/{p.format(**wildcards)}" for name, p in patterns.items()}
        kept = {"fingerprint": key} if stage in _KEEP_THEIR_FINGERPRINT else {}
        job = Job(stage, wildcards, {**arguments, **outputs, **kept}, key, list(outputs.values()))
        job.inputs = [path for source in inputs for path in source.outputs]
        job.waits_for = list(waits_for)
        if stage == "evaluate_method":
            job.outputs.append(str(receipt_of(Path(job.output))))
        return self.jobs.setdefault((stage, frozenset(wildcards.items())), job)

    def find(self, stage: str, wildcards: Mapping[str, str]) -> Job | None:
        return self.jobs.get((stage, frozenset(wildcards.items())))

    def order_file(self, job: Job) -> str:
        return f"{self.results}/data/orders/{job.fingerprint}.json"

    def write_order(self, job: Job) -> None:
        """What the launcher reads. On a command line, a large cohort would be too long."""
        if not Path(self.order_file(job)).exists():
            order = {"function": STAGES[job.stage].function, "arguments": job.arguments}
            write_json(self.order_file(job), order | {"needs_users_python": job.needs_users_python})


def withdraw_receipt(job: Job, *, if_outdated: bool) -> None:
    """Make a job run again where Snakemake would see nothing wrong.

    It does not look inside a folder of cells, and it forgets the parameters of past jobs with
    `.snakemake/`. Only the receipt goes: results stay until they are replaced.
    """
    receipt = Path(job.outputs[-1])
    if job.stage not in _KEEP_THEIR_FINGERPRINT or not receipt.exists():
        return
    content = {}
    with contextlib.suppress(ValueError):
        content = read_json(receipt)
    lacks_cells = job.stage == "evaluate_method" and not is_complete(Path(job.output), content)
    if lacks_cells or (if_outdated and content.get("fingerprint") != job.fingerprint):
        receipt.unlink()
