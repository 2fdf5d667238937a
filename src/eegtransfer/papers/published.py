"""What the papers published, and whether a run may be compared with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

_FOLDER = Path(__file__).parent
#: Catalogue entries that hold the signals of another entry, in other files.
_SAME_SIGNALS = {"bciiv2a_bnci": "bciiv2a"}

#: The values that a study's ``paper`` may have.
PAPERS = tuple(sorted(path.stem for path in _FOLDER.glob("*.yaml")))
#: The caveat of a paper's study on data that the paper did not use.
OTHER_DATA = "A test on other data than the paper's"


@dataclass(frozen=True)
class MainClaim:
    """A paper's main claim: each of the winners beats each of the rivals.

    It is taken from the paper's own words, and never from a result.

    Parameters
    ----------
    text, short : str
        The claim in plain words, for the report's opening and for its figure.
    source : str
        Where the paper makes it.
    winners, rivals : sequence of str
        Standard names of methods.
    """

    text: str
    short: str
    source: str
    winners: Sequence[str]
    rivals: Sequence[str]


@dataclass(frozen=True)
class Experiment:
    """The tables and figures of one of a paper's experiments.

    Parameters
    ----------
    tables, figures : sequence of str
        The names of their files, without the data set's name.
    needs_prefix : sequence of str
        If any are given, the experiment is shown only where a method's name starts with one.
    not_on : sequence of str
        The data sets on which the paper ran another experiment in place of this one.
    """

    tables: Sequence[str]
    figures: Sequence[str]
    needs_prefix: Sequence[str] = ()
    not_on: Sequence[str] = ()


@dataclass(frozen=True)
class Paper:
    """The content of a paper's YAML file.

    Parameters
    ----------
    citation, reference : str
        The authors and year, and the full reference.
    methods : sequence of str
        The standard names of its methods. Any other method in its study is compared with them.
    main_claim : MainClaim
        The claim that opens the report.
    experiments : sequence of Experiment
        The names of its tables and figures.
    protocol : mapping
        The keys of a study's protocol that the paper fixes.
    datasets : mapping
        By catalogue name: the paper's ``preprocess`` keys, and the numbers that it prints.
        Accuracies are percent, and a list of subjects' values follows ``subject_names``.
        ``main_winners`` narrows the main claim to the methods that the paper tests on these data.
    readings : sequence of str
        What we chose where the paper leaves a choice open.
    """

    citation: str
    reference: str
    methods: Sequence[str]
    main_claim: MainClaim
    experiments: Sequence[Experiment]
    protocol: Mapping[str, Any]
    datasets: Mapping[str, Mapping[str, Any]]
    readings: Sequence[str]

    def on(self, catalogue: str | None) -> Mapping[str, Any]:
        """Give the paper's facts about a data set, which are empty if it did not use that set."""
        name = catalogue or ""
        return self.datasets.get(_SAME_SIGNALS.get(name, name), {})

    def experiments_on(self, catalogue: str | None, methods: Sequence[str]) -> list[Experiment]:
        """Choose the experiments that these methods make on a data set, or else the first one."""
        chosen = []
        for experiment in self.experiments:
            prefixes = tuple(experiment.needs_prefix)
            has_methods = not prefixes or any(name.startswith(prefixes) for name in methods)
            if has_methods and catalogue not in experiment.not_on:
                chosen.append(experiment)
        return chosen or [self.experiments[0]]

    def subject_accuracies(self, method: str) -> list[Sequence[float]]:
        """Give the rows in which the paper prints a method's accuracy for each of its subjects.

        A method has one row, or one for each of its variants, or none. No paper prints such rows
        for more than one data set.
        """
        for dataset in self.datasets.values():
            labels = dataset.get("variants", {}).get(method, [method])
            if labels[0] in dataset.get("subjects", {}):
                return [dataset["subjects"][label] for label in labels]
        return []


@cache
def load_paper(name: str) -> Paper:
    """Read the facts of one of `PAPERS`."""
    facts = yaml.safe_load((_FOLDER / f"{name}.yaml").read_text(encoding="utf-8"))
    facts["main_claim"] = MainClaim(**facts["main_claim"])
    facts["experiments"] = [Experiment(**entry) for entry in facts["experiments"]]
    return Paper(**facts)


def differs_from_paper(paper: str, catalogue: str | None, found: Mapping[str, Any]) -> list[str]:
    """Give the caveat of a run that is not the paper's own, or no caveat if it is.

    Parameters
    ----------
    paper : str
        One of `PAPERS`.
    catalogue : str or None
        The data set's name in the catalogue, or None for a user's files.
    found : mapping
        The run's ``preprocessing`` and ``protocol`` keys, and whether it chose its own
        ``classes`` and ``subjects``.

    Returns
    -------
    list of str
        One caveat, or none.
    """
    facts = load_paper(paper)
    original = facts.on(catalogue)
    if not original:
        return [OTHER_DATA]
    protocol = found["protocol"]
    has_other_sources = list(protocol["sources"]) != ["other_subjects"] or protocol["n_sources"]
    has_other_draws = any(protocol[key] != value for key, value in facts.protocol.items())
    differs = dict(found)
    differs["preprocessing"] = found["preprocessing"] != original["preprocess"]
    differs["protocol"] = has_other_sources or has_other_draws
    changed = [aspect for aspect, is_changed in differs.items() if is_changed]
    return [f"Differs from the paper in {', '.join(changed)}"] if changed else []
