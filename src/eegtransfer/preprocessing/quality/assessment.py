"""The quality stage: what is wrong with each subject's recordings, and whether they show imagery."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace

from eegtransfer.errors import listing
from eegtransfer.files import write_json
from eegtransfer.notes import Note
from eegtransfer.preprocessing import units
from eegtransfer.preprocessing.epoch_file import read_covariances
from eegtransfer.preprocessing.epochs import Epochs, Findings, NamedSubject, about
from eegtransfer.preprocessing.quality.cleaning import places_by_file
from eegtransfer.preprocessing.quality.eye_movements import EyeControl, eye_control
from eegtransfer.preprocessing.quality.measures import FREQUENCIES, RHYTHMS
from eegtransfer.preprocessing.quality.subject_quality import (
    TOO_MANY,
    SubjectQuality,
    assess_subject,
)

log = logging.getLogger(__name__)
_SLOW_WAVES_HERTZ = 7  # a pass band that starts lower lets eye movements through
_REMEDY = "`clean` is off, and would repair that."


@dataclass
class Quality:
    """The quality of a data set, as ``quality.json`` holds it.

    Attributes
    ----------
    classes : list of str
    is_cleaned : bool
    subjects : list of SubjectQuality
    eye_control : EyeControl or None
    notes : list of Note
    rhythms : list of str
        The names of the rhythms in each subject's `power_change`.
    frequencies : list of float
        Those of each subject's `spectra`, in Hz.
    """

    classes: list[str]
    is_cleaned: bool
    subjects: list[SubjectQuality]
    eye_control: EyeControl | None
    notes: list[Note]
    rhythms: list[str] = field(default_factory=lambda: list(RHYTHMS))
    frequencies: list[float] = field(default_factory=FREQUENCIES.tolist)


def assess_quality(
    subjects: Sequence[NamedSubject], epoch_files: Sequence[str], output: str
) -> None:
    """Assess a data set from one epoch file for each subject, log the notes, and write JSON."""
    quality = assess(zip(subjects, map(read_covariances, epoch_files), strict=True))
    for note in quality.notes:
        log.warning("%s", note)
    quality.notes = [replace(note, file="") for note in quality.notes]  # It may name a person.
    write_json(output, asdict(quality))


def assess(subjects: Iterable[tuple[NamedSubject, Epochs]]) -> Quality:
    """Assess each subject, compare their amplitudes, and run the control for eye movements.

    The first subject's data set holds the targets, and the others are only sources.
    """
    classes: list[str] = []
    assessed, measured = [], []
    by_dataset = defaultdict(list)
    is_cleaned = has_slow_waves = False
    for subject, epochs in subjects:
        classes, is_cleaned = list(subject["classes"]), epochs.is_cleaned
        result = assess_subject(subject["name"], epochs, len(classes))
        result.dataset = subject["dataset"]
        by_dataset[result.dataset].append(result)
        assessed.append((subject, result, epochs.findings))
        if result.dataset != next(iter(by_dataset)):
            result.role = "source"
        elif epochs.measures:
            measured.append(epochs.measures)
            has_slow_waves |= _has_slow_waves(epochs)
    for alike in by_dataset.values():
        _compare_amplitudes(alike)
    results = [result for _, result, _ in assessed]

    notes = []
    for subject, result, findings in assessed:
        notes += [about(subject, note) for note in _signal_notes(result, findings, is_cleaned)]
    control = eye_control(measured)
    notes += _eye_notes(control, has_slow_waves)
    return Quality(classes, is_cleaned, results, control, notes)


def subject_notes(epochs: Epochs) -> list[Note]:
    """Give the notes on one person's quality, beyond what `epochs.notes` say of cleaning."""
    notes = _signal_notes(assess_subject("", epochs, 0), epochs.findings, epochs.is_cleaned)
    control = eye_control([epochs.measures] if epochs.measures else [])
    return notes + _eye_notes(control, _has_slow_waves(epochs))


def _compare_amplitudes(results: Sequence[SubjectQuality]) -> None:
    """Mark a subject whose every channel is bad, which shows only beside the other subjects."""
    results = [result for result in results if result.amplitude]
    usual = units.usual_amplitude([result.amplitude for result in results])
    for result in results:
        result.unit_factor = units.unit_factor(result.amplitude, usual)
        ratio = result.amplitude * result.unit_factor / usual
        if units.is_suspect(ratio) and len(results) > 2:
            result.odd_amplitude, result.verdict = ratio, "poor"


def _signal_notes(
    result: SubjectQuality, findings: Sequence[Findings], is_cleaned: bool
) -> list[Note]:
    notes = [] if is_cleaned else _fault_notes(result, findings)
    if result.verdict == "poor":
        cause = f"Over {TOO_MANY:.0%} of the channels or of the trials are bad"
        if result.odd_amplitude:
            cause = f"The amplitude is {result.odd_amplitude:.2g} times the usual subject's"
        text = f"{cause}. Look at the recording before you trust its results."
        notes.append(Note("poor_signal", text))
    return notes


def _fault_notes(result: SubjectQuality, findings: Sequence[Findings]) -> list[Note]:
    """Note each fault that cleaning would repair."""
    notes = []
    dead = {name for session in findings for name in session.dead}  # interpolated in any case
    weak = [name for name in result.flat_channels if name not in dead]
    for kind, names in (("flat", weak), ("noisy", result.noisy_channels)):
        if names:
            text = f"Found the {kind} channel(s) {listing(names, most=30)}. {_REMEDY}"
            notes.append(Note("bad_channels", text))
    for file, places in places_by_file(findings).items():
        text = f"Found {len(places)} outlying trial(s) ({listing(places)}). {_REMEDY}"
        notes.append(Note("outlying_trials", text, file=file))
    if result.line_hertz:
        text = (
            f"Found line noise at {result.line_hertz} Hz, {result.line_decibels:.0f} dB over the "
            f"EEG. {_REMEDY}"
        )
        notes.append(Note("line_noise", text))
    return notes


def _has_slow_waves(epochs: Epochs) -> bool:
    return not epochs.band or epochs.band[0] < _SLOW_WAVES_HERTZ


def _eye_notes(control: EyeControl | None, has_slow_waves: bool) -> list[Note]:
    if not control or not control.is_telling:
        return []
    advice = "The pass band leaves such slow waves out: do not lower it."
    if has_slow_waves:
        advice = (
            "These trials may hold such slow waves, and a high accuracy is then no sign of motor "
            "imagery. Start `band` at 8 Hz."
        )
    text = (
        f"Slow eye movements alone tell the classes apart: {control.accuracy:.0f}% correct "
        f"{'across' if control.is_across_subjects else 'within'} subjects from "
        f"{' and '.join(control.channels)}, where chance is {control.chance:.0f}%. {advice}"
    )
    return [Note("eye_movements", text)]
