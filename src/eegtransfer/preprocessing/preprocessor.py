"""The preprocessing that a decoder was calibrated with, applied to later trials."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from eegtransfer.channel_names import matching_name, standard_names
from eegtransfer.decoder.training import held
from eegtransfer.errors import listing, require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Montage, Trials
from eegtransfer.preprocessing.covariances import (
    re_referenced,
    reference_matrix,
    sample_covariances,
    variances,
)
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.filtering import resample
from eegtransfer.preprocessing.inputs.arrays import TrialsLike, as_epochs, numbered, sound_epochs
from eegtransfer.preprocessing.inputs.mne_epochs import mne_pieces, warn_of_unlike_bands
from eegtransfer.preprocessing.projection import Projection
from eegtransfer.preprocessing.quality.cleaning import Cleaning
from eegtransfer.preprocessing.settings import Settings
from eegtransfer.preprocessing.store import Cohort
from eegtransfer.preprocessing.units import amplitude, unit_factor

_LOUDEST_ARTEFACT = 200  # times the usual amplitude
_LENGTH_SLACK = 0.02  # MNE keeps a window's last sample, and resampling rounds


@dataclass(eq=False)
class Preprocessor:
    """No trial's treatment depends on another, so that a batch equals a stream."""

    channels: Sequence[str]
    averaged: Sequence[str]
    basis: Array
    #: The person's usual one, in the sources' unit.
    amplitude: float
    preprocess: Settings
    #: How the person's recordings were read, and the SHA-256 of each.
    markers: dict[str, list[str]]
    options: dict[str, Any]
    calibrated_on: Sequence[str] = field(default_factory=list)
    #: The channels of the person's arrays, if not the sources'. Some may go unused.
    order: Sequence[str] = field(default_factory=list)
    #: Of the calibration's epochs, where known. The first two are in Hz.
    rate: float | None = None
    band: Sequence[float] | None = None
    seconds: float | None = None
    gives_epochs: bool = False
    #: Into the basis, with what the person lacks made up for. Release 1.0 stored none.
    projection: Projection | None = None
    cleaning: Cleaning | None = None

    @classmethod
    def of(cls, cohort: Cohort, preprocess: Settings, gives_epochs: bool) -> "Preprocessor":
        last = cohort.members[-1]
        return cls(
            cohort.channels,
            cohort.averaged,
            cohort.basis,
            cohort.amplitude,
            preprocess,
            markers={name: [name] for name in cohort.classes},
            options={},
            rate=last.rate if last.rate > 0 else None,
            band=cohort.band,
            gives_epochs=gives_epochs,
            projection=cohort.projection,
        )

    def for_person(self, epochs: Epochs) -> "Preprocessor":
        """With the person's amplitude, losses of rank and cleaning, for their later trials."""
        cleaning = (
            Cleaning.of(epochs, self.averaged or self.channels) if epochs.is_cleaned else None
        )
        values = self._picked(epochs)
        covariances = values if epochs.are_covariances else sample_covariances(values)
        found = amplitude(re_referenced(covariances, self.averaged, self.channels))
        require(found, "The trials are flat on every channel.")
        return replace(
            self,
            amplitude=found * unit_factor(found, self.amplitude),
            rate=epochs.rate if epochs.rate > 0 else self.rate,
            seconds=_seconds_of(epochs),
            projection=self._projection.fitted(covariances[variances(covariances).any(axis=1)]),
            cleaning=cleaning,
        )

    def takes(self, epochs: Epochs) -> bool:
        """Whether the epochs have every channel. Unnamed ones can only be counted."""
        if self.inputs == numbered(len(self.inputs)):
            return epochs.channels == self.inputs
        return set(self.inputs) <= set(epochs.channels)

    @property
    def inputs(self) -> list[str]:
        """The channels that a trial must have, in order."""
        used = self.averaged or self.channels
        return [name for name in self.order or used if name in used]

    def names_for(self, unnamed: Epochs) -> list[str] | None:
        """An array has the inputs, or all the channels that the calibration's trials had."""
        options = (self.inputs, list(self.order))
        return next((names for names in options if len(names) == len(unnamed.channels)), None)

    @property
    def montage(self) -> Montage:
        return Montage(tuple(self.channels), self.basis)

    @property
    def pass_band(self) -> tuple[float, float] | None:
        return None if self.band is None else (self.band[0], self.band[1])

    def check_takes_raw(self) -> None:
        require(
            {"band", "window", "filter"} <= set(self.preprocess),
            "The decoder was calibrated on ready-made trials, so it cannot filter and cut a raw "
            "signal alike. Give it trials that are made in the same way.",
        )

    def rows_among(self, channels: Sequence[str] | None, what: str) -> list[int]:
        """Where the inputs stand among the channels of a file, buffer or stream."""
        return _rows(self.inputs, self.inputs if channels is None else channels, what)

    def epochs(self, X: TrialsLike) -> Epochs:
        """A caller's trials. An array has the decoder's channels, and `Epochs` go by name."""
        is_unnamed = self.inputs == numbered(len(self.inputs))
        is_array = not mne_pieces(X)
        read = sound_epochs if self.projection else as_epochs  # only that can interpolate
        epochs = read(X, None if is_array else self.inputs, self.rate)
        if is_array or (is_unnamed and set(epochs.channels) != set(self.inputs)):
            names = self.names_for(epochs) or []
            require(
                names,
                f"The trials have {len(epochs.channels)} channels, and the decoder takes "
                f"{len(self.inputs)}.",
            )
            if not is_array:
                warnings.warn(
                    "The decoder was fitted on arrays without `channels`, so the Epochs' channels "
                    "are taken in their order, and not by name.",
                    stacklevel=4,
                )
            epochs.channels = names
        if self.band and not is_array:
            warn_of_unlike_bands([self.band, epochs.band])
        seconds = _seconds_of(epochs) if self.gives_epochs else None
        if seconds and self.seconds and abs(seconds / self.seconds - 1) > _LENGTH_SLACK:
            warnings.warn(
                f"The trials last {seconds:.3g} s at {epochs.rate:g} Hz, and the calibration's "
                f"{self.seconds:.3g} s. Give them its window, and an array its sampling rate too.",
                stacklevel=4,
            )
        return epochs

    def trials(self, epochs: Epochs, *, converts_units: bool = True) -> Trials:
        """As the model takes them. A trial in another unit is converted, unless that is declined."""
        values = self._picked(epochs)
        if epochs.are_covariances:
            covariances = self.cleaning.covariances(values) if self.cleaning else values
        else:
            values = self.cleaning.epochs(values, epochs.rate) if self.cleaning else values
            covariances = sample_covariances(values)
        referenced = re_referenced(covariances, self.averaged, self.channels)
        amplitudes = np.sqrt(np.abs(variances(referenced)).mean(axis=1))
        require(amplitudes.all(), "A trial is flat on every channel.")
        is_another_unit = np.abs(np.log(amplitudes / self.amplitude)) > np.log(_LOUDEST_ARTEFACT)
        factors = np.where(
            is_another_unit & converts_units,
            [unit_factor(found, self.amplitude) for found in amplitudes],
            1,
        )[:, None, None]

        signals = None
        if self.gives_epochs and not epochs.are_covariances:
            signals = factors * self._projection.epochs(values)
            if self.rate and epochs.rate > 0:
                signals = resample(signals, epochs.rate, self.rate)
        return Trials(
            self._projection.covariances(covariances * factors**2),
            montage=self.montage,
            n_classes=len(self.markers) or 2,
            load_epochs=held(signals),
            rate=self.rate,
            band=self.pass_band,
        )

    @property
    def _projection(self) -> Projection:
        if self.projection:
            return self.projection
        matrix = self.basis.T @ reference_matrix(self.averaged, self.channels)
        nothing_to_fill_from = np.zeros((matrix.shape[1],) * 2)
        return Projection(matrix, nothing_to_fill_from, self.preprocess.get("shrinkage", 0))

    def _picked(self, epochs: Epochs) -> Array:
        wanted = list(self.averaged or self.channels)
        if epochs.channels == wanted:
            return epochs.values
        rows = _rows(wanted, epochs.channels, "The input")
        values = epochs.values.take(rows, axis=1)
        return values.take(rows, axis=2) if epochs.are_covariances else values


def _seconds_of(epochs: Epochs) -> float | None:
    is_known = epochs.rate > 0 and not epochs.are_covariances
    return epochs.values.shape[-1] / epochs.rate if is_known else None


def _rows(wanted: Sequence[str], channels: Sequence[str], what: str) -> list[int]:
    names = list(channels)
    if not set(wanted) <= set(names):  # stored names keep the spelling of their release
        names = standard_names(names)
        wanted = [matching_name(name, names) for name in wanted]
    missing = [name for name in wanted if name not in names]
    require(
        not missing,
        f"{what} lacks the channels {listing(missing)}. It has: {listing(channels, most=40)}.",
    )
    doubled = [name for name in wanted if names.count(name) > 1]
    require(not doubled, f"{what} has several channels called {listing(doubled)}. Rename them.")
    return [names.index(name) for name in wanted]
