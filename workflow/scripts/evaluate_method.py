"""Run one method on a batch of targets, and write its cells."""

from pathlib import Path
from typing import Any

from eegtransfer.evaluation.cell_files import folder_of
from eegtransfer.evaluation.jobs import evaluate_batch, load_from_files
from eegtransfer.files import write_json
from eegtransfer.receipts import other_versions


def main(
    output: Path, study: dict[str, Any], targets: list[str], fingerprint: str, pack_cells: bool
) -> dict[str, Any]:
    """Replace the batch's cells, and give its receipt."""
    _, [method] = load_from_files(**study)
    # No receipt may vouch for cells that are being replaced. An empty one also tells the next plan,
    # should this job be killed, to make a further attempt.
    for receipt in other_versions(output):
        write_json(receipt, {})
    return evaluate_batch(method, targets, folder_of(output), fingerprint, pack_cells)
