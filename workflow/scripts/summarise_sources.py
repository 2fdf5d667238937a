"""Sum up a cohort as the statistics that `sources: pretrained` uses."""

from pathlib import Path

import numpy as np

from eegtransfer.files import written_whole
from eegtransfer.methods.ours.pretrained import summarise
from eegtransfer.preprocessing.cohort_file import read_cohort


def main(output: Path, covariances: str, epochs: list[str]) -> None:
    """Write the statistics, which hold no trial of anyone."""
    members = read_cohort(covariances, None, epochs).members
    with written_whole(output) as partial, partial.open("wb") as file:
        np.savez_compressed(file, **summarise([member.trials for member in members]))
