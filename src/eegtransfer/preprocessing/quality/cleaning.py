"""Clean epochs: remove line noise, take out bad channels and reject outlying trials.

A bad channel is set to zero here. The preprocessor then interpolates it from the subject's other
channels, with weights from all subjects, which needs no electrode positions.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from eegtransfer.errors import listing
from eegtransfer.notes import Note
from eegtransfer.preprocessing.covariances import blocks_of, covariances_of, variances
from eegtransfer.preprocessing.epochs import Array, Epochs, Findings
from eegtransfer.preprocessing.quality.artefacts import CLEANING, FLAT, find_artefacts
from eegtransfer.preprocessing.quality.measures import MAINS, line_noise

# If more than this share of the channels go bad in one trial, the trial itself is at fault.
_MOST_CHANNELS_LOST = 1 / 3
# In Hz. An alias of the mains under this is left in, or EEG would be removed with it.
_LOWEST_ALIAS = 35


@dataclass(eq=False)
class Cleaning:
    """A person's cleaning, which takes each later trial alone. Decoders store these fields.

    Attributes
    ----------
    is_bad : ndarray of bool, shape (n_channels,)
    usual : ndarray, shape (n_channels,)
        Each channel's usual variance. Only their ratios count, so a trial may be in any unit.
    """

    is_bad: Array
    usual: Array

    @classmethod
    def of(cls, epochs: Epochs, channels: Sequence[str]) -> "Cleaning":
        """Take what `examined` found in the last session, for trials on these channels."""
        findings = epochs.findings[-1]
        rows = [epochs.channels.index(name) for name in channels]
        return cls(
            np.isin(channels, findings.flat + findings.noisy), np.array(findings.usual)[rows]
        )

    def cleaned(self, epochs: Epochs) -> Epochs:
        """Remove line noise from filtered trials, and set their bad channels to zero."""
        if epochs.are_covariances:
            is_good = self._is_good(variances(epochs.values))
            return replace(epochs, values=epochs.values * is_good[:, None] * is_good[..., None])
        values = without_line_noise(epochs.values, epochs.rate)
        return replace(epochs, values=values * self._is_good(values.var(axis=-1))[..., None])

    def _is_good(self, powers: Array) -> Array:
        """Mark the channels that were good at calibration, and have not gone bad in a trial."""
        ratios = powers[:, ~self.is_bad] / self.usual[~self.is_bad]
        middle = np.median(ratios, axis=1, keepdims=True)
        is_odd = (ratios > CLEANING.one_channel * middle) | (ratios < FLAT * middle)
        is_odd &= is_odd.mean(axis=1, keepdims=True) <= _MOST_CHANNELS_LOST
        is_good = np.zeros(powers.shape, dtype=bool)
        is_good[:, ~self.is_bad] = ~is_odd
        return is_good


def examined(
    epochs: Epochs, clean: bool, files: Sequence[str] = (), covariances: Array | None = None
) -> Epochs:
    """Find each session's bad channels and outlying trials, and clean the epochs if asked.

    Parameters
    ----------
    epochs : Epochs
        Cleaning changes their values in place, since those may fill half of the memory.
    clean : bool
    files : sequence of str
        The name of each run's file.
    covariances : ndarray, shape (n_trials, n_channels, n_channels), optional
        Those of the epochs, if they have been computed already.

    Returns
    -------
    Epochs
        With their `findings`.
    """
    values, notes = epochs.values, []
    if clean and not epochs.are_covariances:
        for block in blocks_of(values):
            values[block] = without_line_noise(values[block], epochs.rate)
        covariances = None
        if line := epochs.measures and line_noise(epochs.measures):
            notes.append(Note("cleaning", f"Cleaning removed line noise at {line[0]} Hz."))
    if covariances is None:
        covariances = covariances_of(epochs)

    findings, is_kept = [], np.ones(len(values), dtype=bool)
    names = np.array(epochs.channels)
    for session in dict.fromkeys(epochs.sessions.tolist()):
        rows = np.flatnonzero(epochs.sessions == session)
        found = find_artefacts(covariances[rows])
        outlying = rows[found.is_outlying]
        findings.append(
            Findings(
                session,
                n_trials=len(rows),
                flat=names[found.is_flat].tolist(),
                noisy=names[found.is_noisy].tolist(),
                outlying=(outlying + 1).tolist(),
                usual=found.usual.tolist(),
                places=[_place(epochs, row, bool(files)) for row in outlying],
                files=[files[run] if files else "" for run in epochs.runs[outlying]],
            )
        )
        if clean:
            bad = np.flatnonzero(found.is_flat | found.is_noisy)
            values[rows[:, None], bad] = 0
            if epochs.are_covariances:
                values[rows[:, None], :, bad] = 0
            is_kept[outlying] = False
            notes += _cleaning_notes(findings[-1])
    epochs = replace(epochs, findings=findings, is_cleaned=clean).noting(*notes)
    return epochs if is_kept.all() else _take_in_place(epochs, np.flatnonzero(is_kept))


def _place(epochs: Epochs, row: int, is_from_file: bool) -> str:
    if not is_from_file:
        return f"trial {row + 1}"
    onset = epochs.onsets[row]
    return f"trial {onset + 1:.0f}" if epochs.is_ready_made else f"at {onset:.1f} s"


def places_by_file(findings: Sequence[Findings]) -> dict[str, list[str]]:
    """List where the outlying trials of these sessions are, under the name of each one's file."""
    places = defaultdict(list)
    for session in findings:
        for file, place in zip(session.files, session.places, strict=True):
            places[file].append(place)
    return places


