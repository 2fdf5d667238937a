"""A table, and its forms: CSV, LaTeX, and text cells for the page."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from eegtransfer.files import file_name, spreadsheet_text
from eegtransfer.report.results import Results

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",  # after a line break, LaTeX would read these as options
}


@dataclass
class Table:
    """A column that starts with "p " holds p values. A `folded` table starts closed in the page."""

    name: str
    title: str
    rows: Sequence[Mapping[str, Any]]
    data: Results
    note: str = ""
    folded: bool = False

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for row in self.rows for column in row))

    def text_rows(self) -> list[list[str]]:
        return [[_text(row.get(column), column) for column in self.columns] for row in self.rows]

    def is_numeric(self, column: str) -> bool:
        return not any(isinstance(row.get(column), str) for row in self.rows)


def save_table(table: Table, folder: Path) -> dict[str, Any]:
    """Write the CSV and the LaTeX, and give what the page needs."""
    stem, caveat = f"{table.name}_{file_name(table.data.name)}", "; ".join(table.data.caveats)
    with (folder / f"{stem}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_csv_cell, table.columns + ["Caveat"] * bool(caveat)))
        for row in table.rows:
            writer.writerow(
                map(_csv_cell, [*map(row.get, table.columns), *[caveat] * bool(caveat)])
            )
    (folder / f"{stem}.tex").write_text(_latex(table, caveat), encoding="utf-8")
    return {
        "file": stem,
        "dataset": table.data.name,
        "title": table.title,
        "note": table.note,
        "folded": table.folded,
        "columns": table.columns,
        "numeric": [table.is_numeric(column) for column in table.columns],
        "rows": table.text_rows(),
    }


def per_subject_rows(
    data: Results, methods: Mapping[str, pd.Series], names: Mapping[str, str]
) -> list[dict[str, Any]]:
    """A row for each method, with the paper's row under it if there is one."""
    rows = []
    for method, ours in methods.items():
        versions = {"ours": ours}
        if method in data.published.get("subjects", {}):
            versions["published"] = data.published_by_subject(data.published["subjects"][method])
        for origin, values in versions.items():
            head = {
                "Method": names.get(method, method),
            }
            head |= {"Origin": origin} if "subjects" in data.published else {}
            rows.append(head | values.to_dict() | {"Mean": values.mean()})
    return rows


def _text(value: Any, column: str) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    if column.startswith("p "):
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    return f"{value:.2f}".replace("-0.00", "0.00") if isinstance(value, float) else str(value)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return "" if pd.isna(value) else f"{value:.6g}"


def _escaped(text: str) -> str:
    return re.sub("|".join(map(re.escape, _LATEX)), lambda match: _LATEX[match[0]], text)


def _latex(table: Table, caveat: str) -> str:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(map(_escaped, cells)) + r" \\"

    caption = " ".join(filter(None, [f"{table.title} ({table.data.title}).", table.note]))
    marking = rf" \textbf{{{_escaped(caveat)}.}}" if caveat else ""
    alignment = "".join("r" if table.is_numeric(column) else "l" for column in table.columns)
    lines = [
        r"\begin{table*}  % needs \usepackage{booktabs}",
        rf"\centering\small\caption{{{_escaped(caption)}{marking}}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line(table.columns),
        r"\midrule",
        *map(line, table.text_rows()),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"
