"""Calibrate a decoder on a new person's recordings, with a config's sources or pretrained ones."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.api.setups import Setup, setup_from_config, setup_without_config
from eegtransfer.custom_code import load_objects
from eegtransfer.datasets.recording import UNUSED, DataFile
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.decoder import Decoder
from eegtransfer.decoder.note_warnings import warn_of_notes
from eegtransfer.decoder.recordings import PathName, data_file
from eegtransfer.decoder.training import calibrate_person, fit_sources
from eegtransfer.errors import listing, require
from eegtransfer.preprocessing.covariances import as_covariances
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.quality.assessment import subject_notes
from eegtransfer.preprocessing.settings import with_defaults
from eegtransfer.preprocessing.subjects import read_subject

_log = logging.getLogger(__name__)
_NO_CONFIG = (
    "Give a config and then the recordings. Or give the recordings alone, with the marker of each "
    "hand: --classes left_hand=T1 right_hand=T2, or in Python `classes`."
)


def calibrate(
    config: PathName | Sequence[PathName] | None = None,
    recordings: PathName | Sequence[PathName] = (),
    method: str = "recommended",
    *,
    classes: Mapping[str, Any] | None = None,
    study: str | None = None,
    dataset: str | None = None,
    n_labeled: int | None = None,
    events: Sequence[PathName] = (),
    parameters: Mapping[str, Any] | None = None,
) -> Decoder:
    """Calibrate a method on a new person's recordings, with a study's sources or pretrained ones.

    Notes on the recordings and their quality are given as warnings.

    Parameters
    ----------
    config : path-like
        A config file. It gives the sources, the classes, the preprocessing and the method's
        parameters. With `classes` there is no config, and the recordings may stand here.
    recordings : path-like or sequence of path-like
        The new person's files, in recording order. A subject of the config who has one of them is
        left out of the sources.
    method : str
        The method's name, which may be one of the config's own methods.
    classes : mapping, optional
        In place of a config, the marker or markers of ``left_hand`` and of ``right_hand``. The
        sources are then the pretrained ones, at 8 to 30 Hz and 0.5 to 3.5 s after the cue.
    study : str, optional
        The study to follow, if the config has several.
    dataset : str, optional
        The data set to take the sources from, if the study has several.
    n_labeled : int, optional
        Use only the labels of this many trials, from the first. By default all are used.
    events : sequence of path-like
        An events table for each recording, if the markers are not in it.
    parameters : mapping, optional
        The method's parameters, such as ``{"n_filters": 4}``. They come before the study's.

    Returns
    -------
    Decoder

    Examples
    --------
    >>> decoder = eegtransfer.calibrate("config.yaml", "monday.edf")
    >>> print(decoder.readiness())
    >>> decoder.save("dora.h5")
    """
    paths = _as_list(config) + _as_list(recordings)
    has_config = bool(paths) and Path(paths[0]).suffix.lower() in (".yaml", ".yml", ".json")
    if classes is None:
        require(len(paths) > 1, _NO_CONFIG)
        files = _data_files(paths[1:], events)
        setup = setup_from_config(Path(paths[0]), files, method, parameters or {}, study, dataset)
    else:
        require(paths and not (has_config or study or dataset), _NO_CONFIG)
        setup = setup_without_config(_data_files(paths, events), classes, method, parameters or {})
    calibration = _calibration(setup, _read_person(setup, n_labeled))
    _log_summary(calibration)
    return Decoder(calibration)


def _as_list(paths: PathName | Sequence[PathName] | None) -> list[PathName]:
    return [paths] if isinstance(paths, str | PathLike) else list(paths or ())


def _data_files(paths: Sequence[PathName], events: Sequence[PathName]) -> list[DataFile]:
    tables = _as_list(events)
    require(len(tables) in (0, len(paths)), "Give one events table for each recording, or none.")
    files = []
    for index, path in enumerate(paths):
        files.append(data_file(Path(path).absolute(), tables[index] if tables else None))
    return files


def _read_person(setup: Setup, n_labeled: int | None) -> Epochs:
    epochs = read_subject(setup.person, setup.preprocess, needs_every_class=not setup.sources)
    warn_of_notes(replace(note, subject=setup.person["name"]) for note in subject_notes(epochs))
    if n_labeled is not None:
        n_trials = len(epochs.labels)
        require(
            0 <= n_labeled <= n_trials, f"n_labeled must be 0 to the recording's {n_trials} trials."
        )
        epochs.labels[n_labeled:] = UNUSED
    return epochs


def _calibration(setup: Setup, epochs: Epochs) -> Calibration:
    spec, person, preprocess = setup.spec, setup.person, setup.preprocess
    custom = load_objects(spec.custom)
    needs_epochs = spec.build(custom).needs_epochs
    sources = []
    for source in setup.sources:
        trials = read_subject(source, preprocess)
        if not needs_epochs:  # so that only one subject's time series are in memory at a time
            trials = as_covariances(f"Subject {source['name']}", trials, preprocess)
        sources.append((source, trials))

    classes = list(person["classes"])
    calibration = fit_sources(spec, custom, classes, sources, (person, epochs), preprocess)
    calibration = calibrate_person(calibration, epochs)
    # The defaults are written out, so that a later change to them cannot change a saved decoder.
    settings = with_defaults(preprocess, epochs.is_ready_made)
    if epochs.band:  # Ready-made trials may have been filtered unasked, and so must later ones be.
        settings.setdefault("band", epochs.band)
    return replace(
        calibration,
        preprocessor=replace(calibration.preprocessor, preprocess=settings),
        markers=person["classes"],
        reading_options=person["options"],
    )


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
    sources = ["pretrained"] if calibration.spec.pretrained else []
    sources += [source.name for source in calibration.sources]
    _log.info("Sources: %s.", listing(sources) or "none")
