"""Measure each timed method's seconds per target."""

from pathlib import Path
from typing import Any

from eegtransfer.evaluation.jobs import load_from_files, time_method


def main(output: Path, study: dict[str, Any]) -> dict[str, Any]:
    """Give a timing for each method and target."""
    _, methods = load_from_files(**study)
    return {"timings": [timing for method in methods for timing in time_method(method)]}
