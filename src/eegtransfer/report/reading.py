"""Read a study's result files, and refuse a table of cells that is not whole."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegtransfer.errors import InputError
from eegtransfer.files import read_json, spreadsheet_text
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.migrations import upgraded_study
from eegtransfer.report.results import Results
from eegtransfer.report.scores import METRICS, Scores

_NAMES = dict.fromkeys(("dataset", "method", "variant", "target", "session"), "category")
_CELL_COLUMNS = {
    **_NAMES,
    **dict.fromkeys(("n_labeled", "repeat", "n_test"), "int64"),
    **dict.fromkeys(("undefined", "choices"), "category"),
    **dict.fromkeys(METRICS, "float64"),
}
_CONFUSION_COLUMNS = _NAMES | dict.fromkeys(("n_labeled", "true", "predicted", "count"), "int64")
_CELL = ["recording", "n_labeled", "repeat"]


def read_description(folder: Path) -> dict[str, Any]:
    """Read the ``study.json`` in a study's folder, as the current release would write it."""
    return upgraded_study(read_json(folder / "study.json"))


def read_study(folder: Path) -> tuple[dict[str, Any], list[Results]]:
    """Read a study's results.

    Parameters
    ----------
    folder : Path
        The folder that holds ``study.json`` and ``accuracy.csv``.

    Returns
    -------
    study : dict
        The content of ``study.json``.
    datasets : list of Results
        The results of each data set that was run.
    """
    study = read_description(folder)
    paths = [folder / "accuracy.csv", folder / "reference.csv"]
    cells = pd.concat([_read_table(path, _CELL_COLUMNS) for path in paths], ignore_index=True)
    confusion = pd.DataFrame(columns=list(_CONFUSION_COLUMNS))
    if (folder / "confusion.csv").exists():
        confusion = _read_table(folder / "confusion.csv", _CONFUSION_COLUMNS)

    datasets = []
    for description in study["datasets"]:
        variants = _variants(description)
        rows = _with_recordings(_rows_of(cells, description, variants), description)
        if not _is_whole(rows, description, len(variants)):
            raise _damaged(" or ".join(map(str, paths[: 1 + _has_reference(description)])))
        counts = _rows_of(confusion, description, variants)
        datasets.append(_results(study, description, variants, rows, counts))
    return study, datasets


def _read_table(path: Path, columns: Mapping[str, str]) -> pd.DataFrame:
    """Read these columns of a CSV file. Names such as ``007`` and ``NA`` stay text."""
    try:
        if not path.read_bytes().endswith(b"\n"):
            raise ValueError("The last line is cut.")
        table = pd.read_csv(
            path,
            usecols=lambda column: column in columns,
            dtype=dict(columns),
            keep_default_na=False,
            na_values=dict.fromkeys(METRICS, ("",)),
            float_precision="round_trip",
        )
    except (OSError, ValueError):
        raise _damaged(str(path)) from None
    return table.reindex(columns=list(columns))


def _damaged(where: str) -> InputError:
    return InputError(
        f"{where} is cut short, edited or missing, so nothing was tabulated from it. Delete it and "
        "run the study again: it is remade from the stored cells."
    )


def _has_reference(description: Mapping[str, Any]) -> bool:
    return any(method.get("is_reference") for method in description["methods"])


def _variants(description: Mapping[str, Any]) -> pd.DataFrame:
    """Tabulate a data set's variants, with their names as the CSV files spell them."""
    rows = []
    for method in description["methods"]:
        for variant in method["variants"]:
            rows.append(
                {
                    "method": spreadsheet_text(method["name"]),
                    "variant": spreadsheet_text(variant),
                    "label": f"{method['standard_name']} {variant}".strip(),
                    "standard_name": method["standard_name"],
                    "parameters": method["preprocess"] | method["parameters"][variant],
                }
            )
    return pd.DataFrame(rows)


