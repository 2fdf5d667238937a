"""Gather a study's cell files into `accuracy.csv`, and describe the study for the report."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from eegtransfer.evaluation.cell_files import FORMAT_VERSION, read_cells, receipt_of
from eegtransfer.files import read_json, spreadsheet_text, write_json, written_whole

COLUMNS = (
    *("dataset", "method", "variant", "target", "n_labeled", "repeat", "n_test"),
    *("accuracy", "balanced_accuracy", "session", "mode", "undefined", "choices", "caveat"),
)
TEXT_COLUMNS = ("dataset", "method", "variant", "target", "session")


def collect_accuracy(
    study: dict[str, Any], accuracy: str, reference: str, output: str, fingerprint: str
) -> None:
    """`study["datasets"]` names each one's files, which are replaced here by their content."""
    tables: dict[str, list[Sequence[Any]]] = {accuracy: [], reference: []}
    versions: dict[str, str] = {}
    for dataset in study["datasets"]:
        summary = read_json(dataset.pop("summary"))
        dataset |= summary | {"caveats": dataset["caveats"] + summary["caveats"]}
        versions |= dataset.pop("versions")
        dataset["timing"] = read_json(dataset["timing"]) if dataset["timing"] else []
        order = {subject["subject"]: index for index, subject in enumerate(dataset["subjects"])}
        for method in dataset["methods"]:
            batches = {Path(folder): expected for folder, expected in method["batches"].items()}
            receipts = [read_json(receipt_of(folder)) for folder in batches]
            method["seconds"] = sum(receipt["seconds"] for receipt in receipts)
            versions |= receipts[0]["versions"]
            cells = (cell for batch in batches.items() for cell in read_cells(*batch))
            rows = _rows(cells, method["variants"], order, "; ".join(dataset["caveats"]))
            tables[reference if method["is_reference"] else accuracy] += rows
    for path, table in tables.items():
        with (
            written_whole(path) as partial,
            partial.open("w", encoding="utf-8", newline="") as file,
        ):
            csv.writer(file, lineterminator="\n").writerows([COLUMNS, *table])
    header = {"format_version": FORMAT_VERSION, "fingerprint": fingerprint, "versions": versions}
    write_json(output, header | study)
    # A run remakes only the report that it is asked for, and the other must not outlive its numbers.
    for folder in Path(output).parents[:2]:
        (folder / "report.html").unlink(missing_ok=True)


def _rows(
    cells: Iterable[dict[str, Any]], variants: list[str], targets: Mapping[str, int], caveat: str
) -> list[list[Any]]:
    rows = {}
    for cell in cells:
        place = (targets[cell["target"]], cell["session"], variants.index(cell["variant"]))
        cell["choices"] = json.dumps(cell["choices"]) if cell["choices"] else ""
        cell["caveat"] = spreadsheet_text(caveat)
        cell.update({name: spreadsheet_text(cell[name]) for name in TEXT_COLUMNS})
        rows[(*place, cell["n_labeled"], cell["repeat"])] = [cell[name] for name in COLUMNS]
    return [rows[key] for key in sorted(rows)]
