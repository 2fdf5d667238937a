"""Which of the reviewers' questions a study can answer, as far as its config tells."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from eegtransfer.files import file_name


@dataclass(frozen=True)
class Sweep:
    """Variants of one method that set the same keys, and differ in one or more of them.

    Attributes
    ----------
    method : str
        The method's standard name.
    settings : mapping
        For each variant's label, its parameters and preprocessing keys.
    varied : list of str
        The keys whose values differ.
    """

    method: str
    settings: Mapping[str, Mapping[str, Any]]
    varied: list[str]

    @property
    def fixed(self) -> dict[str, Any]:
        """The settings that all the variants share."""
        first = next(iter(self.settings.values()))
        return {key: value for key, value in first.items() if key not in self.varied}


def question_names(dataset: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """Name the questions' tables and figures for a data set, as ``study.json`` describes it."""
    tables, figures = ["sessions", "helpful_sources"], ["people"]
    if len(dataset["protocol"].get("n_sources") or ()) > 1:
        tables.append("n_sources")
        figures.append("n_sources")
    if sweeps := sweeps_of(dataset):
        tables.append("sensitivity")
        figures += [*sweeps_by_figure(sweeps)]
    return tables, figures


def sweeps_of(dataset: Mapping[str, Any]) -> list[Sweep]:
    """Find the sweeps among the methods of a data set, as ``study.json`` describes it."""
    families: dict[tuple[str, frozenset[str]], dict[str, Any]] = {}
    for method in dataset["methods"]:
        name = method["standard_name"]
        for variant, parameters in method["parameters"].items():
            settings = method["preprocess"] | parameters
            family = families.setdefault((name, frozenset(settings)), {})
            family[f"{name} {variant}".strip()] = settings

    sweeps = []
    for (name, _), family in families.items():
        first, *others = family.values()
        varied = [key for key in first if any(other[key] != first[key] for other in others)]
        if varied:
            sweeps.append(Sweep(name, family, varied))
    return sweeps


def sweeps_by_figure(sweeps: list[Sweep]) -> dict[str, tuple[list[str], list[Sweep]]]:
    """Give each figure's name, with the one or two keys on its axes and the sweeps that it shows.

    A sweep of two keys has a heat map of its own. The others share a figure for each key.
    """
    figures: dict[str, tuple[list[str], list[Sweep]]] = {}
    n_maps = 0
    for sweep in sweeps:
        if len(sweep.varied) == 2:
            n_maps += 1
            figures[f"heat_map{n_maps}"] = sweep.varied, [sweep]
            continue
        for key in sweep.varied:
            _, shown = figures.setdefault(f"sensitivity_{file_name(key)}", ([key], []))
            shown.append(sweep)
    return figures
