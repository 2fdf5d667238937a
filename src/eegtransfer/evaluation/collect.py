"""The collection of a study's cells into its tables of cells and `study.json`."""

import json
import re
import shutil
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegtransfer.evaluation.cell_files import folder_of, read_cells, read_control_cells
from eegtransfer.files import file_name, read_json, spreadsheet_text, write_json, written_whole
from eegtransfer.migrations import STUDY_VERSION
from eegtransfer.receipts import HASH_PATTERN

COLUMNS = (
    *("dataset", "method", "variant", "target", "n_labeled", "repeat", "n_test"),
    *("accuracy", "balanced_accuracy", "session", "mode", "undefined", "choices", "caveat"),
    *("kappa", "auc", "failed", "n_sources", "sources"),
)
_NAMES = ("dataset", "method", "variant", "target", "session")
CONFUSION_COLUMNS = (*_NAMES, "n_labeled", "true", "predicted", "count", "n_sources")
_HASHED_NAME = re.compile(rf".*\.{HASH_PATTERN}\.json")
_TEXT_COLUMNS = (*_NAMES, "caveat", "undefined", "failed")


def collect_accuracy(study: dict[str, Any], folder: Path) -> None:
    """Write a study's tables of cells and its description.

    Parameters
    ----------
    study : dict
        What the plan knows of ``study.json``. Each data set names its ``check`` and ``timing``
        files, and each method its ``receipts``. Their content replaces those names.
    folder : Path
        The study's folder of results.
    """
    _remove_unplanned_results(study, folder)
    tables: dict[str, list[pd.DataFrame]] = {"accuracy": [], "reference": [], "control": []}
    confusions = []
    versions: dict[str, str] = {}
    for dataset in study["datasets"]:
        _add_findings(dataset, is_paper=bool(study["paper"]))
        versions |= dataset.pop("versions")
        for method in dataset["methods"]:
            receipt_files = [Path(path) for path in method.pop("receipts")]
            receipts = [read_json(path) for path in receipt_files]
            method["seconds"] = sum(receipt["seconds"] for receipt in receipts)
            for receipt in receipts:
                dataset["failures"] += receipt["failures"]
                versions |= receipt["versions"]
            cells = _cell_table(dataset, method, chain(*map(read_cells, receipt_files)))
            tables["reference" if method["is_reference"] else "accuracy"].append(cells)
            confusions.append(_confusion_table(cells, dataset["n_classes"]))
            control = chain(*map(read_control_cells, receipt_files))
            tables["control"].append(_cell_table(dataset, method, control))

    for name, parts in tables.items():
        _write_csv(folder / f"{name}.csv", parts, COLUMNS)
    _write_csv(folder / "confusion.csv", confusions, CONFUSION_COLUMNS)
    header = {"format_version": STUDY_VERSION, "versions": versions}
    write_json(folder / "study.json", header | study)


def _add_findings(dataset: dict[str, Any], is_paper: bool) -> None:
    """Add what the jobs found in the data to what the config says of them."""
    summary = read_json(dataset.pop("check"))
    summary.pop("own_files", None)  # local paths, and study.json is made to be shared
    found = [f"{text}: not a replication" if is_paper else text for text in summary["caveats"]]
    dataset |= summary | {"caveats": dataset["caveats"] + found, "failures": []}
    dataset["timing"] = read_json(dataset["timing"])["timings"] if dataset["timing"] else []


def _cell_table(
    dataset: Mapping[str, Any], method: Mapping[str, Any], cells: Iterable[dict[str, Any]]
) -> pd.DataFrame:
    """Give a row for each of a method's cells, in the config's order of targets and variants."""
    targets = {
        (entry["subject"], entry["session"]): i for i, entry in enumerate(dataset["subjects"])
    }
    variants = {variant: index for index, variant in enumerate(method["variants"])}
    columns = [*COLUMNS, "confusion"]
    caveat = "; ".join(dataset["caveats"])
    rows = {}
    for cell in cells:
        for name in ("choices", "sources"):
            cell[name] = json.dumps(cell[name], ensure_ascii=False) if cell[name] else ""
        cell.update(caveat=caveat, n_sources=cell["n_sources"] or "")
        place = (targets[cell["target"], cell["session"]], variants[cell["variant"]])
        key = (*place, cell["n_sources"], cell["n_labeled"], cell["repeat"])
        rows[key] = [cell.get(name) for name in columns]
    table = pd.DataFrame([rows[key] for key in sorted(rows)], columns=columns)
    for name in _TEXT_COLUMNS:
        harmless = {text: spreadsheet_text(text) for text in table[name].unique()}
        table[name] = table[name].map(harmless)
    return table


def _confusion_table(cells: pd.DataFrame, n_classes: int) -> pd.DataFrame:
    """Count true against predicted classes, summed over the repeats."""
    scored = cells.dropna(subset="confusion").set_index([*_NAMES, "n_labeled", "n_sources"])
    counts = np.array(scored["confusion"].tolist(), dtype=int).reshape(-1, n_classes**2)
    pairs = pd.MultiIndex.from_product([range(n_classes)] * 2, names=["true", "predicted"])
    table = pd.DataFrame(counts, scored.index, pairs)
    summed = table.groupby(level=scored.index.names, sort=False).sum()
    return summed.stack(["true", "predicted"]).reset_index(name="count")


def _write_csv(path: Path, tables: Sequence[pd.DataFrame], columns: Sequence[str]) -> None:
    table = pd.concat(tables) if tables else pd.DataFrame(columns=columns)
    with written_whole(path) as partial:
        table.to_csv(partial, columns=columns, index=False, lineterminator="\n")


def _remove_unplanned_results(study: Mapping[str, Any], folder: Path) -> None:
    """Remove the cells, checks and timings that the study does not have any more.

    The cells of a data set that could not be fetched stay: they are used again once it is there.
    """
    planned: set[Path] = set()
    for dataset in study["datasets"]:
        planned.update(Path(path) for path in (dataset["check"], dataset["timing"]) if path)
        for method in dataset["methods"]:
            planned.update(map(Path, method["receipts"]))
            planned.update(folder_of(Path(path)) for path in method["receipts"])
    for path in [*folder.glob("checks/*.json"), *folder.glob("timing/*.json")]:
        if path not in planned and _HASHED_NAME.fullmatch(path.name):
            path.unlink()
    missing = {file_name(dataset["name"]) for dataset in study["missing_datasets"]}
    for method_folder in list(folder.glob("cells/*/*/")):
        if method_folder.is_dir() and method_folder.parent.name not in missing:
            _remove_other_batches(method_folder, planned)


def _remove_other_batches(method_folder: Path, planned: Collection[Path]) -> None:
    for path in list(method_folder.iterdir()):
        if path in planned or not folder_of(path).name.isdigit():
            continue
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
    for parent in (method_folder, method_folder.parent):
        if not any(parent.iterdir()):
            parent.rmdir()
