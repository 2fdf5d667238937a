"""Simulated motor-imagery EEG, about as hard to classify as the real thing.

Mu and beta sources over each hand and the foot area weaken while the limb is imagined. They
reach the scalp differently in each subject, under occipital alpha, background activity and
sensor noise.
"""

import re
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# How far forward each row of electrodes lies, from -1 to 1.
_ROWS = {
    "Fp": 0.95,
    "AFp": 0.85,
    "AF": 0.75,
    "FAF": 0.62,
    "F": 0.5,
    "FFC": 0.38,
    "FC": 0.25,
    "FT": 0.25,
    "CFC": 0.12,
    "C": 0.0,
    "T": 0.0,
    "CCP": -0.12,
    "CP": -0.25,
    "TP": -0.25,
    "PCP": -0.38,
    "P": -0.5,
    "PPO": -0.62,
    "PO": -0.75,
    "OPO": -0.85,
    "O": -0.95,
    "OI": -1.05,
    "I": -1.15,
}
# The area that each class weakens. A hand's lies on the opposite side.
_AREAS = {
    "left_hand": (0.5, 0.0),
    "right_hand": (-0.5, 0.0),
    "feet": (0.0, 0.0),
    "tongue": (0.85, 0.1),
}
_N_BACKGROUND = 40
_BLOCK_ROWS, _BLOCK_SAMPLES = 4, 512  # small enough to stay in the processor's cache
_IMAGERY = (0.3, 4.0)  # seconds after the cue


def _position(channel: str) -> tuple[float, float]:
    """Give an electrode's position from left to right and from back to front."""
    match = re.fullmatch(r"(\D+?)(\d+|z)", channel)
    assert match
    front, number = _ROWS[match[1]], 0 if match[2] == "z" else int(match[2])
    side = (number + 1) // 2 / 4 * (-1 if number % 2 else 1)
    return side * np.sqrt(max(1 - front**2, 0.3)), front


def generator(*names: object) -> np.random.Generator:
    """Make a random generator that depends only on the given names."""
    return np.random.default_rng([zlib.crc32(str(name).encode()) for name in names])


class Head:
    """One simulated subject. The same name gives the same head, so its sessions are alike."""

    def __init__(self, channels: Sequence[str], name: str, seed: int) -> None:
        random = generator(name, seed)
        self.electrodes = np.array([_position(channel) for channel in channels])
        self.mu, self.beta = random.uniform(9, 12.5), random.uniform(18, 25)
        self.weakening = random.uniform(0.12, 0.52)  # the low end makes a poor subject
        centres = [*_AREAS.values(), (0.0, -0.8)]
        self.rhythms = self._fields(random, centres + random.normal(0, 0.09, (len(centres), 2)))
        self.rhythms *= random.uniform(3, 6)
        self.background = 2.5 * self._fields(random, random.uniform(-1, 1, (_N_BACKGROUND, 2)))
        self.gains = random.lognormal(0, 0.12, (len(channels), 1)) * random.lognormal(0, 0.2)

    def record(
        self,
        random: np.random.Generator,
        n_samples: int,
        rate: float,
        cues: NDArray[Any],
        classes: Sequence[str],
    ) -> NDArray[Any]:
        """Simulate one run at `rate` Hz, as (channels, samples) in microvolts.

        `cues` has each cue's sample, and `classes` what is imagined after it: `left_hand`,
        `right_hand`, `feet` or `tongue`.
        """
        from scipy import fft

        length = fft.next_fast_len(n_samples, real=True)
        hertz = fft.rfftfreq(length, 1 / rate)

        def sources(count: int, spectrum: NDArray[Any], variability: float) -> NDArray[Any]:
            shape = (spectrum / np.sqrt(np.mean(spectrum**2))).astype(np.float32)
            waves = np.empty((count, n_samples), dtype=np.float32)
            for first in range(0, count, _BLOCK_ROWS):
                rows = waves[first : first + _BLOCK_ROWS]
                spectra = fft.rfft(random.standard_normal((len(rows), length), dtype=np.float32))
                spectra *= shape
                rows[:] = fft.irfft(spectra, length, overwrite_x=True)[:, :n_samples]
            step = round(3 * rate)  # amplitudes wander every few seconds
            levels = random.lognormal(0, variability, (count, n_samples // step + 1))
            for number, level in enumerate(levels.astype(np.float32).T):
                waves[:, number * step : (number + 1) * step] *= level[:, None]
            return waves

        peaks = np.exp(-(((hertz - self.mu) / 1.5) ** 2)) + 0.35 * np.exp(
            -(((hertz - self.beta) / 4) ** 2)
        )
        rhythms = sources(self.rhythms.shape[1], peaks, 0.18)
        for cue, name in zip(cues, classes, strict=True):
            start, stop = (cue + round(seconds * rate) for seconds in _IMAGERY)
            rhythms[list(_AREAS).index(name), start:stop] *= 1 - self.weakening
        background = sources(_N_BACKGROUND, 1 / np.sqrt(1 + hertz), 0.25)
        signal = np.empty((len(self.electrodes), n_samples))
        for start in range(0, n_samples, _BLOCK_SAMPLES):
            now = np.s_[:, start : start + _BLOCK_SAMPLES]
            np.add(self.rhythms @ rhythms[now], self.background @ background[now], out=signal[now])
        for row in signal:
            row += 1.5 * random.standard_normal(n_samples, dtype=np.float32)
        signal *= self.gains * random.lognormal(0, 0.02, self.gains.shape)
        return signal

    def _fields(self, random: np.random.Generator, centres: NDArray[Any]) -> NDArray[Any]:
        """Give the (channels, sources) fields of tilted dipoles under the given points."""
        offsets = self.electrodes[:, None] - centres
        widths = random.uniform(0.25, 0.45, len(centres))
        tilts = (offsets * random.normal(0, 0.8, centres.shape)).sum(axis=-1)
        return (1 + tilts) * np.exp(-(offsets**2).sum(axis=-1) / (2 * widths**2))
