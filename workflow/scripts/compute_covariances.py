"""Bring a cohort to common channels and one unit, and take each trial's covariance."""

from itertools import chain
from pathlib import Path
from typing import Any

from eegtransfer.errors import InputError
from eegtransfer.preprocessing.cohort_file import make_covariances
from eegtransfer.preprocessing.settings import Settings
from eegtransfer.receipts import refusals_of


def main(
    output: Path,
    subjects: list[Any],
    epochs: list[str],
    other_epochs: list[list[str]],
    preprocess: Settings,
    by_session: bool,
) -> None:
    """Write the cohort. It keeps only the trials that `other_epochs`, cut in other ways, have too."""
    if causes := refusals_of(chain(epochs, *other_epochs)):
        raise InputError(causes[0])
    make_covariances(subjects, epochs, preprocess, by_session, str(output), other_epochs)
