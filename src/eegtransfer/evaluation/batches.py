"""Whether a batch, which is one method on some target subjects, needs to run again."""

from pathlib import Path

from eegtransfer.evaluation.cell_files import cell_files, folder_of
from eegtransfer.files import read_record


def is_finished(receipt_file: Path) -> bool:
    """Tell whether the batch of this receipt has run, and none of its cells failed or is missing."""
    receipt = read_record(receipt_file)
    if not receipt or receipt["failures"]:
        return False
    return len(cell_files(folder_of(receipt_file))) == receipt["n_files"]