def _rows_of(
    table: pd.DataFrame, description: Mapping[str, Any], variants: pd.DataFrame
) -> pd.DataFrame:
    """Select a data set's rows, and give each its label."""
    rows = table[table["dataset"] == spreadsheet_text(description["name"])]
    return rows.merge(variants[["method", "variant", "label"]], on=["method", "variant"])


def _with_recordings(rows: pd.DataFrame, description: Mapping[str, Any]) -> pd.DataFrame:
    """Give each row the index of its recording among the data set's subjects and sessions."""
    recordings = pd.DataFrame(description["subjects"], columns=["subject", "session"])
    recordings = recordings.map(spreadsheet_text).rename(columns={"subject": "target"})
    return rows.merge(recordings.reset_index(names="recording"), on=["target", "session"])


def _is_whole(rows: pd.DataFrame, description: Mapping[str, Any], n_labels: int) -> bool:
    """Tell whether each label has one row for every cell that the protocol asks for."""
    protocol = description["protocol"]
    n_counts = max(len(set(protocol["n_labeled"]) - {"all"}), 1)
    fewest_cells = len(description["subjects"]) * n_counts * protocol["repeats"]
    n_cells = rows.groupby(_CELL).ngroups
    return n_cells >= fewest_cells and len(rows) == n_cells * n_labels


def _results(
    study: Mapping[str, Any],
    description: Mapping[str, Any],
    variants: pd.DataFrame,
    rows: pd.DataFrame,
    confusion: pd.DataFrame,
) -> Results:
    """Lay a data set's rows out on a grid of labels and cells."""
    rows = rows.assign(cell=rows.groupby(_CELL, sort=False).ngroup())
    cells = rows.drop_duplicates("cell")
    labels = pd.Index(variants["label"])
    values = np.full((len(METRICS), len(labels), len(cells)), np.nan)
    values[:, labels.get_indexer(rows["label"]), rows["cell"]] = rows[list(METRICS)].to_numpy().T

    names = pd.Series([entry["subject"] for entry in description["subjects"]])
    subject_of_recording, subjects = names.factorize()
    recording_of, n_test = cells["recording"].to_numpy(), cells["n_test"].to_numpy()
    scores = Scores(
        methods=dict(zip(labels, variants["standard_name"], strict=True)),
        subjects=list(subjects),
        values=dict(zip(METRICS, values, strict=True)),
        subject_of=subject_of_recording[recording_of],
        recording_of=recording_of,
        n_labeled=cells["n_labeled"].to_numpy(),
        n_tested=n_test * _weights_of_test_trials(description)[recording_of],
        parameters=dict(zip(labels, variants["parameters"], strict=True)),
    )
    matrices = _confusion_matrices(confusion, scores, len(description["classes"]))
    return Results(study, description, scores, rows, matrices)


def _weights_of_test_trials(description: Mapping[str, Any]) -> Array:
    """Give, for each recording, the independent trials that one test trial of a cell stands for."""
    protocol = description["protocol"]
    # Folds test different trials, whereas repeats test the same ones again.
    n_folds = protocol["repeats"] if protocol["draw"] == "folds" else 1
    # Balanced accuracy on unequal classes is as precise as on fewer trials of equal classes.
    class_sizes = np.maximum([entry["trials"] for entry in description["subjects"]], 1)
    return n_folds / (class_sizes.mean(axis=1) * (1 / class_sizes).mean(axis=1))


def _confusion_matrices(counts: pd.DataFrame, scores: Scores, n_classes: int) -> dict[str, Array]:
    """Sum each label's counts over the cells with labelled trials, or over all if none has any."""
    if scores.n_labeled.any():
        counts = counts[counts["n_labeled"] > 0]
    totals = counts.groupby(["label", "true", "predicted"])["count"].sum()
    matrices: dict[str, Array] = {}
    for (label, true, predicted), count in totals.items():
        matrix = matrices.setdefault(label, np.zeros((n_classes, n_classes), dtype=int))
        matrix[true, predicted] = count
    return matrices
