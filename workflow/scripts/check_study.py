"""Refuse a protocol or method that does not fit the data, and describe the data for the report."""

from pathlib import Path
from typing import Any

from eegtransfer.evaluation.jobs import load_from_files
from eegtransfer.evaluation.summary import describe_cohort
from eegtransfer.preprocessing.settings import Settings


def main(output: Path, study: dict[str, Any], preprocess: Settings) -> dict[str, Any]:
    """Check every method, and give the description of the study's own cohort."""
    cohorts, methods = load_from_files(**study)
    for method in methods:
        method.check()
    own_cohort, *_ = cohorts.values()  # The others are of methods with their own `preprocess`.
    return describe_cohort(own_cohort, preprocess)
