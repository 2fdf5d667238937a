"""One table of the cells of all studies, for an analysis of the user's own."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eegtransfer.files import spreadsheet_text, write_text
from eegtransfer.methods.parameters import value_text
from eegtransfer.report.reading import read_description, variants_of

_KEYS = ["dataset", "method", "variant"]


def save_all_studies(studies: Sequence[Mapping[str, Any]], path: Path) -> None:
    """Write the rows of each study's ``accuracy.csv`` and ``reference.csv`` as one CSV file.

    A row gains its ``study``, its target's ``person``, and a column for each parameter.
    """
    tables = [_cells(Path(study["results"])) for study in studies if study["results"]]
    table = pd.concat(tables) if tables else pd.DataFrame(columns=["study"])
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def _cells(folder: Path) -> pd.DataFrame:
    study, tables = read_description(folder), []
    for name in ("accuracy.csv", "reference.csv"):
        tables.append(pd.read_csv(folder / name, dtype=str, keep_default_na=False))
    cells = pd.concat(tables)
    cells.insert(0, "study", spreadsheet_text(study["name"]))

    people, settings = [], []
    for dataset in study["datasets"]:
        name = spreadsheet_text(dataset["name"])
        for entry in dataset["subjects"]:
            people.append([name, *map(spreadsheet_text, (entry["subject"], entry["person"]))])
        for variant in variants_of(dataset).itertuples():
            row = dict(zip(_KEYS, (name, variant.method, variant.variant), strict=True))
            for key, value in variant.used.items():
                column = f"parameter_{key}" if key in (*cells.columns, "person") else key
                row[spreadsheet_text(column)] = _text(value)
            settings.append(row)
    persons = pd.DataFrame(people, columns=["dataset", "target", "person"]).drop_duplicates()
    return cells.merge(persons, how="left").merge(pd.DataFrame(settings), how="left", on=_KEYS)


def _text(value: Any) -> str:
    if isinstance(value, int | float):  # a negative number is no formula
        return value_text(value)
    return "" if value is None else spreadsheet_text(value_text(value))
