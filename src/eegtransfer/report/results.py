"""A finished study, read back for its tables, figures and claims."""

import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eegtransfer.datasets.catalogue import CATALOGUE
from eegtransfer.files import read_json, spreadsheet_text
from eegtransfer.report.published import published

_NUMBERS = {
    "n_labeled": int,
    "repeat": int,
    "n_test": int,
    "accuracy": float,
    "balanced_accuracy": float,
}
_TEXTS = ("dataset", "method", "variant", "target", "session", "undefined", "choices")


class Results:
    """One data set in one study. Methods go by their standard names, and subjects are the unit."""

    def __init__(self, paper: str | None, description: dict[str, Any], cells: pd.DataFrame) -> None:
        self.description = description
        self.name, self.title = description["name"], description["title"]
        self.subjects = list(dict.fromkeys(s["subject"] for s in description["subjects"]))
        self.protocol = description["protocol"]
        self.caveats: list[str] = description["caveats"]
        # A stand-in is never set beside the paper's numbers.
        self.published = (
            {} if description["is_stand_in"] else published(paper, description["catalogue"])
        )

        methods = description["methods"]
        own = cells[cells["dataset"] == spreadsheet_text(self.name)]
        self.cells = own.assign(
            method=own["method"].map(
                {spreadsheet_text(m["name"]): m["standard_name"] for m in methods}
            ),
            target=own["target"].map({spreadsheet_text(name): name for name in self.subjects}),
        )
        keys = ["method", "variant", "target", "n_labeled"]
        scores = self.cells.groupby(keys, sort=False)[["accuracy", "balanced_accuracy"]]
        self.means = scores.mean().reset_index()
        self.means["label"] = (self.means["method"] + " " + self.means["variant"]).str.strip()
        self.labels = list(dict.fromkeys(self.means["label"]))
        self.counts = sorted(set(self.means["n_labeled"]))

    def has(self, *methods: str) -> bool:
        return all(len(self._rows(method)) for method in methods)

    def by_subject(
        self, method: str, n_labeled: Collection[int] | None = None, score: str = "accuracy"
    ) -> pd.Series:
        """`method` may end in a variant. Without one and with no default run, variants are averaged."""
        rows = self._rows(method)
        if n_labeled is not None:
            rows = rows[rows["n_labeled"].isin(n_labeled)]
        return rows.groupby("target")[score].mean().reindex(self.subjects)

    def curves(
        self, methods: Sequence[str], x: str = "n_labeled", score: str = "accuracy"
    ) -> pd.DataFrame:
        """Columns curve, target, x and y. A method that lacks the parameter `x` gives a level line."""
        frames = []
        for method in methods:
            rows = self._rows(method)
            if x != "n_labeled":
                rows = self.means[(self.means["method"] == method)]
                rows = rows.assign(**{x: parameter(rows, x)})
            frames.append(
                pd.DataFrame(
                    {"curve": method, "target": rows["target"], "x": rows[x], "y": rows[score]}
                )
            )
        return level_lines_filled(pd.concat(frames))

    def published_by_subject(self, values: Sequence[float | None] | None) -> pd.Series:
        """A list in the paper's order of subjects, for the subjects of this run."""
        order = CATALOGUE[self.description["catalogue"]].subjects if values else ()
        return pd.Series(values, index=order, dtype=float).reindex(self.subjects)

    def choices(self, label: str, key: str) -> pd.DataFrame:
        """Columns target, repeat and value: what calibration chose in each cell."""
        method, _, variant = label.partition(" ")
        rows = self.cells[(self.cells["method"] == method) & (self.cells["variant"] == variant)]
        values = [json.loads(text or "{}").get(key) for text in rows["choices"]]
        return rows[["target", "repeat"]].assign(value=values).dropna()

    def _rows(self, method: str) -> pd.DataFrame:
        return self.means[self.means["label" if method in self.labels else "method"] == method]


def parameter(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows["variant"].str.extract(rf"(?:^| ){name}=([\d.]+)")[0].astype(float)


def level_lines_filled(curves: pd.DataFrame) -> pd.DataFrame:
    """Repeat at every x the curves that have none of their own."""
    has_x = curves["x"].notna()
    level = curves[~curves["curve"].isin(curves.loc[has_x, "curve"])]
    every_x = pd.DataFrame({"x": curves.loc[has_x, "x"].unique() if has_x.any() else [0.0]})
    filled = pd.concat([curves[has_x], level.drop(columns="x").merge(every_x, how="cross")])
    return filled.groupby(["curve", "target", "x"], sort=False, as_index=False)["y"].mean()


def read_study(folder: str) -> tuple[str | None, list[Results]]:
    study = read_json(Path(folder, "study.json"))
    kinds = _NUMBERS | dict.fromkeys(_TEXTS, str)
    missing = {"accuracy": [""], "balanced_accuracy": [""]}  # a subject may be called NA
    cells = pd.concat(
        pd.read_csv(
            Path(folder, name),
            usecols=list(kinds),
            dtype=kinds,
            keep_default_na=False,
            na_values=missing,
        )
        for name in ("accuracy.csv", "reference.csv")
    )
    return study["paper"], [Results(study["paper"], d, cells) for d in study["datasets"]]
