"""Clean epochs: remove line noise, take out bad channels and reject outlying trials.

A bad channel is set to zero here. The preprocessor then interpolates it from the subject's other
channels, with weights from all subjects, which needs no electrode positions. Trials in which
nothing is found stay exactly as they are.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from eegtransfer.errors import listing
from eegtransfer.notes import Note
from eegtransfer.preprocessing import rank
from eegtransfer.preprocessing.covariances import blocks_of, covariances_of, variances
from eegtransfer.preprocessing.epochs import Array, Epochs, Findings
from eegtransfer.preprocessing.quality.artefacts import CLEANING, FLAT, Artefacts, find_artefacts
from eegtransfer.preprocessing.quality.measures import MAINS, line_noise
from eegtransfer.preprocessing.quality.overlaps import overlap_numbers
from eegtransfer.preprocessing.quality.shared_signal import hashes_of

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
            is_good = self.is_good(variances(epochs.values))
            return replace(epochs, values=epochs.values * is_good[:, None] * is_good[..., None])
        values = without_line_noise(epochs.values, epochs.rate)
        return replace(epochs, values=values * self.is_good(values.var(axis=-1))[..., None])

    def is_good(self, powers: Array) -> Array:
        """Mark the channels that were good at calibration, and have not gone bad in a trial."""
        ratios = powers[:, ~self.is_bad] / self.usual[~self.is_bad]
        middle = np.median(ratios, axis=1, keepdims=True)
        is_odd = (ratios > CLEANING.one_channel * middle) | (ratios < FLAT * middle)
        is_odd &= is_odd.mean(axis=1, keepdims=True) <= _MOST_CHANNELS_LOST
        is_good = np.zeros(powers.shape, dtype=bool)
        is_good[:, ~self.is_bad] = ~is_odd
        return is_good


def examined(
    epochs: Epochs, clean: bool | str, files: Sequence[str] = (), covariances: Array | None = None
) -> Epochs:
    """Find each session's bad channels and outlying trials, and clean the epochs if asked.

    Parameters
    ----------
    epochs : Epochs
        Cleaning changes their values in place, since those may fill half of the memory.
    clean : bool or "online"
        With ``"online"``, each trial is cleaned by what was known on its arrival, and none is
        rejected.
    files : sequence of str
        The name of each run's file.
    covariances : ndarray, shape (n_trials, n_channels, n_channels), optional
        Those of the epochs, if they have been computed already.

    Returns
    -------
    Epochs
        With their `findings`.
    """
    if covariances is None:
        covariances = covariances_of(epochs)
    epochs = replace(epochs, is_cleaned=bool(clean), findings=[], notes=list(epochs.notes))
    epochs.trial_hashes = hashes_of(covariances)
    if not epochs.are_covariances:
        epochs.overlaps = overlap_numbers(epochs.values)
    line = epochs.measures and line_noise(epochs.measures)
    # Online, it is not known in advance whether there will be line noise.
    if (clean == "online" or (clean and line)) and not epochs.are_covariances:
        for block in blocks_of(epochs.values):
            epochs.values[block] = without_line_noise(epochs.values[block], epochs.rate)
        covariances = covariances_of(epochs)
    if clean and line:
        epochs.notes.append(Note("cleaning", f"Cleaning removed line noise at {line[0]} Hz."))

    is_kept = np.ones(len(covariances), dtype=bool)
    for session in dict.fromkeys(epochs.sessions.tolist()):
        rows = np.flatnonzero(epochs.sessions == session)
        found = find_artefacts(covariances[rows])
        findings = _findings(epochs, rows, found, files)
        is_dead = rank.flat_channels(covariances[rows]).all(axis=0)
        findings.dead = np.array(epochs.channels)[is_dead].tolist()
        epochs.findings.append(findings)
        if clean == "online":
            _blank(epochs, rows, _bad_on_arrival(covariances[rows]))
        elif clean:
            _blank(epochs, rows, np.tile(found.is_flat | found.is_noisy, (len(rows), 1)))
            is_kept[rows[found.is_outlying]] = False
        if clean:
            epochs.notes += _cleaning_notes(findings, has_rejected=clean != "online")
    return epochs if is_kept.all() else _take_in_place(epochs, np.flatnonzero(is_kept))


def _bad_on_arrival(covariances: Array) -> Array:
    """Mark each trial's bad channels, as a decoder would that is calibrated on the trials so far.

    It is calibrated anew each time that their number has doubled.
    """
    powers = variances(covariances)
    is_bad = np.zeros(powers.shape, dtype=bool)
    n_seen = 1
    while n_seen <= len(powers):
        found, rows = find_artefacts(covariances[:n_seen]), slice(n_seen - 1, 2 * n_seen - 1)
        if found.usual.any():
            cleaning = Cleaning(found.is_flat | found.is_noisy, found.usual)
            is_bad[rows] = ~cleaning.is_good(powers[rows])
        n_seen *= 2
    return is_bad


def _blank(epochs: Epochs, rows: Array, is_bad: Array) -> None:
    """Set channels to zero in place, by a mask of shape (n_rows, n_channels)."""
    trials, channels = np.nonzero(is_bad)
    epochs.values[rows[trials], channels] = 0
    if epochs.are_covariances:
        epochs.values[rows[trials], :, channels] = 0


def _findings(epochs: Epochs, rows: Array, found: Artefacts, files: Sequence[str]) -> Findings:
    names, outlying = np.array(epochs.channels), rows[found.is_outlying]
    return Findings(
        str(epochs.sessions[rows[0]]),
        n_trials=len(rows),
        flat=names[found.is_flat].tolist(),
        noisy=names[found.is_noisy].tolist(),
        outlying=(outlying + 1).tolist(),
        usual=found.usual.tolist(),
        places=[_place(epochs, row, files) for row in outlying],
        files=[files[run] if files else "" for run in epochs.runs[outlying]],
    )


def _place(epochs: Epochs, row: int, files: Sequence[str]) -> str:
    """Say where a trial is. A file goes by its number, since its name may be a person's."""
    if not files:
        return f"trial {row + 1}"
    onset, names = epochs.onsets[row], list(dict.fromkeys(files))
    place = f"trial {onset + 1:.0f}" if epochs.is_ready_made else f"at {onset:.1f} s"
    return f"file {names.index(files[epochs.runs[row]]) + 1} {place}" if len(names) > 1 else place


def places_by_file(findings: Sequence[Findings]) -> dict[str, list[str]]:
    """List where the outlying trials of these sessions are, under the name of each one's file."""
    places = defaultdict(list)
    for session in findings:
        for file, place in zip(session.files, session.places, strict=True):
            places[file].append(place)
    return places


def _cleaning_notes(findings: Findings, has_rejected: bool) -> list[Note]:
    where = f" in session {findings.session}" if findings.session else ""
    notes = []
    # Only the cohort knows whether others have a dead channel, and it gives that note.
    weak = [name for name in findings.flat if name not in findings.dead]
    for kind, names in (("flat", weak), ("noisy", findings.noisy)):
        if names:
            text = f"Cleaning interpolated the {kind} channel(s) {listing(names, most=30)}{where}."
            notes.append(Note("cleaning", text))
    for file, places in places_by_file([findings] if has_rejected else []).items():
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

    At a `rate` of NaN, the epochs are left as they are.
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
