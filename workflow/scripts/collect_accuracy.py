"""Collect a study's cells into accuracy.csv, and write study.json."""

from pathlib import Path
from typing import Any

from eegtransfer.evaluation.collect import collect_accuracy
from eegtransfer.receipts import remove_exhibits


def main(output: Path, study: dict[str, Any]) -> None:
    """Write the tables of cells. What was drawn from the numbers before does not outlive them."""
    remove_exhibits(output.parent)
    collect_accuracy(study, output.parent)
