"""Run batches, each of one method on some target subjects, and write their cells."""

import sys
from pathlib import Path
from typing import Any

from eegtransfer.evaluation.batches import is_finished
from eegtransfer.evaluation.cell_files import folder_of
from eegtransfer.evaluation.jobs import evaluate_batch, load_from_files
from eegtransfer.files import write_json
from eegtransfer.provenance import loaded_versions
from eegtransfer.receipts import is_forced, remove_outdated


def main(output: Path, batches: list[dict[str, Any]]) -> dict[str, Any]:
    """Run those batches that are not finished, as when a method has been added to the others."""
    for batch in batches:
        receipt = Path(batch["receipt"])
        # A batch's hash does not cover the files that the user's own code reads.
        is_own = any(method["custom"] for method in batch["study"]["methods"])
        if is_own or is_forced(output) or not is_finished(receipt):
            _evaluate(batch, receipt)
    return {"batches": [batch["receipt"] for batch in batches]}


def _evaluate(batch: dict[str, Any], receipt: Path) -> None:
    print(batch["title"], file=sys.stderr, flush=True)
    _, [method] = load_from_files(**batch["study"])
    # No receipt may vouch for cells while they are being replaced.
    remove_outdated(receipt)
    receipt.unlink(missing_ok=True)
    content = evaluate_batch(
        method, batch["targets"], folder_of(receipt), batch["fingerprint"], batch["pack_cells"]
    )
    write_json(receipt, content | {"versions": loaded_versions()})
