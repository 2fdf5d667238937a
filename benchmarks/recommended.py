"""Accuracy and cost of `recommended`, its ablations and its rivals, on real recordings.

The set-aside people have everyone else in their data set as sources. The development people are
each other's only sources. All data are at 8-30 Hz and 0.5-3.5 s, but for the covariances of 2a.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import common
import numpy as np
import pandas as pd

from eegtransfer.config.datasets import Dataset
from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.protocol import EvaluationProtocol
from eegtransfer.evaluation.statistics import estimate
from eegtransfer.methods.numerics.geometry import power
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.preprocessing.cohort import Cohort, build_cohort
from eegtransfer.preprocessing.subjects import read_subject

#: The people who had no part in the design of `recommended`. They were chosen before it began.
SET_ASIDE = {
    "PhysioNet": [f"S{n:03}" for n in range(1, 51) if n % 5 == 0 or n % 10 == 3],
    "2a": ["A03", "A05", "A08"],
    "2b": ["02", "04"],
    "ds003810": ["03", "05"],
}
ELEVEN = ["FC5", "FC1", "FC2", "FC6", "C3", "Cz", "C4", "CP5", "CP1", "CP2", "CP6"]
SWITCHES = [
    "time_series",
    "motor_channels",
    "symmetry",
    "self_training",
    "remove_drift",
    "source_prior",
    "recentre",
]
RIVALS = ["FB-recommended", "tangent-ridge", "EA-RCSP-wAR"]


@dataclass
class Part:
    """One cohort of a data set, and the column of the tables that it counts toward."""

    column: str
    data: str
    entry: dict[str, Any]
    is_pretrained: bool = False
    channels: Sequence[str] = ()
    loses_components: bool = False


def parts(shared: Path, physionet: Path) -> Iterator[Part]:
    """List the cohorts. Each session of 2b is one, and a person's figure is their mean."""
    data = shared.resolve() / "data"
    fists = {"files": [f"{physionet.resolve()}/{{subject}}/*.edf"], "classes": ["T1", "T2"]}
    yield Part("PhysioNet", "PhysioNet", fists)
    yield Part("PhysioNet", "PhysioNet", fists, is_pretrained=True)
    yield Part("PhysioNet, 11 channels", "PhysioNet", fists, is_pretrained=True, channels=ELEVEN)
    for session in ("1T", "2T", "3T", "4E", "5E"):
        files = [f"{data}/bciiv2b_epochs/B{{subject}}0{session}.mat"]
        entry = {"files": files, "classes": ["1", "2"], "rate": 250}
        entry["channel_names"] = ["C3", "Cz", "C4"]
        yield Part("2b", "2b", entry)
        if session == "4E":
            yield Part("2b, session 4", "2b", entry, is_pretrained=True)
    grasping = {"bids": f"{data}/ds003810", "runs": ["1", "2", "3", "4"]}
    yield Part(
        "ds003810", "ds003810", grasping | {"classes": ["OVTK_GDF_Right", "OVTK_GDF_Tongue"]}
    )
    graz = {"files": [f"{data}/bciiv2a_covariances/{{subject}}.npz"], "classes": list(common.HANDS)}
    yield Part("2a", "2a", graz)
    for _ in range(4):
        yield Part("2a, less 2 components", "2a", graz, loses_components=True)


