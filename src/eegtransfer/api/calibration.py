"""Calibrate a decoder from a config's sources and a new person's recordings."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from eegtransfer.config.datasets import Dataset
from eegtransfer.config.loading import Config
from eegtransfer.config.studies import StudyDataset
from eegtransfer.custom_code import load_objects
from eegtransfer.datasets.download import known_checksums, obtain
from eegtransfer.datasets.recording import UNUSED, Subject
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.decoder import Decoder
from eegtransfer.decoder.note_warnings import warn_of_notes
from eegtransfer.decoder.recordings import PathName, data_file
from eegtransfer.decoder.training import calibrate_person, fit_sources
from eegtransfer.errors import listing, require, suggest
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.preprocessing.covariances import as_covariances
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.quality.assessment import subject_notes
from eegtransfer.preprocessing.settings import DEFAULTS, Settings, added_keys
from eegtransfer.preprocessing.subjects import read_subject

_log = logging.getLogger(__name__)
T = TypeVar("T")


def calibrate(
    config: PathName,
    recordings: PathName | Sequence[PathName],
    method: str = "recommended",
    *,
    study: str | None = None,
    dataset: str | None = None,
    n_labeled: int | None = None,
    events: Sequence[PathName] = (),
    parameters: Mapping[str, Any] | None = None,
) -> Decoder:
    """Fit a method on the subjects of a study, and calibrate it on a new person's recordings.

    Notes on the recordings and their quality are given as warnings.

    Parameters
    ----------
    config : path-like
        A config file. It gives the sources, the classes and the preprocessing.
    recordings : path-like or sequence of path-like
        The new person's files, in recording order. A subject of the config who has one of them is
        left out of the sources.
    method : str
        The method's name, which may be one of the config's own methods.
    study : str, optional
        The study to follow, if the config has several.
    dataset : str, optional
        The data set to take the sources from, if the study has several.
    n_labeled : int, optional
        Use only the labels of this many trials, from the first. By default all are used.
    events : sequence of path-like
        An events table for each recording, if the markers are not in it.
    parameters : mapping, optional
        The method's parameters, such as ``{"n_filters": 4}``.

    Returns
    -------
    Decoder

    Examples
    --------
    >>> decoder = eegtransfer.calibrate("config.yaml", "monday.edf")
    >>> print(decoder.readiness())
    >>> decoder.save("dora.h5")
    """
    loaded = Config(Path(config))
    require(not loaded.settings["simulate"], "A decoder needs real sources. Remove `simulate`.")
    parts = _choose("study", loaded.studies, study).parts
    part = _choose("dataset", {part.dataset.name: part for part in parts}, dataset)
    spec = MethodSpec.of(method, parameters, loaded.custom)
    custom = load_objects(spec.custom)
    preprocess = _preprocess_for(spec, part)
    _warn_of_unused_parameters(spec, part)

    person = _new_person(part.dataset, recordings, events)
    epochs = _read_person(person, preprocess, n_labeled)
    needs_epochs = spec.build(custom).needs_epochs
    sources = []
    for source in _sources(part.source_dataset or part.dataset, person, part.by_session):
        trials = read_subject(source, preprocess)
        if not needs_epochs:  # so that only one subject's time series are in memory at a time
            trials = as_covariances(f"Subject {source['name']}", trials, preprocess)
        sources.append((source, trials))

    classes = list(person["classes"])
    calibration = fit_sources(spec, custom, classes, sources, (person, epochs), preprocess)
    calibration = calibrate_person(calibration, epochs)
    # The defaults are written out, so that a later change to them cannot change a saved decoder.
    settings = preprocess if epochs.is_ready_made else DEFAULTS | preprocess
    calibration = replace(
        calibration,
        preprocessor=replace(calibration.preprocessor, preprocess=settings),
        markers=person["classes"],
        reading_options=person["options"],
        file_hashes=list(epochs.hashes.values()),
    )
    _log_summary(calibration)
    return Decoder(calibration)


def _choose(kind: str, options: Mapping[str, T], name: str | None) -> T:
    if name is None:
        require(len(options) == 1, f"Name the {kind}, one of: {listing(options)}.")
        return next(iter(options.values()))
    require(name in options, f"There is no {kind} '{name}'. {suggest(name, options)}")
    return options[name]


def _preprocess_for(spec: MethodSpec, part: StudyDataset) -> Settings:
    """Give the study's preprocessing, unless it runs this method only under one of its own."""
    listed = [other for other in part.methods if other.standard_name == spec.standard_name]
    by_label = {other.preprocess_label: other for other in listed}
    preprocess = part.preprocess
    if by_label and "" not in by_label:
        require(
            len(by_label) == 1,
            f"The study runs {spec.standard_name} under several `preprocess` "
            f"({listing(by_label)}). Keep the one to calibrate.",
        )
        _log.info("As on the method's entry: %s.", listed[0].preprocess_label)
        preprocess = part.preprocess_of(listed[0])
    require(
        not added_keys(preprocess),
        f"A decoder cannot run the workflow's stage for `{listing(added_keys(preprocess))}`. "
        "Calibrate from a study without that key.",
    )
    return preprocess


