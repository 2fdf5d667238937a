"""Read a study's result files, and refuse a table of cells that is not whole."""

from collections.abc import Mapping, Sequence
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
_NAMES["n_sources"] = "float64"  # it is empty where all sources were used
_CELL_COLUMNS = {
    **_NAMES,
    **dict.fromkeys(("n_labeled", "repeat", "n_test"), "int64"),
    **dict.fromkeys(("undefined", "choices", "sources"), "category"),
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
        The folder that holds ``study.json`` and the CSV files of cells.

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
    control = _read_table(folder / "control.csv", _CELL_COLUMNS, is_needed=False)
    confusion = _read_table(folder / "confusion.csv", _CONFUSION_COLUMNS, is_needed=False)

    datasets = []
    for description in study["datasets"]:
        variants = variants_of(description)
        rows, control_rows, counts = (
            _rows_of(table, description, variants) for table in (cells, control, confusion)
        )
        if not _is_whole(rows, description, len(variants)):
            raise _damaged(" or ".join(map(str, paths[: 1 + _has_reference(description)])))
        if (folder / "control.csv").exists() and control_rows["label"].nunique() < len(variants):
            raise _damaged(str(folder / "control.csv"))
        rows = _without_untested_classes(rows, counts, description["classes"])
        datasets.append(_results(study, description, variants, rows, control_rows, counts))
    return study, datasets


def _read_table(path: Path, columns: Mapping[str, str], is_needed: bool = True) -> pd.DataFrame:
    """Read these columns of a CSV file. Names such as ``007`` and ``NA`` stay text."""
    if not is_needed and not path.exists():
        return pd.DataFrame(columns=list(columns))
    try:
        if not path.read_bytes().endswith(b"\n"):
            raise ValueError("The last line is cut.")
        table = pd.read_csv(
            path,
            usecols=lambda column: column in columns,
            dtype=dict(columns),
            keep_default_na=False,
            na_values=dict.fromkeys([*METRICS, "n_sources"], ("",)),
            float_precision="round_trip",
        )
    except (OSError, ValueError):
        raise _damaged(str(path)) from None
    return table.reindex(columns=list(columns)).fillna({"n_sources": 0})


def _damaged(where: str) -> InputError:
    return InputError(
        f"{where} is cut short, edited or missing, so nothing was tabulated from it. Delete it and "
        "run the study again: it is remade from the stored cells."
    )


def _has_reference(description: Mapping[str, Any]) -> bool:
    return any(method.get("is_reference") for method in description["methods"])


def variants_of(description: Mapping[str, Any]) -> pd.DataFrame:
    """Tabulate a data set's variants, with their names as the CSV files spell them."""
    rows = []
    for method in description["methods"]:
        for variant in method["variants"]:
            given = method["preprocess"] | method["parameters"][variant]
            rows.append(
                {
                    "method": spreadsheet_text(method["name"]),
                    "variant": spreadsheet_text(variant),
                    "label": f"{method['standard_name']} {variant}".strip(),
                    "standard_name": method["standard_name"],
                    "parameters": given,
                    "used": method["defaults"] | given,
                }
            )
    return pd.DataFrame(rows)


def _rows_of(
    table: pd.DataFrame, description: Mapping[str, Any], variants: pd.DataFrame
) -> pd.DataFrame:
    """Select a data set's rows. Give each its label, and its recording's index in ``subjects``."""
    rows = table[table["dataset"] == spreadsheet_text(description["name"])]
    rows = rows.merge(variants[["method", "variant", "label"]], on=["method", "variant"])
    recordings = pd.DataFrame(description["subjects"], columns=["subject", "session"])
    recordings = recordings.map(spreadsheet_text).rename(columns={"subject": "target"})
    return rows.merge(recordings.reset_index(names="recording"), on=["target", "session"])


def _is_whole(rows: pd.DataFrame, description: Mapping[str, Any], n_labels: int) -> bool:
    """Tell whether each label has one row for every cell that the protocol asks for."""
    protocol = description["protocol"]
    n_counts = max(len(set(protocol["n_labeled"]) - {"all"}), 1)
    fewest_cells = len(description["subjects"]) * n_counts * protocol["repeats"]
    fewest_cells *= len(protocol["n_sources"] or [None])
    n_cells = rows.groupby([*_CELL, "n_sources"]).ngroups
    return n_cells >= fewest_cells and len(rows) == n_cells * n_labels


def _without_untested_classes(
    rows: pd.DataFrame, counts: pd.DataFrame, classes: Sequence[str]
) -> pd.DataFrame:
    """Make cells undefined where no repeat tests some class, since a guess can then beat chance."""
    place = ["recording", "n_labeled"]
    n_tested = counts.groupby([*place, "true"])["count"].sum()
    rows = rows.astype({"undefined": str})
    for recording, n_labeled, true in n_tested.index[n_tested == 0]:
        is_here = (rows[place] == (recording, n_labeled)).all(axis=1)
        rows.loc[is_here, list(METRICS)] = np.nan
        rows.loc[is_here, "undefined"] = f"no trial of {classes[true]} is left to test"
    return rows


def _results(
    study: Mapping[str, Any],
    description: Mapping[str, Any],
    variants: pd.DataFrame,
    rows: pd.DataFrame,
    control: pd.DataFrame,
    counts: pd.DataFrame,
) -> Results:
    most = rows["n_sources"].max()
    by_n_sources = {}
    for n_sources, group in rows[rows["n_sources"] > 0].groupby("n_sources"):
        by_n_sources[int(n_sources)] = _scores(_numbered(group), description, variants)
    cells = _numbered(rows[rows["n_sources"] == most])
    scores = _scores(cells, description, variants)
    if len(control):
        control = _numbered(control[control["n_sources"] == control["n_sources"].max()])
        scores.control = _scores(control, description, variants)
    counts = counts[counts["n_sources"] == counts["n_sources"].max()]
    matrices = _confusion_matrices(counts, scores, len(description["classes"]))
    used = dict(zip(variants["label"], variants["used"], strict=True))
    person_of_recording = dict(zip(scores.recording_of, scores.subject_of, strict=True))
    rows = rows.assign(person=rows["recording"].map(person_of_recording))
    return Results(study, description, scores, cells, rows, matrices, by_n_sources, used)


def _numbered(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(cell=rows.groupby(_CELL, sort=False).ngroup())


def _scores(rows: pd.DataFrame, description: Mapping[str, Any], variants: pd.DataFrame) -> Scores:
    """Lay a data set's rows out on a grid of labels and cells."""
    cells, labels = rows.drop_duplicates("cell"), pd.Index(variants["label"])
    values = np.full((len(METRICS), len(labels), len(cells)), np.nan)
    values[:, labels.get_indexer(rows["label"]), rows["cell"]] = rows[list(METRICS)].to_numpy().T

    recordings, protocol = pd.DataFrame(description["subjects"]), description["protocol"]
    person_of_recording, people = recordings["person"].factorize()
    names = recordings.groupby("person", sort=False)["subject"].unique().map(" + ".join)
    # Balanced accuracy on unequal classes is as precise as on fewer trials of equal classes.
    class_sizes = np.maximum(recordings["trials"].tolist(), 1)
    worth_of_a_trial = 1 / (class_sizes.mean(axis=1) * (1 / class_sizes).mean(axis=1))
    recording_of = cells["recording"].to_numpy()
    return Scores(
        methods=dict(zip(labels, variants["standard_name"], strict=True)),
        subjects=names.tolist(),
        values=dict(zip(METRICS, values, strict=True)),
        subject_of=person_of_recording[recording_of],
        recording_of=recording_of,
        n_labeled=cells["n_labeled"].to_numpy(),
        n_tested=cells["n_test"].to_numpy() * worth_of_a_trial[recording_of],
        parameters=dict(zip(labels, variants["parameters"], strict=True)),
        n_folds=protocol["repeats"] if protocol["draw"] == "folds" else 1,
        people=list(people),
    )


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