def _cleaning_notes(findings: Findings) -> list[Note]:
    where = f" in session {findings.session}" if findings.session else ""
    notes = []
    for kind, names in (("flat", findings.flat), ("noisy", findings.noisy)):
        if names:
            text = f"Cleaning interpolated the {kind} channel(s) {listing(names, most=30)}{where}."
            notes.append(Note("cleaning", text))
    for file, places in places_by_file([findings]).items():
        text = f"Cleaning rejected {len(places)} outlying trial(s){where} ({listing(places)})."
        notes.append(Note("cleaning", text, file=file))
    return notes


def _take_in_place(epochs: Epochs, rows: Array) -> Epochs:
    values = epochs.values
    for place, row in enumerate(rows.tolist()):
        values[place] = values[row]
    without_values = replace(epochs, values=values[..., :0])
    return replace(without_values.take(rows), values=values[: len(rows)])


def without_line_noise(epochs: Array, rate: float) -> Array:
    """Fit and subtract the mains in each trial. Unlike a notch filter, this has no memory.

    Parameters
    ----------
    epochs : ndarray, shape (n_trials, n_channels, n_samples)
    rate : float
        The sampling rate in Hz. With NaN, the epochs are left as they are.

    Returns
    -------
    ndarray, shape (n_trials, n_channels, n_samples)
    """
    if not rate > 0:
        return epochs
    waves = _mains_waves(epochs.shape[-1], rate)
    return epochs - epochs @ waves @ waves.T


@lru_cache(maxsize=4)
def _mains_waves(n_samples: int, rate: float) -> Array:
    """Build an orthonormal basis of the mains and two harmonics, with drifting gain and phase."""
    harmonics = np.outer(MAINS, [1, 2, 3])
    aliases = np.unique(np.abs(harmonics - rate * np.round(harmonics / rate)))
    hertz = aliases[aliases >= _LOWEST_ALIAS]
    degree = min(2, int(2 * n_samples / rate))
    drifts = np.polynomial.legendre.legvander(np.linspace(-1, 1, n_samples), degree)
    # Viewed as real numbers, each complex tone is a cosine and a sine.
    tones = np.exp(2j * np.pi * np.outer(np.arange(n_samples) / rate, hertz)).view(float)
    waves = (drifts[:, :, None] * tones[:, None]).reshape(n_samples, -1)
    basis, strengths, _ = np.linalg.svd(waves - waves.mean(axis=0), full_matrices=False)
    return basis[:, strengths > 1e-6]
