"""Settle what `calibrate` runs: the method, the preprocessing, the person and the sources."""

import logging
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from eegtransfer.config.datasets import Dataset
from eegtransfer.config.loading import Config
from eegtransfer.config.studies import StudyDataset
from eegtransfer.custom_code import load_objects
from eegtransfer.datasets.accounting import settle_markers
from eegtransfer.datasets.download import known_checksums, obtain
from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.recording import (
    DataFile,
    Recording,
    Subject,
)
from eegtransfer.errors import listing, located, require, suggest
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.preprocessing.settings import Settings, added_keys
from eegtransfer.preprocessing.windows.epoching import SAME_CUE_SECONDS

_log = logging.getLogger(__name__)
T = TypeVar("T")

_PERSON = "to calibrate"
# The pretrained statistics were fitted in this band, in Hz, and this window, in seconds.
_BAND, _START, _END = [8, 30], 0.5, 3.5
_SHORTEST_WINDOW = 1.0  # seconds


@dataclass(frozen=True)
class Setup:
    """A method, its preprocessing, the person to calibrate, and the sources to read, if any."""

    spec: MethodSpec
    preprocess: Settings
    person: Subject
    sources: Sequence[Subject] = ()


def setup_without_config(
    files: list[DataFile], classes: Mapping[str, Any], method: str, parameters: Mapping[str, Any]
) -> Setup:
    """Set up a calibration on the pretrained sources. `classes` gives each class's markers."""
    require(
        isinstance(classes, Mapping),
        'classes gives each hand its marker, as in {"left_hand": "T1", "right_hand": "T2"}.',
    )
    markers = {name: np.ravel(classes[name]).astype(str).tolist() for name in sorted(classes)}
    listed = [marker for name in markers for marker in markers[name]]
    require(len(markers) > 1, "Give a marker for each of two classes: left_hand and right_hand.")
    require(len(set(listed)) == len(listed), "Give each class a marker of its own.")
    spec = MethodSpec.of(method, parameters).with_pretrained(list(markers))
    person = Subject(dataset="", name=_PERSON, person="", files=files, classes=markers, options={})
    return Setup(spec, _pretrained_preprocess(person), person)


def _pretrained_preprocess(person: Subject) -> Settings:
    """Cut trials as the pretrained sources' were, but end each by the time of the next cue."""
    runs = []
    for file in person["files"]:
        parts = read_file(file, {})
        with located(file["path"]):
            parts, _ = settle_markers(parts, person["classes"], {})
        runs += [part for part in parts if isinstance(part, Recording)]
    if not runs:  # ready-made trials keep their own window
        return Settings()
    end = _END
    for run in runs:
        for cues in run.events:
            spacings = np.diff(np.sort(cues.samples)) / run.rate
            end = spacings[spacings >= SAME_CUE_SECONDS].min(initial=end)
    end = math.floor(round(10 * end, 6)) / 10
    require(
        end >= _START + _SHORTEST_WINDOW,
        f"Two cues are only {end:g} s apart, which leaves no window for a trial. Check the "
        "markers of the classes, or write a config with a `window`.",
    )
    _log.info("Trials are cut %g to %g s after the cue, at %g to %g Hz.", _START, end, *_BAND)
    return Settings(band=_BAND, window=[_START, end])


def setup_from_config(
    path: Path,
    files: list[DataFile],
    method: str,
    parameters: Mapping[str, Any],
    study: str | None,
    dataset: str | None,
) -> Setup:
    """Set up a calibration as a config's study would run it. `calibrate` describes the arguments."""
    config = Config(path)
    require(not config.settings["simulate"], "A decoder needs real sources. Remove `simulate`.")
    parts = _choose("study", config.studies, study).parts
    part = _choose("dataset", {part.dataset.name: part for part in parts}, dataset)
    spec = _as_in_study(MethodSpec.of(method, parameters, config.custom), part, config.custom)
    preprocess = part.preprocess_of(spec)
    if preprocess.get("clean") == "online":  # the calibration's trials have all been recorded
        preprocess["clean"] = True
    require(
        not added_keys(preprocess),
        f"A decoder cannot run the workflow's stage for `{listing(added_keys(preprocess))}`. "
        "Calibrate from a study without that key.",
    )
    person = _new_person(part.dataset, files)
    sources = _sources(part, person)
    if "pretrained" in part.protocol.sources:
        spec = spec.with_pretrained(list(person["classes"]))
    require(
        sources or not spec.build(load_objects(spec.custom)).needs_sources,
        "The study has no source but the person to calibrate. Add subjects, or set "
        "protocol.sources to pretrained.",
    )
    return Setup(spec, preprocess, person, sources)