def _warn_of_unused_parameters(spec: MethodSpec, part: StudyDataset) -> None:
    """Warn if every entry that the study has for this method sets what the decoder does not."""
    listed = [other for other in part.methods if other.standard_name == spec.standard_name]
    unused = [set(other.parameters) - set(spec.parameters) for other in listed]
    if unused and all(unused):
        warnings.warn(
            f"The study sets {listing(sorted(unused[0]))} for {spec.standard_name}, and the decoder "
            "takes the defaults. To change that, use --set, or `parameters`.",
            stacklevel=3,
        )


def _new_person(
    dataset: Dataset, recordings: PathName | Sequence[PathName], events: Sequence[PathName]
) -> Subject:
    paths = [recordings] if isinstance(recordings, str | PathLike) else recordings
    require(len(events) in (0, len(paths)), "Give one events table for each recording, or none.")
    if "events" in dataset.entry and not events:
        warnings.warn(
            "The sources' markers come from events tables, and the recording's from its own file. "
            "If it has a table too, give it as `events` (--events).",
            stacklevel=3,
        )
    files = []
    for index, path in enumerate(paths):
        files.append(data_file(Path(path).absolute(), events[index] if events else None))
    options = dataset.options
    if dataset.public or "moabb" in dataset.entry:  # the lab's own files are in another format
        options = {key: value for key, value in options.items() if key not in ("reader", "expect")}
    return Subject(
        dataset="", name="to calibrate", files=files, classes=dataset.classes, options=options
    )


def _read_person(person: Subject, preprocess: Settings, n_labeled: int | None) -> Epochs:
    epochs = read_subject(person, preprocess, needs_every_class=False)
    warn_of_notes(replace(note, subject=person["name"]) for note in subject_notes(epochs))
    if n_labeled is not None:
        n_trials = len(epochs.labels)
        require(
            0 <= n_labeled <= n_trials, f"n_labeled must be 0 to the recording's {n_trials} trials."
        )
        epochs.labels[n_labeled:] = UNUSED
    return epochs


def _sources(dataset: Dataset, person: Subject, by_session: bool) -> list[Subject]:
    """List the subjects but the recordings' owner. Across sessions, their other sessions stay."""
    if dataset.public:
        checksums = known_checksums(dataset.entry["catalogue"])
        mirror = dataset.entry.get("mirror")
        obtain(dataset.all_sources(by_session), dataset.folder, checksums, mirror)
    own_paths = {Path(file["path"]).resolve() for file in person["files"]}
    sources = []
    for name in dataset.subject_names:
        subject = dataset.subject(name, by_session)
        files = subject["files"]
        own_sessions = {f["session"] for f in files if Path(f["path"]).resolve() in own_paths}
        if own_sessions:
            other_files = [file for file in files if file["session"] not in own_sessions]
            subject["files"] = other_files if by_session else []
            rest = "only their other sessions are sources" if by_session else "so is no source"
            warnings.warn(f"Subject {name} is the person to calibrate, and {rest}.", stacklevel=3)
        if subject["files"]:
            sources.append(subject)
    return sources


def _log_summary(calibration: Calibration) -> None:
    counts = []
    for index, name in enumerate(calibration.classes):
        counts.append(f"{np.sum(calibration.labels == index)} {name}")
    _log.info(
        "Trials: %d, labelled %s. Channels: %d.",
        len(calibration.labels),
        " and ".join(counts),
        len(calibration.preprocessor.channels),
    )
    _log.info("Sources: %s.", listing(source.name for source in calibration.sources))
