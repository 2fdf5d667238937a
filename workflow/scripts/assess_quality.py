"""Judge each subject's channels, trials, line noise, rhythms and eye movements."""

from pathlib import Path
from typing import Any

from eegtransfer.preprocessing.quality.assessment import assess_quality


def main(output: Path, subjects: list[Any], epochs: list[str]) -> None:
    """Write the findings as JSON."""
    assess_quality(subjects, epochs, str(output))
