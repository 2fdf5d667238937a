"""How often a study of noise claims any finding, and how often a planted effect is found.

    python benchmarks/false_findings.py --studies 200

Each study runs on small covariances, through the cell loop, its control and the report's analysis.
"""

import argparse
import gc
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, stats

from eegtransfer.evaluation.cell_loop import CellLoop
from eegtransfer.evaluation.collect import COLUMNS
from eegtransfer.evaluation.protocol import resolve_protocol
from eegtransfer.files import write_json
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Trials
from eegtransfer.migrations import STUDY_VERSION
from eegtransfer.preprocessing.cohort import Cohort, Member
from eegtransfer.report.analysis.combined import Combined
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.reading import read_study

N_TRIALS, N_CHANNELS, N_SAMPLES = 48, 6, 40
CLASSES = ["left", "right"]
METHODS = [MethodSpec.of(name) for name in ("CSP-LDA", "EA-CCSP-CLDA")]
TRIALS = np.arange(N_TRIALS)
#: The log amplitude that a planted effect adds to one channel for each class.
EFFECT = 0.2

Simulate = Callable[[np.random.Generator], np.ndarray]


def mixed(random: np.random.Generator) -> np.ndarray:
    return random.permutation(TRIALS % 2)


def unequal(random: np.random.Generator) -> np.ndarray:
    return random.permutation(TRIALS < 0.35 * N_TRIALS).astype(int)


def by_turns(length: int) -> Simulate:
    return lambda random: TRIALS // length % 2


def steady(random: np.random.Generator) -> np.ndarray:
    return np.zeros((N_TRIALS, N_CHANNELS))


def wandering(random: np.random.Generator) -> np.ndarray:
    return signal.lfilter([0.1], [1, -0.9], random.normal(size=(N_TRIALS, N_CHANNELS)), axis=0)