def without_components(covariances: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Remove two of a random set of uncorrelated components, as after ICA."""
    rotation = np.linalg.qr(generator.standard_normal(covariances.shape[1:]))[0]
    mixing = power(covariances.mean(axis=0), 0.5) @ rotation
    removal = mixing[:, 2:] @ np.linalg.inv(mixing)[2:]
    return removal @ covariances @ removal.T


def cohort_of(part: Part, is_set_aside: bool, generator: np.random.Generator) -> Cohort:
    """Read the people who serve as targets or as sources."""
    settings: Any = {"clean": False}
    if part.data != "2a":
        settings |= {"band": [8, 30], "window": [0.5, 3.5]}
    if part.channels:
        settings["channels"] = part.channels
    dataset, subjects = Dataset(part.data, part.entry, Path()), []
    for name in dataset.subject_names:
        is_target = (name in SET_ASIDE[part.data]) == is_set_aside
        if is_target or (is_set_aside and not part.is_pretrained):
            subject = dataset.subject(name, False)
            epochs = read_subject(subject, settings)
            if part.loses_components:
                epochs.values = without_components(epochs.values.astype(float), generator)
            subjects.append((subject, epochs))
    return build_cohort(subjects, settings, keep_epochs=True)


def specs_of(part: Part, n_channels: int, has_ablation: bool) -> dict[str, MethodSpec]:
    """Name the methods to run on a cohort."""
    specs = {"recommended": MethodSpec.of("recommended")}
    if part.is_pretrained:
        return {"pretrained": specs["recommended"].with_pretrained(common.HANDS)}
    for name in RIVALS[1:] if part.data == "2a" else RIVALS:
        specs[name] = MethodSpec.of(
            name, {"n_filters": 2} if n_channels < 6 and "CSP" in name else {}
        )
    for switch in SWITCHES if has_ablation and not part.loses_components else []:
        specs[f"without {switch}"] = MethodSpec.of("recommended", {switch: False})
    return specs


def cells_of(part: Part, cohort: Cohort, arguments: Any) -> Iterator[dict[str, Any]]:
    """Yield a row for each cell. `seconds` is the CPU time of its target's cells together."""
    sources = ["pretrained" if part.is_pretrained else "other_subjects"]
    protocol = EvaluationProtocol(arguments.draw, repeats=arguments.repeats, sources=sources)
    loop = CellLoop(cohort, part.data, protocol, seed=0)
    for name, spec in specs_of(part, len(cohort.channels), arguments.ablation).items():
        method = spec.build()
        for target in loop.targets:
            if arguments.people == "set-aside" and target.subject not in SET_ASIDE[part.data]:
                continue
            started = time.process_time()
            cells = list(loop.run(target, {"": method}))
            row = {"column": part.column, "method": name, "seconds": time.process_time() - started}
            for cell in cells:
                if cell["failed"]:
                    raise loop.errors[cell["failed"]]
                yield row | {key: cell[key] for key in ("target", "n_labeled", "accuracy")}


def show(cells: pd.DataFrame) -> None:
    """Print the means over people, and the gain of `recommended` over each other method."""
    keys = ["method", "column", "target"]
    curves = cells.astype({"accuracy": float}).pivot_table("accuracy", keys, "n_labeled")
    people = curves.mean(axis=1)
    tables = {
        "0 to 20 labels": people,
        "No labels": curves[0],
        "20 labels": curves[20],
        "Median CPU seconds for a target": cells.groupby(keys)["seconds"].mean(),
    }
    for title, values in tables.items():
        average = "median" if "CPU" in title else "mean"
        table = values.reset_index(name="value").pivot_table("value", "method", "column", average)
        print(f"\n{title}\n{table.round(2).to_string()}")
    print("\nGain of recommended on PhysioNet, 0 to 20 labels, with its 95% interval")
    for rival in people.index.unique("method").drop("recommended"):
        gain = estimate(people["recommended", "PhysioNet"] - people[rival, "PhysioNet"])
        print(f"  {rival}: {gain.mean:+.1f} ({gain.low:.1f} to {gain.high:.1f})")


def main() -> None:
    """Run every cohort, and print the tables."""
    parser = common.data_arguments(__doc__)
    parser.add_argument("physionet", type=Path, help="the folder of S001 to S050")
    parser.add_argument("people", choices=["set-aside", "development"])
    parser.add_argument("--draw", choices=["block", "online"], default="block")
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--ablation", action="store_true")
    arguments = parser.parse_args()
    generator, cells = np.random.default_rng(0), []
    for part in parts(arguments.shared, arguments.physionet):
        cohort = cohort_of(part, arguments.people == "set-aside", generator)
        cells += cells_of(part, cohort, arguments)
    show(pd.DataFrame(cells))


if __name__ == "__main__":
    main()
