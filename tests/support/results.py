"""A study's result files, written from accuracies that a test chooses."""

import csv
import json

import numpy as np
import yaml

from eegtransfer.evaluation.collect import COLUMNS, CONFUSION_COLUMNS
from eegtransfer.files import read_json, spreadsheet_text, write_json


def dataset(accuracies, counts=(0, 10), name="lab", subjects=None, n_test=100, **described):
    """`accuracies` maps labels to (subjects,), (subjects, counts) or (subjects, counts, repeats).

    NaN is an undefined cell. `choices` maps labels to what they chose in every cell.
    `control` is like `accuracies`, and `people` gives each subject's person.
    """
    choices, classes = described.pop("choices", {}), described.get("classes", ["left", "right"])
    control, people = described.pop("control", None), described.pop("people", None)
    arrays = {label: np.array(values, dtype=float) for label, values in accuracies.items()}
    arrays = {k: v.reshape(v.shape + (1,) * (3 - v.ndim)) for k, v in arrays.items()}
    n_subjects, _, repeats = np.max([values.shape for values in arrays.values()], axis=0).tolist()
    subjects = subjects or [f"s{number}" for number in range(n_subjects)]
    methods, rows = {}, []
    for label, values in arrays.items():
        method, _, variant = label.partition(" ")
        methods.setdefault(method, []).append(variant)
        cells = np.broadcast_to(values, (n_subjects, len(counts), repeats))
        for (subject, count, repeat), value in np.ndenumerate(cells):
            row = {"dataset": name, "method": method, "variant": variant, "n_test": n_test}
            row |= {"target": spreadsheet_text(subjects[subject]), "repeat": repeat}
            row |= {"n_labeled": counts[count]}
            row |= {"choices": json.dumps(choices[label])} if label in choices else {}
            scored = {"accuracy": value, "balanced_accuracy": value, "kappa": value / 50 - 1}
            rows.append(row | ({"undefined": "gave up"} if np.isnan(value) else scored))
    if control:
        _, control_rows = dataset(control, counts, name, subjects, n_test)
        rows += [row | {"is_control": True} for row in control_rows]
    people = people or [f"{name}/{subject}" for subject in subjects]
    protocol = {"draw": "block", "n_labeled": list(counts), "repeats": repeats}
    trials = described.pop("trials", [n_test // len(classes)] * len(classes))
    description = {
        **dict.fromkeys(("caveats", "credits", "unverified", "timing", "notes", "failures"), ()),
        **dict.fromkeys(("is_stand_in", "is_ready_made", "is_simulated"), False),
        "name": name,
        "title": name,
        "catalogue": None,
        "source_titles": {},
        "preprocess": {},
        "resolved_preprocess": {"band": [8, 30], "window": [0.5, 2.5], "filter": "causal_iir"},
        "protocol": protocol
        | {"sources": ["other_subjects"], "n_sources": []}
        | described.pop("protocol", {}),
        "methods": [_method(name, variants) for name, variants in methods.items()],
        "channels": ["C3", "C4"],
        "classes": classes,
        "hashes": {f"{name}.edf": name},
        "subjects": [
            {"subject": each, "person": person, "session": "", "trials": trials}
            for each, person in zip(subjects, people, strict=True)
        ],
    }
    description |= described
    description["resolved_preprocess"] = {"align_by": "session"} | description[
        "resolved_preprocess"
    ]
    return description, rows


def _method(name, variants):
    parameters = {}
    for variant in variants:
        settings = (setting.split("=") for setting in variant.split())
        parameters[variant] = {key: yaml.safe_load(value) for key, value in settings}
    described = {"name": name, "standard_name": name, "preprocess": {}, "seconds": 0}
    described["defaults"] = {}
    return described | {"variants": variants, "parameters": parameters}


def write_study(folder, *datasets, confusion=(), **study):
    folder.mkdir(parents=True, exist_ok=True)
    cells = [row for _, rows in datasets for row in rows]
    tables = {
        "accuracy.csv": (COLUMNS, [row for row in cells if "is_control" not in row]),
        "reference.csv": (COLUMNS, []),
        "confusion.csv": (CONFUSION_COLUMNS, confusion),
    }
    if control := [row for row in cells if "is_control" in row]:
        tables["control.csv"] = (COLUMNS, control)
    for name, (columns, rows) in tables.items():
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, columns, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(rows)
    header = {"name": folder.name, "paper": None, "seed": 0, "versions": {"eegtransfer": "1.1.0"}}
    header |= {
        "format_version": 2,
        "test": "t",
        "under_test": None,
        "baseline": None,
        "missing_datasets": [],
    }
    write_json(folder / "study.json", header | {"datasets": [d for d, _ in datasets]} | study)
    return folder


class Tabulated:
    """A study whose tables have been made."""

    def __init__(self, folder, *datasets, **study):
        from eegtransfer.report.outputs import write_exhibits

        self.folder = write_study(folder, *datasets, **study)
        write_exhibits(folder, with_figures=False)
        self.index = read_json(folder / "tables/index.json")

    def says(self, key="findings", name="lab"):
        return self.index["datasets"][name][key]

    def rows(self, stem):
        """A CSV file's rows, with numbers as floats."""
        with (self.folder / f"tables/{stem}.csv").open(encoding="utf-8") as file:
            return [{k: _number(v) for k, v in row.items()} for row in csv.DictReader(file)]

    def table(self, name, dataset="lab"):
        """By the first column."""
        return {next(iter(row.values())): row for row in self.rows(f"{name}_{dataset}")}


def _number(text):
    try:
        return float(text)
    except ValueError:
        return text
