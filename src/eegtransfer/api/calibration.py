"""Calibrate a decoder from a config's sources and a new person's recordings."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from eegtransfer.config.datasets import Dataset
from eegtransfer.config.loading import Config
from eegtransfer.config.studies import StudyDataset
from eegtransfer.custom_code import load_objects
from eegtransfer.datasets.download import known_checksums, obtain
from eegtransfer.datasets.recording import UNUSED, Subject
from eegtransfer.decoder.decoder import Decoder
from eegtransfer.decoder.people import gathered, training_for
from eegtransfer.decoder.recordings import PathName, data_file
from eegtransfer.decoder.state import DecoderState
from eegtransfer.decoder.training import MethodSpec
from eegtransfer.errors import listing, require, suggest
from eegtransfer.preprocessing.covariances import as_covariances
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.quality.assessment import subject_notes
from eegtransfer.preprocessing.settings import DEFAULTS, Settings, added_keys
from eegtransfer.preprocessing.subjects import read_subject

log = logging.getLogger(__name__)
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
    """Fit a method on a study's subjects, and calibrate it on a new person.

    Parameters
    ----------
    config : gives the sources, the classes and the preprocessing.
    recordings : the new person's files. A subject of the config who has one is no source.
    study, dataset : needed where the config has several.
    n_labeled : use the labels of the first trials only. By default, all.
    events : an events table for each recording, if the markers are not in it.
    parameters : the method's own, such as ``{"n_filters": 4}``.
    """
    settings = Config(Path(config))
    parts = _choose("study", settings.studies, study).parts
    part = _choose("dataset", {part.dataset.name: part for part in parts}, dataset)
    spec = MethodSpec.of(method, parameters or {}, settings.custom)
    custom = load_objects({name: settings.custom[name] for name in spec.custom_names})
    require(not settings.settings["simulate"], "A decoder needs real sources. Remove `simulate`.")
    preprocess = _preprocess_for(spec, part)
    require(
        not added_keys(preprocess),
        f"A decoder cannot run the workflow's stage for `{listing(added_keys(preprocess))}`. "
        "Calibrate from a study without that key.",
    )
    _warn_of_unused_parameters(spec, part)

    person = _new_person(part.dataset, recordings, events)
    epochs = read_subject(person, preprocess, needs_every_class=False)
    for note in subject_notes(epochs):
        warnings.warn(f"The recording's quality: {note}.", stacklevel=2)
    n_trials = len(epochs.labels)
    require(
        0 <= (n_labeled or 0) <= n_trials,
        f"n_labeled must be 0 to the recording's {n_trials} trials.",
    )
    epochs.labels[n_trials if n_labeled is None else n_labeled :] = UNUSED

    def read_source(source: Subject) -> Epochs:
        trials = read_subject(source, preprocess)
        if spec.needs_epochs(custom):
            return trials
        return as_covariances(f"Subject {source['name']}", trials, preprocess)

    sources = _sources(part.source_dataset or part.dataset, person, part.by_session)
    trainer, preprocessor = gathered(
        spec, custom, [(s, read_source(s)) for s in sources], (person, epochs), preprocess
    )
    preprocessor = replace(
        preprocessor.for_person(epochs),
        # Written out, so that a later change of the defaults cannot change a saved decoder.
        preprocess=preprocess if epochs.is_ready_made else DEFAULTS | preprocess,
        markers=person["classes"],
        options=person["options"],
        calibrated_on=list(epochs.hashes.values()),
    )
    training = training_for(trainer, preprocessor, epochs)
    classes, labels = list(person["classes"]), training.labels.tolist()
    counts = " and ".join(f"{labels.count(index)} {name}" for index, name in enumerate(classes))
    log.info(
        "Trials: %d, labelled %s. Channels: %d.", len(labels), counts, len(preprocessor.channels)
    )
    log.info("Sources: %s.", listing(source.name for source in trainer.sources))
    return Decoder(DecoderState.trained(training, preprocessor, classes))


def _preprocess_for(spec: MethodSpec, part: StudyDataset) -> Settings:
    """The study's, unless the study runs this method only under a `preprocess` of its own."""
    entries = [entry for entry in part.methods if entry.standard_name == spec.name]
    if not entries or not all(entry.preprocess for entry in entries):
        return part.preprocess
    require(
        len(entries) == 1,
        f"The study runs {spec.name} under several `preprocess` "
        f"({listing(entry.preprocess_label for entry in entries)}). Keep the one to calibrate.",
    )
    log.info("As on the method's entry: %s.", entries[0].preprocess_label)
    return part.preprocess_of(entries[0])


def _warn_of_unused_parameters(spec: MethodSpec, part: StudyDataset) -> None:
    entries = [e for m in part.methods if m.standard_name == spec.name for e in m.listed]
    unused = [set(entry) - {"method", "preprocess", *spec.parameters} for entry in entries]
    if unused and all(unused):
        warnings.warn(
            f"The study sets {listing(sorted(unused[0]))} for {spec.name}, and the decoder takes "
            "the defaults. To change that, use --set, or `parameters`.",
            stacklevel=3,
        )


def _choose(kind: str, options: Mapping[str, T], name: str | None) -> T:
    if name is None:
        require(len(options) == 1, f"Name the {kind}, one of: {listing(options)}.")
        return next(iter(options.values()))
    require(name in options, f"There is no {kind} '{name}'. {suggest(name, options)}")
    return options[name]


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
    tables: Sequence[PathName | None] = events or [None] * len(paths)
    files = [data_file(Path(p).absolute(), table) for p, table in zip(paths, tables, strict=True)]
    options = dataset.options
    if dataset.public or "moabb" in dataset.entry:  # the lab's own files are in another format
        options = {key: value for key, value in options.items() if key not in ("reader", "expect")}
    return Subject(
        dataset="", name="to calibrate", files=files, classes=dataset.classes, options=options
    )


def _sources(dataset: Dataset, person: Subject, by_session: bool) -> list[Subject]:
    """A recording is no source for itself. Across sessions, its owner's other sessions are."""
    if dataset.public:
        checksums = known_checksums(dataset.entry["catalogue"])
        obtain(
            dataset.all_sources(by_session), dataset.folder, checksums, dataset.entry.get("mirror")
        )
    taken = {Path(file["path"]).resolve() for file in person["files"]}
    sources = []
    for name in dataset.subject_names:
        subject = dataset.subject(name, by_session)
        sessions = {f["session"] for f in subject["files"] if Path(f["path"]).resolve() in taken}
        if sessions:
            subject["files"] = [
                f for f in subject["files"] if by_session and f["session"] not in sessions
            ]
            rest = "only their other sessions are sources" if by_session else "so is no source"
            warnings.warn(f"Subject {name} is the person to calibrate, and {rest}.", stacklevel=3)
        if subject["files"]:
            sources.append(subject)
    return sources
