"""`clean: true`: remove line noise, take out bad channels and reject outlying trials.

A bad channel is set flat here. The cohort interpolates flat channels from the subject's others,
with weights from all subjects, which needs no electrode positions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from eegtransfer.errors import listing
from eegtransfer.preprocessing.covariances import blocks_of, sample_covariances, variances
from eegtransfer.preprocessing.epochs import Array, Epochs, Findings
from eegtransfer.preprocessing.quality import artefacts
from eegtransfer.preprocessing.quality.measures import MAINS, line_noise


@dataclass(eq=False)
class Cleaning:
    """A person's cleaning, for later trials. No trial's treatment depends on another.

    Decoders store these fields.
    """

    is_bad: Array
    #: Each channel's usual variance. Only their ratios count, so a later trial may be in any unit.
    usual: Array

    @classmethod
    def of(cls, epochs: Epochs, channels: Sequence[str]) -> "Cleaning":
        """From what `read_subject` found in the last session, for trials on these channels."""
        found = epochs.findings[-1]
        usual = np.array(found.usual)[[epochs.channels.index(name) for name in channels]]
        return cls(np.isin(channels, found.flat + found.noisy), usual)

    def epochs(self, epochs: Array, rate: float) -> Array:
        """Filtered (trials, channels, samples). A rate of NaN leaves any line noise."""
        epochs = without_line_noise(epochs, rate)
        return epochs * self._is_good(epochs.var(axis=-1))[..., None]

    def covariances(self, covariances: Array) -> Array:
        is_good = self._is_good(variances(covariances))
        return covariances * is_good[:, None] * is_good[..., None]

    def _is_good(self, powers: Array) -> Array:
        """Without the bad channels, and without the few that have gone bad in a trial."""
        ratios = powers[:, ~self.is_bad] / self.usual[~self.is_bad]
        middle = np.median(ratios, axis=1, keepdims=True)
        is_odd = (ratios > artefacts.LOUD_CHANNEL * middle) | (ratios < artefacts.FLAT * middle)
        is_good = np.zeros(powers.shape, dtype=bool)
        is_good[:, ~self.is_bad] = ~is_odd | (is_odd.mean(axis=1, keepdims=True) > 1 / 3)
        return is_good


def examined(epochs: Epochs, clean: bool, files: Sequence[str] = ()) -> Epochs:
    """With each session's findings, and cleaned if asked. The values may be changed in place.

    `files` names each run's file.
    """
    values, notes = epochs.values, []
    if clean and not epochs.are_covariances:
        for block in blocks_of(values):
            values[block] = without_line_noise(values[block], epochs.rate)
        if line := epochs.measures and line_noise(epochs.measures):
            notes.append(f"cleaning removed line noise at {line[0]} Hz")
    covariances = values if epochs.are_covariances else sample_covariances(values)

    findings, is_kept = [], np.ones(len(values), dtype=bool)
    names = np.array(epochs.channels)
    for session in dict.fromkeys(epochs.sessions.tolist()):
        rows = np.flatnonzero(epochs.sessions == session)
        found = artefacts.find_artefacts(covariances[rows])
        flat, noisy = names[found.is_flat].tolist(), names[found.is_noisy].tolist()
        outlying = (rows[found.is_outlying] + 1).tolist()
        places = [_place(epochs, row, files) for row in rows[found.is_outlying].tolist()]
        usual = found.usual.tolist()
        findings.append(Findings(session, len(rows), flat, noisy, outlying, usual, places))
        if clean:
            bad = np.flatnonzero(found.is_flat | found.is_noisy)
            values[rows[:, None], bad] = 0
            if epochs.are_covariances:
                values[rows[:, None], :, bad] = 0
            is_kept[rows] = ~found.is_outlying
            notes += _what_was_done(findings[-1])
    epochs = replace(epochs, findings=findings, is_cleaned=clean).noting(*notes)
    return epochs if is_kept.all() else _compacted(epochs, np.flatnonzero(is_kept))


def _place(epochs: Epochs, row: int, files: Sequence[str]) -> str:
    if not files:
        return f"trial {row + 1}"
    file, onset = files[epochs.runs[row]], epochs.onsets[row]
    return f"{file} trial {onset + 1:.0f}" if epochs.is_ready_made else f"{file} at {onset:.1f} s"


def _what_was_done(found: Findings) -> list[str]:
    where = f" in session {found.session}" if found.session else ""
    notes = [
        f"cleaning interpolated the {kind} channel(s) {listing(names, most=30)}{where}"
        for kind, names in (("flat", found.flat), ("noisy", found.noisy))
        if names
    ]
    if found.outlying:
        notes.append(
            f"cleaning rejected {len(found.outlying)} outlying trial(s) of {found.n_trials}{where} "
            f"({listing(found.places)})"
        )
    return notes


def _compacted(epochs: Epochs, rows: Array) -> Epochs:
    """As `take`, but in place, since the values may fill half the memory."""
    values = epochs.values
    for place, row in enumerate(rows.tolist()):
        values[place] = values[row]
    return replace(replace(epochs, values=values[..., :0]).take(rows), values=values[: len(rows)])


def without_line_noise(epochs: Array, rate: float) -> Array:
    """Fit and subtract the mains in each trial. Unlike a notch filter, this has no memory."""
    if not rate > 0:
        return epochs
    waves = _mains_waves(epochs.shape[-1], rate)
    return epochs - epochs @ waves @ waves.T


@lru_cache(maxsize=4)
def _mains_waves(n_samples: int, rate: float) -> Array:
    """An orthonormal basis of 50 Hz, 60 Hz and their harmonics, whose strength and phase may drift."""
    harmonics = [mains * k for mains in MAINS for k in (1, 2, 3)]
    aliases = {abs(hertz - rate * round(hertz / rate)) for hertz in harmonics}
    hertz = sorted(alias for alias in aliases if alias >= 35)  # or EEG would go with it
    degree = min(2, int(2 * n_samples / rate))
    drifts = np.polynomial.legendre.legvander(np.linspace(-1, 1, n_samples), degree)
    tones = np.exp(2j * np.pi * np.outer(np.arange(n_samples) / rate, hertz)).view(float)
    waves = (drifts[:, :, None] * tones[:, None]).reshape(n_samples, -1)
    basis, strengths, _ = np.linalg.svd(waves - waves.mean(axis=0), full_matrices=False)
    return basis[:, strengths > 1e-6]