def _choose(kind: str, options: Mapping[str, T], name: str | None) -> T:
    if name is None:
        require(len(options) == 1, f"Name the {kind}, one of: {listing(options)}.")
        return next(iter(options.values()))
    require(name in options, f"There is no {kind} '{name}'. {suggest(name, options)}")
    return options[name]


def _as_in_study(asked: MethodSpec, part: StudyDataset, custom: Mapping[str, str]) -> MethodSpec:
    """Add the parameters and the `preprocess` of the study's entry to those that were asked for."""
    entries = [entry for entry in part.methods if entry.standard_name == asked.standard_name]
    agreeing = [entry for entry in entries if _has_parameters(entry, asked.parameters)]
    variants = {}
    for entry in agreeing or entries:
        parameters = {**entry.parameters, **asked.parameters}
        if not any(isinstance(value, list) for value in parameters.values()):
            parameters.pop("tune", None)  # nothing is left to choose
        spec = MethodSpec.of(asked.name, parameters, custom, entry.preprocess)
        variants[spec.variant] = spec
    if not variants or asked.variant in variants:
        return asked
    plain = [spec for spec in variants.values() if not spec.preprocess]
    chosen, *others = plain or variants.values()
    require(
        not others,
        f"The study runs {asked.standard_name} in several variants ({listing(variants)}). Choose "
        "the parameters with --set (`parameters`), or keep one entry in the config.",
    )
    _log.info("As in the study: %s.", chosen.label)
    return chosen


def _has_parameters(entry: MethodSpec, parameters: Mapping[str, Any]) -> bool:
    return all(entry.parameters.get(key, value) == value for key, value in parameters.items())


def _new_person(dataset: Dataset, files: list[DataFile]) -> Subject:
    if "events" in dataset.entry and "events" not in files[0]:
        warnings.warn(
            "The sources' markers come from events tables, and the recording's from its own file. "
            "If it has a table too, give it as `events` (--events).",
            stacklevel=3,
        )
    options = dict(dataset.options)
    if dataset.public or "moabb" in dataset.entry:  # the lab's own files are in another format
        for key in ("reader", "expect", "moabb_arguments"):
            options.pop(key, None)
    return Subject(
        dataset="", name=_PERSON, person="", files=files, classes=dataset.classes, options=options
    )


def _sources(part: StudyDataset, person: Subject) -> list[Subject]:
    """List the subjects but the recordings' owner. Across sessions, their other sessions stay."""
    subjects, owners = [], set()
    own_paths = {Path(file["path"]).resolve() for file in person["files"]}
    gives_own = part.by_session or "other_subjects" in part.protocol.sources
    for dataset in part.datasets:
        is_source = gives_own or dataset is not part.dataset
        if dataset.public and not is_source:
            continue
        if dataset.public:
            checksums = known_checksums(dataset.entry["catalogue"])
            mirror = dataset.entry.get("mirror")
            obtain(dataset.all_sources(part.by_session), dataset.folder, checksums, mirror)
        for name in dataset.subject_names:
            subject = dataset.subject(name, part.by_session)
            files = subject["files"]
            own = {file["session"] for file in files if Path(file["path"]).resolve() in own_paths}
            if own:
                owners.add(subject["person"])
                subject["files"] = [file for file in files if file["session"] not in own]
                rest = (
                    "only their other sessions are sources"
                    if part.by_session
                    else "so is no source"
                )
                warnings.warn(
                    f"Subject {name} is the person to calibrate, and {rest}.", stacklevel=4
                )
            if is_source and subject["files"]:
                subjects.append(subject)
    return [subject for subject in subjects if part.by_session or subject["person"] not in owners]
