"""A checked config: what each study runs on which data."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from eegtransfer.config.datasets import Dataset
from eegtransfer.config.studies import Study, StudyDataset, checked_protocol
from eegtransfer.config.validation import conform
from eegtransfer.config.yaml_text import read_yaml
from eegtransfer.errors import InputError, located, require, suggest
from eegtransfer.methods.registry import NO_TRANSFER
from eegtransfer.methods.spec import MethodSpec, expand_entries
from eegtransfer.papers.published import PAPERS

_RESERVED_STUDY_NAMES = ("data", "logs", "simulated", "report.html")
_BUILT_IN_SOURCES = ("other_subjects", "other_sessions", "pretrained")
_PATH_KEYS = {"recordings", "files", "bids", "folder", "mirror", "events", "labels"}
MAX_PREPROCESSINGS = 100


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
            self.custom = {
                name: self._import_path(name, given)
                for name, given in self.settings.get("methods", {}).items()
            }
            self.datasets = {}
            for name, entry in self.settings["datasets"].items():
                with located(f"datasets.{name}"):
                    self.datasets[name] = Dataset(name, entry, self.folder)
            for dataset in self.datasets.values():
                dataset.siblings = list(self.datasets.values())
            self.studies = {}
            for name, entry in self.settings["studies"].items():
                with located(f"studies.{name}"):
                    self.studies[name] = self._study(name, entry)

    @property
    def text(self) -> str:
        """The config as YAML that is fit to share: with no comment, path or recording's name."""
        shared = copy.deepcopy(self.settings)
        for entry in shared["datasets"].values():
            entry |= dict.fromkeys(entry.keys() & _PATH_KEYS, "withheld")
        if self.custom:
            shared["methods"] = {name: Path(place).name for name, place in self.custom.items()}
        return yaml.safe_dump(shared, sort_keys=False, default_flow_style=None, allow_unicode=True)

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
        study = Study(name, paper, parts, test=entry.get("test", "t"))
        listed = [spec for part in parts for spec in part.methods]
        if "under_test" in entry:
            study.under_test = _label_under_test(entry["under_test"], listed)
        if "baseline" in entry:
            with located("baseline"):
                baseline = _find_variant(entry["baseline"], listed)
                baseline = baseline or MethodSpec.of(entry["baseline"], custom=self.custom)
                study.baseline = _label(baseline)
                for part in parts:
                    if not _find_variant(study.baseline, part.methods):
                        part.baseline = _for_sources(baseline, part)
        elif not paper:
            for part in parts:
                if any(part.protocol.n_labeled) and not any(map(_is_csp_lda, part.methods)):
                    part.baseline = MethodSpec.of(NO_TRANSFER[0])
        return study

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
        entries = [*study.get("methods", []), *item.get("methods", [])]
        methods = expand_entries(_with_single_bands(entries), self.custom)
        require(methods, "It needs 'methods'.")
        timed = expand_entries(item.get("timed", []), self.custom)
        require(not any(m.preprocess for m in timed), "A `timed` method takes no `preprocess`.")
        channels: list[str] = []
        for settings in (preprocess, *(method.preprocess for method in methods)):
            _check_ranges(settings)
            channels += settings.get("channels", [])

        sources = []
        for name in protocol.sources:
            if name not in _BUILT_IN_SOURCES:
                source = self._dataset(name, *_BUILT_IN_SOURCES)
                require(
                    source is not dataset,
                    "protocol.sources names the target's own data set. Write other_subjects.",
                )
                sources.append(source.with_classes_of(dataset).keeping(channels))
        for used in (dataset, *sources):
            if self.settings["simulate"] and used.public:
                require(used.can_be_simulated, f"{used.title} cannot be simulated. Leave it out.")
        part = StudyDataset(dataset.keeping(channels), sources, preprocess, protocol, [], timed)
        part.methods = [_for_sources(spec, part) for spec in methods]
        if "paper" in study:
            part.paper_defaults = {"clean": False, "align_by": "subject"}
        return part

    def _dataset(self, name: str, *also_valid: str) -> Dataset:
        valid = [*self.datasets, *also_valid]
        require(name in self.datasets, f"There is no data set '{name}'. {suggest(name, valid)}")
        return self.datasets[name]


def _is_csp_lda(spec: MethodSpec) -> bool:
    return spec.standard_name in NO_TRANSFER and not spec.variant and not spec.custom


def _check_ranges(preprocess: Mapping[str, Any]) -> None:
    for key in ("band", "window"):
        low, high = preprocess.get(key, (0, 1))
        require(low < high, f"preprocess.{key} must rise, as in {sorted([low, high])}.")


def _with_single_bands(entries: Sequence[Any]) -> Iterator[Any]:
    """Give the method entries, with one for each band and window that a `preprocess` lists."""
    for entry in entries:
        if isinstance(entry, str) or "preprocess" not in entry:
            yield entry
            continue
        options = {}
        for key, value in entry["preprocess"].items():
            is_listed = isinstance(value, list) and any(isinstance(item, list) for item in value)
            options[key] = value if is_listed else [value]
        n_variants = math.prod(map(len, options.values()))
        with located(entry["method"]):
            require(
                n_variants <= MAX_PREPROCESSINGS,
                f"It lists {n_variants:,} preprocessings, and the limit is {MAX_PREPROCESSINGS}.",
            )
            for values in product(*options.values()):
                chosen = dict(zip(options, values, strict=True))
                yield entry | {"preprocess": conform(chosen, "preprocess")}


def _for_sources(spec: MethodSpec, part: StudyDataset) -> MethodSpec:
    """Give a method the shipped statistics, if the study's sources include them."""
    if "pretrained" in part.protocol.sources:
        return spec.with_pretrained(list(part.dataset.classes))
    return spec


def _label(spec: MethodSpec) -> str:
    return f"{spec.standard_name} {spec.variant}".strip()


def _find_variant(label: str, specs: Sequence[MethodSpec]) -> MethodSpec | None:
    """Find the variant that a label names. A method's name alone means the plain method."""
    for spec in specs:
        if label.casefold() in (spec.label.casefold(), _label(spec).casefold()):
            return spec
    return None


def _label_under_test(name: str, specs: Sequence[MethodSpec]) -> str:
    """Give the standard label of one variant, or else the name of a method with no plain one."""
    if variant := _find_variant(name, specs):
        return _label(variant)
    for spec in specs:
        if name.casefold() in (spec.name.casefold(), spec.standard_name.casefold()):
            return spec.standard_name
    known = suggest(name, map(_label, specs))
    raise InputError(f"under_test: '{name}' is not among the study's methods. {known}")
