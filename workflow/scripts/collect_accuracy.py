"""Collect a study's cells into accuracy.csv, and write study.json."""

from pathlib import Path
from typing import Any

from eegtransfer.evaluation.collect import collect_accuracy
from eegtransfer.written_files import recording, remove_results


def main(
    output: Path,
    study: dict[str, Any],
    files: list[str],
    report_files: list[str],
    job_receipts: list[str],
) -> None:
    """Write the `files`. What was drawn from the numbers before does not outlive them."""
    folder = output.parent
    remove_results(folder, report_files)
    remove_results(folder.parent, ["report.html"])
    if not study["missing_datasets"]:  # Their jobs count again once they have been fetched.
        for receipt in set(folder.glob("jobs/*/*/*.*.json")) - set(map(Path, job_receipts)):
            receipt.unlink()
            receipt.with_suffix(".done").unlink(missing_ok=True)
    with recording(folder, files):
        collect_accuracy(study, folder)