def gain_of_each_run(random: np.random.Generator) -> np.ndarray:
    return np.repeat(random.normal(0, 0.2, (N_TRIALS // 8, N_CHANNELS)), 8, axis=0)


def drifting(random: np.random.Generator) -> np.ndarray:
    return np.outer(TRIALS / N_TRIALS, random.normal(0, 0.5, N_CHANNELS))


def drifting_alike(random: np.random.Generator) -> np.ndarray:
    return np.outer(TRIALS / N_TRIALS, np.linspace(-0.5, 0.5, N_CHANNELS))


@dataclass
class Design:
    """The order of a person's classes, their channels' log gains over time, and the protocol."""

    labels: Simulate = mixed
    gains: Simulate = steady
    protocol: dict[str, Any] = field(default_factory=lambda: {"n_labeled": [8, 16], "repeats": 3})
    n_people: int = 6
    datasets: tuple[str, ...] = ("lab",)


FOLDS = {"draw": "folds"}
BALANCED = {"draw": "balanced", "n_labeled": [8, 16], "repeats": 3}
DESIGNS = {
    "plain": Design(),
    "blocks": Design(by_turns(4), wandering),
    "blocks, folds": Design(by_turns(4), wandering, FOLDS),
    "one class a run": Design(by_turns(8), gain_of_each_run),
    "one class a run, folds": Design(by_turns(8), gain_of_each_run, FOLDS),
    "drift": Design(mixed, drifting),
    "drift, class by class": Design(by_turns(N_TRIALS // 2), drifting, BALANCED),
    "shared drift, no labels": Design(by_turns(8), drifting_alike, {"n_labeled": [0]}),
    "unequal classes": Design(unequal),
    "one person in two sets": Design(n_people=4, datasets=("first", "second")),
    "one person alone": Design(protocol=FOLDS, n_people=1),
    "one person alone, one class a run": Design(by_turns(8), gain_of_each_run, FOLDS, 1),
}


def has_finding(design: Design, seed: int, effect: float = 0.0) -> bool:
    """Simulate a study, and tell whether anything beats chance, leads, helps or harms."""
    with tempfile.TemporaryDirectory() as folder:
        write_results(Path(folder), design, seed, effect)
        analyses = [Analysis(data) for data in read_study(Path(folder))[1]]
    comparisons = [analysis.comparison for analysis in analyses]
    if len(analyses) > 1:
        comparisons.append(Combined(analyses).comparison)
    found = [not analysis.is_at_chance for analysis in analyses]
    for comparison in comparisons:
        found += [pair.is_established for pair in comparison.pairs.values()]
        found += [is_changed.any() for _, is_changed in comparison.harm.values()]
    return any(found)


def write_results(folder: Path, design: Design, seed: int, effect: float) -> None:
    random, protocol = np.random.default_rng(seed), resolve_protocol(**design.protocol)
    records, descriptions = [], []
    for name in design.datasets:
        members = [simulated(design, random, effect, name, n) for n in range(design.n_people)]
        loop = CellLoop(Cohort(members, CLASSES, None), name, protocol, seed)
        for spec in METHODS:
            for member in members:
                for record in loop.run(member, {"": spec.build()}, with_control=True):
                    records.append(record | {"dataset": name, "method": spec.name, "choices": ""})
        descriptions.append(described(name, members) | {"protocol": asdict(protocol)})

    cells = pd.DataFrame(records)
    is_control = cells["is_control"].notna()
    tables = {"accuracy": cells[~is_control], "control": cells[is_control], "reference": cells[:0]}
    for name, table in tables.items():
        table.reindex(columns=COLUMNS).to_csv(folder / f"{name}.csv", index=False)
    study = dict.fromkeys(("paper", "under_test", "baseline")) | {"test": "t"}
    study |= {"format_version": STUDY_VERSION, "datasets": descriptions}
    write_json(folder / "study.json", study)


def simulated(
    design: Design, random: np.random.Generator, effect: float, dataset: str, number: int
) -> Member:
    labels, gains = design.labels(random), design.gains(random)
    gains[TRIALS, labels] += effect
    signals = random.normal(size=(N_TRIALS, N_CHANNELS, N_SAMPLES)) * np.exp(gains)[..., None]
    trials, person = Trials(signals @ signals.mT, labels, f"s{number}"), f"s{number}"
    return Member(dataset, person, "", np.zeros(N_TRIALS, bool), trials, person)


def described(name: str, members: list[Member]) -> dict[str, Any]:
    subjects, methods = [], []
    for member in members:
        subject = {"subject": member.subject, "person": member.person, "session": ""}
        subjects.append(subject | {"trials": member.trials.class_counts.tolist()})
    for spec in METHODS:
        method = {"name": spec.name, "standard_name": spec.name, "variants": [""]}
        methods.append(method | {"parameters": {"": {}}, "preprocess": {}, "defaults": {}})
    facts = {"name": name, "title": name, "classes": CLASSES, "caveats": []}
    facts |= {"hashes": {}, "source_titles": {}}
    return facts | {"subjects": subjects, "methods": methods}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200, help="of noise, in each design")
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    arguments = parser.parse_args()
    gc.freeze()  # Holm's method in statsmodels collects garbage at every call
    n_noise, n_planted = arguments.studies, max(arguments.studies // 5, 1)
    print("| Design | Noise, with any finding | 95% interval | Planted effect, found |")
    print("|---|---|---|---|")
    for name in arguments.designs:
        false = sum(has_finding(DESIGNS[name], seed) for seed in range(n_noise))
        true = sum(has_finding(DESIGNS[name], seed, EFFECT) for seed in range(n_planted))
        low, high = stats.binomtest(false, n_noise).proportion_ci()
        row = f"{false} of {n_noise} | {low:.1%} to {high:.1%} | {true} of {n_planted}"
        print(f"| {name} | {row} |", flush=True)


if __name__ == "__main__":
    main()
