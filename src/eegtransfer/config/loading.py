"""A checked config: what each study runs on which data."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from eegtransfer.config.datasets import Dataset
from eegtransfer.config.studies import Study, StudyDataset, checked_protocol
from eegtransfer.config.validation import conform
from eegtransfer.config.yaml_text import read_yaml
from eegtransfer.errors import InputError, located, require, suggest
from eegtransfer.files import read_text
from eegtransfer.methods.registry import NO_TRANSFER
from eegtransfer.methods.spec import MethodSpec, expand_entries
from eegtransfer.papers.published import PAPERS

_RESERVED_STUDY_NAMES = ("data", "logs", "simulated", "report.html")
_BUILT_IN_SOURCES = ("other_subjects", "other_sessions")


class Config:
    """A config that has been read and checked.

    Parameters
    ----------
    path : Path or None
        The config file, at whose folder its paths start. With None, `overrides` are the whole
        config, and paths start at the current folder.
    overrides : mapping, optional
        Top-level keys that replace the file's.
    may_retry : bool
        Whether the plan tries failed work again. A cluster node that plans its own job must instead
        take the receipts that its run has made.

    Attributes
    ----------
    settings : dict
        The content, typed and with the schema's defaults.
    text : str
        The config as it was written.
    custom : dict of str to str
        The ``file.py:object`` of each of the user's own methods and parts.
    datasets, studies : dict
        Each `Dataset` and `Study`, by name.
    """

    def __init__(
        self, path: Path | None, overrides: Mapping[str, Any] | None = None, may_retry: bool = True
    ) -> None:
        self.may_retry = may_retry
        file = path and path.expanduser().absolute()
        self.origin, self.folder = str(path or "config"), file.parent if file else Path.cwd()
        content = read_yaml(file) if file else {}
        with located(self.origin):
            require(isinstance(content, dict), "A config needs 'datasets' and 'studies'.")
            self.settings = conform(content | dict(overrides or {}))
            self.text = read_text(file) if file else yaml.safe_dump(self.settings, sort_keys=False)
            self.custom = {
                name: self._import_path(name, given)
                for name, given in self.settings.get("methods", {}).items()
            }
            self.datasets = {}
            for name, entry in self.settings["datasets"].items():
                with located(f"datasets.{name}"):
                    self.datasets[name] = Dataset(name, entry, self.folder)
            self.studies = {}
            for name, entry in self.settings["studies"].items():
                with located(f"studies.{name}"):
                    self.studies[name] = self._study(name, entry)

    @property
    def results(self) -> str:
        """The folder of results. Simulated ones have their own, and never pass for real ones."""
        return "results/simulated" if self.settings["simulate"] else "results"

    def _import_path(self, name: str, given: str) -> str:
        file, _, attribute = given.rpartition(":")
        path = self.folder / Path(file).expanduser()
        require(path.is_file(), f"methods.{name}: there is no file {path}.")
        return f"{path}:{attribute}"

    def _study(self, name: str, entry: Mapping[str, Any]) -> Study:
        require(
            name.lower() not in _RESERVED_STUDY_NAMES, "The results use that name. Choose another."
        )
        paper = entry.get("paper", "").lower() or None
        if paper and paper not in PAPERS:
            raise InputError(f"paper cannot be '{paper}'. {suggest(paper, PAPERS)}")
        parts = [self._part(entry, item) for item in entry["datasets"]]
        names = [part.dataset.name for part in parts]
        require(len(set(names)) == len(names), "A data set is listed twice. Use a second study.")
        under_test = (
            _method_under_test(entry["under_test"], parts) if "under_test" in entry else None
        )
        return Study(name, paper, parts, under_test, entry.get("test", "t"))

    def _part(self, study: Mapping[str, Any], item: str | Mapping[str, Any]) -> StudyDataset:
        item = {"dataset": item} if isinstance(item, str) else item
        dataset = self._dataset(item["dataset"])
        if "stand_in" in item and not dataset.is_supplied(self.settings["simulate"]):
            inherited = {key: value for key, value in item.items() if key != "stand_in"}
            part = self._part(study, inherited | item["stand_in"])
            part.stands_in_for = dataset
            return part

        preprocess = study.get("preprocess", {}) | item.get("preprocess", {})
        protocol = checked_protocol(study.get("protocol", {}), len(dataset.classes))
        source = None
        if protocol.sources not in _BUILT_IN_SOURCES:
            source = self._dataset(protocol.sources, *_BUILT_IN_SOURCES)
            require(source is not dataset, "protocol.sources names the target's own data set.")
            source = source.with_classes_of(dataset)
        for used in (dataset, source):
            if self.settings["simulate"] and used and used.public:
                require(used.can_be_simulated, f"{used.title} cannot be simulated. Leave it out.")
        methods = expand_entries([*study.get("methods", []), *item.get("methods", [])], self.custom)
        require(methods, "It needs 'methods'.")
        timed = expand_entries(item.get("timed", []), self.custom)
        require(not any(m.preprocess for m in timed), "A `timed` method takes no `preprocess`.")
        named: list[str] = []
        for settings in (preprocess, *(method.preprocess for method in methods)):
            _check_ranges(settings)
            named += settings.get("channels", [])
        dataset, source = dataset.keeping(named), source and source.keeping(named)
        part = StudyDataset(dataset, source, preprocess, protocol, methods, timed)
        has_baseline = any(map(_is_plain_baseline, methods))
        if "paper" not in study and any(protocol.n_labeled) and not has_baseline:
            part.baseline = MethodSpec.of(NO_TRANSFER[0])
        return part

    def _dataset(self, name: str, *also_valid: str) -> Dataset:
        valid = [*self.datasets, *also_valid]
        require(name in self.datasets, f"There is no data set '{name}'. {suggest(name, valid)}")
        return self.datasets[name]


def _is_plain_baseline(spec: MethodSpec) -> bool:
    return spec.standard_name in NO_TRANSFER and not spec.variant and not spec.custom


def _check_ranges(preprocess: Mapping[str, Any]) -> None:
    for key in ("band", "window"):
        low, high = preprocess.get(key, (0, 1))
        require(low < high, f"preprocess.{key} must rise, as in {sorted([low, high])}.")


def _method_under_test(name: str, parts: list[StudyDataset]) -> str:
    """Give the method's standard name, followed by the variant if one is named."""
    known = {}
    for part in parts:
        for spec in part.methods:
            for spelling, variant in product((spec.name, spec.standard_name), ("", spec.variant)):
                label = f"{spelling} {variant}".strip()
                known[label.casefold()] = f"{spec.standard_name} {variant}".strip()
    require(
        name.casefold() in known,
        f"under_test: '{name}' is not among the study's methods. {suggest(name, known.values())}",
    )
    return known[name.casefold()]
