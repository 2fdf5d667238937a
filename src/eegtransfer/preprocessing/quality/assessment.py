"""The quality stage: what is wrong with each subject's recordings, and whether they show imagery."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field

from eegtransfer.errors import listing
from eegtransfer.files import write_json
from eegtransfer.preprocessing.cohort import NamedSubject
from eegtransfer.preprocessing.epoch_file import read_covariances
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.quality.eye_movements import EyeControl, eye_control
from eegtransfer.preprocessing.quality.measures import FREQUENCIES, RHYTHMS
from eegtransfer.preprocessing.quality.subject_quality import (
    TOO_MANY,
    SubjectQuality,
    assess_subject,
)
from eegtransfer.preprocessing.units import SUSPECT_RATIO, unit_factor, usual_amplitude

log = logging.getLogger(__name__)


@dataclass
class Quality:
    classes: list[str]
    is_cleaned: bool
    subjects: list[SubjectQuality]
    eye_control: EyeControl | None
    notes: list[str]
    rhythms: list[str] = field(default_factory=lambda: list(RHYTHMS))
    frequencies: list[float] = field(default_factory=FREQUENCIES.tolist)


def assess_quality(
    subjects: Sequence[NamedSubject], epoch_files: Sequence[str], output: str
) -> None:
    quality = assess(zip(subjects, map(read_covariances, epoch_files), strict=True))
    for note in quality.notes:
        log.warning("%s", note)
    write_json(output, asdict(quality))


def assess(subjects: Iterable[tuple[NamedSubject, Epochs]]) -> Quality:
    """Takes epochs as `read_subject` gives them, and does not look at their values."""
    classes: list[str] = []
    results, measured = [], []
    is_cleaned = has_slow_waves = False
    for subject, epochs in subjects:
        classes, is_cleaned = list(subject["classes"]), epochs.is_cleaned
        results.append(assess_subject(subject["name"], epochs, len(classes)))
        measured += [epochs.measures] if epochs.measures else []
        has_slow_waves |= _has_slow_waves(epochs)
    _compare_amplitudes(results)
    notes = [f"Subject {r.name}: {note}." for r in results for note in _signal_notes(r, is_cleaned)]
    control = eye_control(measured)
    if control and control.is_telling:
        notes.append(f"Slow {_eye_note(control, has_slow_waves)}.")
    return Quality(classes, is_cleaned, results, control, notes)


def subject_notes(epochs: Epochs) -> list[str]:
    """One person's findings, beyond what `epochs.notes` already say of cleaning."""
    notes = _signal_notes(assess_subject("", epochs, 0), epochs.is_cleaned)
    control = eye_control([epochs.measures] if epochs.measures else [])
    if control and control.is_telling:
        notes.append(f"slow {_eye_note(control, _has_slow_waves(epochs))}")
    return notes


def _compare_amplitudes(results: Sequence[SubjectQuality]) -> None:
    """A subject whose every channel is bad shows only beside the others."""
    results = [result for result in results if result.amplitude]
    usual = usual_amplitude([result.amplitude for result in results] or [1])
    for result in results:
        result.unit_factor = unit_factor(result.amplitude, usual)
        ratio = result.amplitude * result.unit_factor / usual
        if not 1 / SUSPECT_RATIO < ratio < SUSPECT_RATIO and len(results) > 2:
            result.odd_amplitude, result.verdict = ratio, "poor"


def _signal_notes(found: SubjectQuality, is_cleaned: bool) -> list[str]:
    faults = []
    if not is_cleaned:
        for kind, names in (("flat", found.flat_channels), ("noisy", found.noisy_channels)):
            faults += [f"{kind} channel(s) {listing(names, most=30)}"] if names else []
        if trials := found.outlying_trials:
            places = listing(found.outlying_places or trials)
            faults.append(f"{len(trials)} outlying trial(s) of {found.n_trials} ({places})")
        if found.line_hertz:
            faults.append(
                f"line noise at {found.line_hertz} Hz, {found.line_decibels:.0f} dB over the EEG"
            )
    notes = (
        [f"{'; '.join(faults)}. `clean: true` under `preprocess` repairs that"] if faults else []
    )
    if found.verdict == "poor":
        cause = f"over {TOO_MANY:.0%} of the channels or of the trials are bad"
        if found.odd_amplitude:
            cause = f"the amplitude is {found.odd_amplitude:.2g} times the usual subject's"
        notes.append(f"{cause}. Look at the recording before you trust its results")
    return notes


def _has_slow_waves(epochs: Epochs) -> bool:
    return not epochs.band or epochs.band[0] < 7


def _eye_note(control: EyeControl, has_slow_waves: bool) -> str:
    advice = (
        "These trials may hold such slow waves, and a high accuracy is then no sign of motor "
        "imagery. Start `band` at 8 Hz"
        if has_slow_waves
        else "The pass band leaves such slow waves out: do not lower it"
    )
    return (
        f"eye movements alone tell the classes apart: {control.accuracy:.0f}% correct "
        f"{'across' if control.is_across_subjects else 'within'} subjects from "
        f"{' and '.join(control.channels)}, where chance is {control.chance:.0f}%. {advice}"
    )
