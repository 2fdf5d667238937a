"""Sub-bands of the epochs, and the `FB-` prefix, which runs a method in each."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.fft import irfft, rfft

from eegtransfer.errors import Undefined, require
from eegtransfer.methods.base import (
    BatchedMethod,
    DataShape,
    Method,
    Model,
    join_calibrations,
    stream_members,
)
from eegtransfer.methods.numerics.geometry import Array, traces
from eegtransfer.methods.trials import Labelled, Trials

Band = tuple[float, float]

#: Taken as the pass band of data that were not filtered here: the mu and beta rhythms.
MOTOR_BAND = (8.0, 30.0)
#: Where theta, mu, low beta, high beta and gamma meet, in Hz.
RHYTHM_EDGES = (4.0, 8.0, 13.0, 20.0, 30.0)
#: A narrow band can have fewer independent samples than there are channels. So its covariance is
#: shrunk by this much toward the trial's whole covariance, scaled to the band's power.
_BROADBAND_SHARE = 0.2
_NARROWEST = 2.0  # Hz


def sub_band_covariances(epochs: Array, rate: float, bands: Array | Sequence[Band]) -> Array:
    """Compute each trial's covariance in several sub-bands, from one Fourier transform.

    Parameters
    ----------
    epochs : ndarray, shape (n_trials, n_channels, n_samples)
        The time series.
    rate : float
        Their sampling rate, in Hz.
    bands : array-like, shape (n_bands, 2)
        The edges, in Hz. A band holds the frequencies from its low edge to just under its high one.

    Returns
    -------
    ndarray, shape (n_trials, n_bands, n_channels, n_channels)
        The covariances. Over bands that cover the spectrum, they sum to the trial's covariance.
    """
    n_trials, n_channels, n_samples = epochs.shape
    spectra = rfft(epochs)
    if n_samples % 2 == 0:  # the last frequency has no negative twin
        spectra[..., -1] /= np.sqrt(2)
    covariances = np.empty((n_trials, len(bands), n_channels, n_channels))
    for index, band in enumerate(bands):
        parts = np.ascontiguousarray(spectra[..., _frequencies_in(band, rate, n_samples)])
        parts = parts.view(parts.real.dtype)  # real and imaginary parts side by side
        covariances[:, index] = parts @ parts.mT
    return covariances * (2 / (n_samples * (n_samples - 1)))


def sub_bands(trials: Trials, bands: Array) -> list[Trials]:
    """Give the trials in each sub-band, from edges in Hz of shape (n_bands, 2)."""

    def compute() -> list[Trials]:
        covariances = trials.covariances_from_epochs(
            bands.tobytes(), partial(sub_band_covariances, rate=_known(trials.rate), bands=bands)
        )
        filtered = []
        for index, band in enumerate(bands):
            shrunk = _shrunk(covariances[:, index], trials.covariances)
            load_epochs = partial(_band_passed, trials, band)
            filtered.append(trials.filtered(shrunk, load_epochs, (float(band[0]), float(band[1]))))
        return filtered

    return trials.cached("sub-bands", compute, given=bands.tobytes())


def split_band(
    data: Trials | DataShape, edges: Sequence[float] | None, default_cuts: Sequence[float]
) -> Array:
    """Divide the data's pass band into sub-bands.

    Parameters
    ----------
    data : Trials or DataShape
        The data, for their sampling rate and pass band.
    edges : sequence of float or None
        The edges that the user set, in Hz.
    default_cuts : sequence of float
        Where to cut the pass band if the user set none, in Hz.

    Returns
    -------
    ndarray, shape (n_bands, 2)
        Each sub-band's low and high edge, in Hz.
    """
    nyquist = _known(data.rate) / 2
    if edges is None:
        low, high = data.band or MOTOR_BAND
        high = min(high, nyquist)
        cuts = [cut for cut in default_cuts if low + _NARROWEST <= cut <= high - _NARROWEST]
        edges = [low, *cuts, high]
    else:
        low, high = data.band or (0, nyquist)
        require(
            len(edges) > 1 and low <= edges[0] and edges[-1] <= high,
            f"edges needs two or more frequencies within the data's {low:g} to {high:g} Hz. "
            "For a wider band, set `preprocess` on the method's entry.",
        )
    require(all(a < b for a, b in pairwise(edges)), "The edges of the sub-bands must rise.")
    return np.array(list(pairwise(edges)), dtype=float)


def _shrunk(in_band: Array, whole: Array) -> Array:
    power = np.maximum(traces(in_band) / traces(whole), 1e-9)[:, None, None]
    return (1 - _BROADBAND_SHARE) * in_band + _BROADBAND_SHARE * power * whole


def _known(rate: float | None) -> float:
    require(rate, "A filter bank needs the sampling rate. Give `rate`, in Hz.")
    return float(rate or 0)


def _frequencies_in(band: Array | Band, rate: float, n_samples: int) -> slice:
    """Find a band's Fourier coefficients, but for the mean, which a covariance leaves out."""
    first, stop = (max(int(np.ceil(edge * n_samples / rate - 1e-9)), 1) for edge in band)
    require(
        first < min(stop, n_samples // 2 + 1),
        f"Trials of {n_samples / rate:g} s at {rate:g} Hz hold no frequency from {band[0]:g} to "
        f"{band[1]:g} Hz. Use a longer window or wider sub-bands.",
    )
    return slice(first, stop)


def _band_passed(trials: Trials, band: Array) -> Array:
    epochs = trials.epochs
    kept = np.zeros(epochs.shape[-1] // 2 + 1)
    kept[_frequencies_in(band, _known(trials.rate), epochs.shape[-1])] = 1
    return irfft(rfft(epochs) * kept, epochs.shape[-1])


@dataclass(eq=False)
class FilterBankModel(Model):
    """An ensemble with a member for each sub-band. `bands` holds their edges, in Hz."""

    bands: Array
    members: tuple[Model, ...]

    def scores(self, trials: Trials) -> Array:
        """Average the members' scores."""
        pairs = zip(self.members, sub_bands(trials, self.bands), strict=True)
        return np.mean([member.scores(band) for member, band in pairs], axis=0)

    def stream(self, trials: Trials) -> tuple[Array, Model]:
        """Stream each member in its sub-band, and average the scores."""
        scores, members = stream_members(self.members, sub_bands(trials, self.bands))
        return np.mean(scores, axis=0), replace(self, members=members)


@dataclass
class FilterBank(BatchedMethod):
    """FB: the rest of the name runs in each sub-band, alignment too, and the scores are averaged.

    Parameters
    ----------
    inner : Method
        The method that the rest of the name gives.
    edges : list of float, optional
        The sub-bands' edges, in Hz. By default the pass band is cut at 4, 8, 13, 20 and 30 Hz.
    """

    inner: Method
    edges: tuple[float, ...] | None = None

    needs_epochs = True

    def __post_init__(self) -> None:
        self.online, self.needs_sources = self.inner.online, self.inner.needs_sources

    def check(self, size: DataShape) -> None:
        """Refuse edges outside the data's band, and what the inner method refuses in a sub-band."""
        super().check(size)
        for low, high in split_band(size, self.edges, RHYTHM_EDGES):
            self.inner.check(replace(size, band=(low, high)))

    def fit(self, sources: Sequence[Trials]) -> None:
        """Fit a copy of the inner method in each sub-band."""
        super().fit(sources)
        if sources:
            self._fit_bands(sources[0])

    def _fit_bands(self, example: Trials) -> None:
        self.bands = split_band(example, self.edges, RHYTHM_EDGES)
        self.members = [copy.deepcopy(self.inner) for _ in self.bands]
        for index, member in enumerate(self.members):
            member.fit([sub_bands(source, self.bands)[index] for source in self.sources])

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Calibrate the method of each sub-band, and join the models cell by cell."""
        if not self.sources:
            self._fit_bands(target)
        calibrations = {}
        in_bands = sub_bands(target, self.bands)
        for (low, high), member, trials in zip(self.bands, self.members, in_bands, strict=True):
            calibrations[f"{low:g}-{high:g} Hz"] = member.calibrate_each(trials, cells)
        return join_calibrations(calibrations, partial(FilterBankModel, self.bands))
