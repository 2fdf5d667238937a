"""Band-pass filters and resampling, along the last axis."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.errors import require


def band_pass(signal: NDArray[Any], rate: float, band: Sequence[float], kind: str) -> NDArray[Any]:
    if kind == "none":
        return signal
    from scipy import signal as dsp

    require(
        band[1] < rate / 2,
        f"the band reaches {band[1]:g} Hz, and a rate of {rate:g} Hz holds only frequencies under "
        f"{rate / 2:g} Hz (Nyquist). Lower `band`.",
    )
    signal = signal - signal[..., :1]  # or an amplifier's offset would ring at the start
    if kind == "causal_iir":
        return dsp.sosfilt(dsp.butter(4, band, "bandpass", fs=rate, output="sos"), signal)
    # Zero phase: a 2 Hz transition, which takes 3.3 / 2 seconds under a Hamming window.
    n_taps = 51 if kind == "causal_fir" else 2 * int(np.ceil(3.3 / 2 * rate / 2)) + 1
    taps = dsp.firwin(n_taps, band, pass_zero=False, fs=rate)
    if kind == "causal_fir":
        return dsp.lfilter(taps, 1.0, signal)
    padded = np.pad(signal, [(0, 0)] * (signal.ndim - 1) + [(n_taps // 2,) * 2], mode="edge")
    return dsp.oaconvolve(padded, taps.reshape([1] * (signal.ndim - 1) + [-1]), "valid", axes=-1)


def resample(signal: NDArray[Any], rate: float, new_rate: float) -> NDArray[Any]:
    if new_rate == rate:
        return signal
    from scipy.signal import resample_poly

    ratio = Fraction(new_rate / rate).limit_denominator(10_000)
    return resample_poly(signal, ratio.numerator, ratio.denominator, axis=-1, padtype="edge")
