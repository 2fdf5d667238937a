"""A checked config: what each study runs on which data."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegtransfer.errors import InputError, require, suggest
from eegtransfer.methods import naming
from eegtransfer.methods.catalogue import ALIASES, NO_TRANSFER, PARTS
from eegtransfer.methods.recipe import Recipe, Step, assemble
from eegtransfer.planning.datasets import Dataset
from eegtransfer.planning.schema import conform, read_yaml, schema

_RESERVED_STUDY_NAMES = ("data", "logs", "simulated", "report.html")
_BUILT_IN_SOURCES = ("other_subjects", "other_sessions")


@dataclass
class MethodChoice:
    """`name` is as the config gives it. `own` maps the user's parts to `file.py:object`."""

    name: str
    standard_name: str
    variants: dict[str, list[Step]]
    own: dict[str, str]


@dataclass
class Part:
    """One data set in one study."""

    dataset: Dataset
    source_dataset: Dataset | None
    preprocess: dict[str, Any]
    protocol: dict[str, Any]
    methods: list[MethodChoice]
    timed: list[MethodChoice]
    stands_in_for: Dataset | None = None
    #: CSP-LDA, which a report compares with, where the config does not list it.
    reference: MethodChoice | None = None

    @property
    def datasets(self) -> list[Dataset]:
        return [self.dataset, *filter(None, [self.source_dataset])]

    @property
    def recipes(self) -> dict[str, Recipe]:
        return {f"{m.name} {v}".strip(): r for m in self.methods for v, r in m.variants.items()}

    @property
    def own(self) -> dict[str, str]:
        return {name: where for method in self.methods for name, where in method.own.items()}


@dataclass
class Study:
    name: str
    paper: str | None
    parts: list[Part]


class Config:
    """Paths start at the folder of the file. `overrides` replace its top-level keys."""

    def __init__(self, path: Path, overrides: Mapping[str, Any] | None = None) -> None:
        self.path = path.expanduser().absolute()
        content = read_yaml(self.path)
        with located(str(path)):
            require(isinstance(content, dict), "A config needs 'datasets' and 'studies'.")
            self.settings = conform(content | dict(overrides or {}), schema(), "")
            self.own = {
                n: self._own_object(n, where)
                for n, where in self.settings.get("methods", {}).items()
            }
            self.datasets = {}
            for name, entry in self.settings["datasets"].items():
                with located(f"datasets.{name}"):
                    self.datasets[name] = Dataset(name, entry, self.path.parent)
            self.studies = {}
            for name, entry in self.settings["studies"].items():
                with located(f"studies.{name}"):
                    self.studies[name] = self._study(name, entry)

    @property
    def results(self) -> str:
        """Simulated results have a folder of their own, so that they never pass for real ones."""
        return "results/simulated" if self.settings["simulate"] else "results"

    def _own_object(self, name: str, reference: str) -> str:
        ours = [*ALIASES, *(known for role in PARTS.values() for known in role)]
        require(
            name.casefold() not in map(str.casefold, ours),
            f"methods.{name}: that name is built in. Choose another.",
        )
        file, _, attribute = reference.rpartition(":")
        path = self.path.parent / Path(file).expanduser()
        require(path.is_file(), f"methods.{name}: there is no file {path}.")
        return f"{path}:{attribute}"

    def _study(self, name: str, entry: Mapping[str, Any]) -> Study:
        require(
            name.lower() not in _RESERVED_STUDY_NAMES, "The results use that name. Choose another."
        )
        parts = [self._part(entry, item) for item in entry["datasets"]]
        names = [part.dataset.name for part in parts]
        require(len(set(names)) == len(names), "A data set is listed twice. Use a second study.")
        return Study(name, entry.get("paper"), parts)

    def _part(self, study: Mapping[str, Any], item: str | Mapping[str, Any]) -> Part:
        item = {"dataset": item} if isinstance(item, str) else item
        dataset = self._dataset(item["dataset"])
        if "stand_in" in item and not dataset.is_supplied(self.settings["simulate"]):
            inherited = {key: value for key, value in item.items() if key != "stand_in"}
            part = self._part(study, inherited | item["stand_in"])
            part.stands_in_for = dataset
            return part

        preprocess = study.get("preprocess", {}) | item.get("preprocess", {})
        for key in ("band", "window"):
            low, high = preprocess.get(key, (0, 1))
            require(
                low < high,
                f"preprocess.{key} must rise, as in [{min(low, high)}, {max(low, high)}].",
            )
        protocol = checked_protocol(study.get("protocol", {}))
        source = None
        if protocol["sources"] not in _BUILT_IN_SOURCES:
            source = self._dataset(protocol["sources"], *_BUILT_IN_SOURCES)
            require(source is not dataset, "protocol.sources names the target's own data set.")
            source = source.with_classes_of(dataset)
        methods = choose_methods([*study.get("methods", []), *item.get("methods", [])], self.own)
        require(methods, "It needs 'methods'.")
        timed = choose_methods(item.get("timed", []), self.own)
        part = Part(dataset, source, preprocess, protocol, methods, timed)
        has_reference = any(m.standard_name in NO_TRANSFER and "" in m.variants for m in methods)
        if "paper" not in study and any(protocol["n_labeled"]) and not has_reference:
            [part.reference] = choose_methods(NO_TRANSFER[:1], {})
        return part

    def _dataset(self, name: str, *also_valid: str) -> Dataset:
        valid = [*self.datasets, *also_valid]
        require(name in self.datasets, f"There is no data set '{name}'. {suggest(name, valid)}")
        return self.datasets[name]


@contextmanager
def located(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def checked_protocol(given: Mapping[str, Any]) -> dict[str, Any]:
    protocol = conform(given, schema()["$defs"]["protocol"], "protocol")
    counts, draw = list(dict.fromkeys(protocol["n_labeled"])), protocol["draw"]
    numbers = sorted(count for count in counts if count != "all")
    require(draw == "split" or "all" not in counts, "n_labeled: all needs draw: split.")
    require(
        1 not in numbers or draw == "online",
        "One labelled trial cannot hold both classes. Start n_labeled at 2.",
    )
    require(
        draw != "balanced" or not any(count % 2 for count in numbers),
        "A balanced draw adds trials in pairs, so n_labeled must be even.",
    )
    varies = any(numbers) or draw == "online"  # otherwise every repeat is the same
    return (
        {"repeats": 10 if varies else 1}
        | protocol
        | {"n_labeled": numbers + ["all"] * ("all" in counts)}
    )


def choose_methods(
    entries: Sequence[str | Mapping[str, Any]], own: Mapping[str, Any]
) -> list[MethodChoice]:
    """Entries that name the same method add to its variants."""
    chosen: dict[str, MethodChoice] = {}
    for entry in entries:
        grid = {"method": entry} if isinstance(entry, str) else dict(entry)
        require("method" in grid, f"The entry {entry} needs 'method'.")
        name = grid.pop("method")
        standard, recipe = naming.parse(name, own)
        used = {step["name"]: own[step["name"]] for step in recipe if step["is_own"]}
        choice = chosen.setdefault(standard, MethodChoice(name, standard, {}, used))
        with located(name):
            for label, variant in naming.variants(recipe, grid):
                if not used:  # the user's file is imported by the jobs alone
                    assemble(variant)
                choice.variants[label] = variant
    return list(chosen.values())
