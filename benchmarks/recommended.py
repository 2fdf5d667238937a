"""Accuracy and cost of the recommended methods and their rivals, on real recordings.

The development people shaped `FB-recommended`, and are each other's only sources. The held-out
people did not, and have everyone else in their data set as sources.
"""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import common
import pandas as pd

from eegtransfer.config.datasets import Dataset
from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.evaluation.statistics import estimate
from eegtransfer.methods.base import Method
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.preprocessing.cohort import build_cohort
from eegtransfer.preprocessing.subjects import read_subject

#: The people who had no part in the design of `recommended`. They were chosen before it began.
SET_ASIDE = {
    "PhysioNet": [f"S{n:03}" for n in range(1, 51) if n % 5 == 0 or n % 10 == 3],
    "2a": ["3", "5", "8"],
    "2b": ["02", "04"],
    "ds003810": ["03", "05"],
}
PEOPLE = {
    "development": {
        "2b": ["01", "03", "05"],
        "ds003810": ["02", "04", "06"],
        "PhysioNet": [f"S{number:03}" for number in range(1, 7)],
    },
    "held-out": {
        "2b": ["02", "04"],
        "ds003810": ["03", "05"],
        "PhysioNet": [f"S{number:03}" for number in range(7, 13)],
    },
}
#: Each of the five sessions of 2b is a cohort of its own, and a person's figure is their mean.
COHORTS: dict[str, list[dict[str, Any]]] = {
    "2b": [
        {
            "files": [f"bciiv2b_epochs/B{{subject}}0{session}.mat"],
            "classes": ["1", "2"],
            "rate": 250,
            "channel_names": ["C3", "Cz", "C4"],
        }
        for session in ("1T", "2T", "3T", "4E", "5E")
    ],
    "ds003810": [
        {
            "bids": "ds003810",
            "runs": ["1", "2", "3", "4"],
            "classes": ["OVTK_GDF_Right", "OVTK_GDF_Tongue"],
        }
    ],
    "PhysioNet": [{"files": ["physionet/{subject}/*.edf"], "classes": ["T1", "T2"]}],
}
TRANSFER = ["FB-recommended", "recommended", "EA-RCSP-wAR", "EA-RCSP-CLDA", "Tangent-LR", "MA"]
NO_TRANSFER = ["FBCSP", "CSP-LDA"]
METHODS = {
    "block": [*TRANSFER, "RA-MDRM", *NO_TRANSFER],
    "online": ["FB-recommended", "recommended", "EA-RCSP-OwAR", "Tangent-LR"],
    "folds": [*TRANSFER[:3], *NO_TRANSFER, "FB-CSP-LDA"],
}


def loops(
    shared: Path, part: str, data: str, window: Sequence[float], protocol: EvaluationProtocol
) -> Iterator[CellLoop]:
    settings: Any = {"band": [8, 30], "window": list(window)}
    for entry in COHORTS[data]:
        dataset = Dataset(data, entry, shared / "data")
        names = PEOPLE[part][data] if part == "development" else dataset.subject_names
        subjects = [dataset.subject(name, False) for name in names]
        cohort = build_cohort(
            ((s, read_subject(s, settings)) for s in subjects), settings, False, True
        )
        yield CellLoop(cohort, data, protocol, seed=0)


def built(name: str, n_channels: int) -> Method:
    parameters = {}
    if n_channels < 6 and ("CSP-" in name or name == "MA"):
        parameters["n_filters"] = 2
    return MethodSpec.of(name, parameters).build()


def evaluated(
    shared: Path,
    part: str,
    methods: Sequence[str],
    window: Sequence[float],
    protocol: EvaluationProtocol,
) -> Iterator[dict[str, Any]]:
    """One row per cell. `seconds` is the CPU time of all the cells of its target and method."""
    for data, people in PEOPLE[part].items():
        for loop in loops(shared, part, data, window, protocol):
            for name in methods:
                method = built(name, len(loop.cohort.channels))
                for target in (target for target in loop.targets if target.subject in people):
                    started = time.process_time()
                    cells = list(loop.run(target, {"": method}))
                    seconds = time.process_time() - started
                    for cell in cells:
                        if cell["failed"]:
                            raise loop.errors[cell["failed"]]
                        kept = ("variant", "target", "n_labeled", "repeat", "accuracy")
                        row = {"data": data, "method": name, "seconds": seconds}
                        yield row | {key: cell[key] for key in kept}


def show(cells: pd.DataFrame, by_labels: bool) -> None:
    """Means over people, and the first method's gain over each other one that is always defined."""
    cells = cells.astype({"accuracy": float})
    keys = ["method", "data", "target"]
    if not by_labels:
        cells["n_labeled"] = "all"
    curves = cells.pivot_table("accuracy", keys, "n_labeled")
    people = curves.mean(axis=1, skipna=False)
    columns = {"mean": people, "CPU s": cells.groupby(keys)["seconds"].mean()}
    if by_labels:
        columns |= {"0": curves[0], "4-20": curves.drop(columns=0).mean(axis=1), "20": curves[20]}
    for title, values in columns.items():
        table = values.reset_index(name="value").pivot_table("value", "method", "data")
        print(f"\n{title}\n{table.assign(mean=table.mean(axis=1)).round(2).to_string()}")

    first, *rivals = (name for name in cells["method"].unique() if people[name].notna().all())
    for rival in rivals:
        gains = people[first] - people[rival]
        by_set, pooled = gains.groupby("data").mean(), estimate(gains)
        print(
            f"{first} over {rival}: {by_set.round(1).to_dict()}, mean {by_set.mean():+.1f}; over "
            f"people {pooled.mean:+.1f} ({pooled.low:.1f} to {pooled.high:.1f}), "
            f"ahead in {(gains > 0).sum()} of {len(gains)}"
        )


def main() -> None:
    parser = common.data_arguments(__doc__)
    parser.add_argument("part", choices=list(PEOPLE))
    parser.add_argument("--draw", choices=list(METHODS), default="block")
    parser.add_argument("--window", type=float, nargs=2, default=[0.5, 2.5])
    parser.add_argument("--repeats", type=int, default=10, help="of block draws")
    parser.add_argument("--methods", nargs="+")
    parser.add_argument("--save", type=Path, help="a CSV file for the cells")
    arguments = parser.parse_args()
    protocol = {
        "block": EvaluationProtocol(repeats=arguments.repeats),
        "online": EvaluationProtocol("online", repeats=1),
        "folds": EvaluationProtocol("folds", ["all"], repeats=5),
    }[arguments.draw]
    methods = arguments.methods or METHODS[arguments.draw]
    cells = pd.DataFrame(
        evaluated(arguments.shared, arguments.part, methods, arguments.window, protocol)
    )
    if arguments.save:
        cells.to_csv(arguments.save, index=False)
    show(cells, by_labels=arguments.draw != "folds")


if __name__ == "__main__":
    main()
