"""Band-pass filters and resampling, along the last axis.

SciPy's signal module takes a second to import, so it is imported where it is used: most jobs
only read covariances.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from eegtransfer.errors import require
from eegtransfer.preprocessing.epochs import Array

_BUTTERWORTH_ORDER = 4
_CAUSAL_TAPS = 51
# Up to the papers' rates it is used as they used it. Beyond, it may pass this share of a slow wave.
_HIGHEST_PAPER_RATE, _MOST_LEAK = 256, 0.25
# A Hamming window needs 3.3 / 2 seconds for a transition band of 2 Hz.
_ZERO_PHASE_SECONDS = 3.3 / 2
# The share of an impulse that may be left when a recursive filter counts as settled.
_SETTLED = 1e-14
_MOST_SETTLING_SAMPLES = 2**23
# SciPy's resampling filter spans this many samples of the slower rate, on each side.
_RESAMPLING_SAMPLES = 10


@lru_cache(maxsize=16)
def _design(rate: float, low: float, high: float, kind: str) -> Array:
    """Give the second-order sections of the IIR filter, or the taps of an FIR filter."""
    from scipy.signal import butter, firwin

    require(
        high < rate / 2,
        f"the band reaches {high:g} Hz, and a rate of {rate:g} Hz holds only frequencies under "
        f"{rate / 2:g} Hz (Nyquist). Lower `band`.",
    )
    require(0 < low < high, f"the band of {low:g} to {high:g} Hz is empty. Correct `band`.")
    if kind == "causal_iir":
        return butter(_BUTTERWORTH_ORDER, [low, high], "bandpass", fs=rate, output="sos")
    n_taps = _CAUSAL_TAPS
    if kind == "zero_phase_fir":
        n_taps = 2 * math.ceil(_ZERO_PHASE_SECONDS * rate / 2) + 1
    return firwin(n_taps, [low, high], pass_zero=False, fs=rate)


def check_causal_fir(rate: float, band: Sequence[float]) -> None:
    """Refuse a rate at which the causal FIR filter is too short to keep slow waves out of a band."""
    require(
        rate <= _HIGHEST_PAPER_RATE or abs(_design(rate, *band, "causal_fir").sum()) < _MOST_LEAK,
        f"At {rate:g} Hz, the {_CAUSAL_TAPS} taps of causal_fir are too few to pass {band[0]:g} to "
        f"{band[1]:g} Hz alone. Set `resample: 250`, or `filter: causal_iir`.",
    )


def filter_margins(rate: float, band: Sequence[float], kind: str) -> tuple[int, int]:
    """Count the samples before and after a filtered sample on which it depends.

    For the IIR filter, those before are the time that an impulse takes to decay to rounding.
    """
    if kind == "none":
        return 0, 0
    design = _design(rate, *band, kind)
    if kind == "zero_phase_fir":
        return len(design) // 2, len(design) // 2
    if kind == "causal_fir":
        return len(design), 0
    slowest_pole = max(np.abs(np.roots(section[3:])).max() for section in design)
    require(
        slowest_pole < _SETTLED ** (1 / _MOST_SETTLING_SAMPLES),
        "the band is too low or too narrow for this rate. Change `band`.",
    )
    return math.ceil(math.log(_SETTLED, slowest_pole)) + 4 * _BUTTERWORTH_ORDER, 0


def band_pass(
    signal: Array,
    rate: float,
    band: Sequence[float],
    kind: str,
    offset: Array | None = None,
    part: slice = slice(None),
) -> Array:
    """Band-pass filter a whole signal.

    Parameters
    ----------
    signal : ndarray, shape (..., n_samples)
    rate : float
        The sampling rate, in Hz.
    band : sequence of float
        The edges of the pass band, in Hz.
    kind : {"causal_iir", "causal_fir", "zero_phase_fir", "none"}
        The zero-phase filter holds the first and last samples beyond the signal's ends.
    offset : ndarray, shape (..., 1), optional
        It is subtracted first, or the filter would ring at the start. By default, the first sample.
    part : slice
        The samples to give, if not all. The others serve as the filter's margin.

    Returns
    -------
    ndarray, shape (..., n_given)
    """
    if kind != "zero_phase_fir":
        return CausalFilter(rate, band, kind, offset)(signal)[..., part]
    from scipy.fft import irfft, next_fast_len, rfft

    taps = _design(rate, *band, kind)
    start, stop, _ = part.indices(signal.shape[-1])
    needed = np.arange(start - len(taps) // 2, stop + len(taps) // 2)
    centred = signal.take(needed, axis=-1, mode="clip").astype(float, copy=False)
    centred -= signal[..., :1] if offset is None else offset
    # The convolution wraps around only in the margin, so it needs no padding of its own.
    size = next_fast_len(len(needed), real=True)
    spectrum = rfft(centred, size)
    spectrum *= rfft(taps, size)
    return irfft(spectrum, size)[..., len(taps) - 1 : len(needed)]


class CausalFilter:
    """A causal band-pass filter, which keeps its state from one chunk of signal to the next.

    Its arguments are those of `band_pass`.
    """

    def __init__(
        self, rate: float, band: Sequence[float], kind: str, offset: Array | None = None
    ) -> None:
        require(
            kind != "zero_phase_fir", "zero_phase_fir needs later samples, so it is not causal."
        )
        self._kind, self._offset = kind, offset
        self._design = np.empty(0) if kind == "none" else _design(rate, *band, kind)
        self._state: Array | None = None

    def __call__(self, chunk: Array) -> Array:
        """Filter the next chunk, of shape (..., n_samples)."""
        if self._kind == "none" or not chunk.size:
            return chunk
        if self._offset is None:
            self._offset = chunk[..., :1].copy()
        centred = np.subtract(chunk, self._offset, dtype=float)
        return self._recurse(centred) if self._kind == "causal_iir" else self._convolve(centred)

    def _recurse(self, chunk: Array) -> Array:
        from scipy.signal import sosfilt

        if self._state is None:
            self._state = np.zeros((len(self._design), *chunk.shape[:-1], 2))
        filtered, self._state = sosfilt(self._design, chunk, zi=self._state)
        return filtered

    def _convolve(self, chunk: Array) -> Array:
        # Unlike lfilter, convolve1d takes all channels in one call.
        from scipy.ndimage import convolve1d

        memory = len(self._design) - 1
        if self._state is None:
            self._state = np.zeros((*chunk.shape[:-1], memory))
        joined = np.concatenate([self._state, chunk], axis=-1)
        self._state = joined[..., -memory:]
        return convolve1d(joined, self._design)[..., memory // 2 : -memory // 2]


def rate_ratio(rate: float, new_rate: float) -> tuple[int, int]:
    """Give the factors, up and down, that take one sampling rate to another."""
    return Fraction(new_rate / rate).limit_denominator(10_000).as_integer_ratio()


def resampling_margin(rate: float, new_rate: float) -> int:
    """Count the samples at `rate`, on each side, on which a resampled sample depends."""
    up, down = rate_ratio(rate, new_rate)
    return 0 if up == down else math.ceil(Fraction(_RESAMPLING_SAMPLES * max(up, down), up))


def resample(signal: Array, rate: float, new_rate: float) -> Array:
    """Resample with SciPy's polyphase filter. The first and last samples are held beyond the ends."""
    up, down = rate_ratio(rate, new_rate)
    if up == down:
        return signal
    from scipy.signal import resample_poly

    if up > 1:
        return resample_poly(signal, up, down, axis=-1, padtype="edge")
    # Without its first sample, a flat channel stays exactly flat.
    first = signal[..., :1].astype(float)
    return resample_poly(signal - first, up, down, axis=-1, padtype="edge") + first
