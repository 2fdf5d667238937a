"""A methods paragraph for a manuscript, written from the record of what ran."""

from collections.abc import Iterator, Mapping
from typing import Any

from eegtransfer.errors import listing
from eegtransfer.methods.registry import full_names
from eegtransfer.preprocessing.settings import added_keys
from eegtransfer.report.analysis.comparison import name_of_test
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.names import counted, display_name, in_prose, metric_name
from eegtransfer.report.results import Results
from eegtransfer.report.scores import Scores

_FILTERS = {
    "causal_iir": "a causal Butterworth filter of order 4",
    "causal_fir": "a causal 51-tap Hamming-window filter",
    "zero_phase_fir": "a zero-phase Hamming-window filter",
}
_DRAWS = {
    "block": "a consecutive block from a random start, and all the others were tested",
    "random": "drawn at random, and all the others were tested",
    "balanced": "drawn from a pool with equal classes, and the trials outside it were tested",
    "split": "taken from the training part, and the test part was tested",
    "folds": "taken from the other folds of a stratified cross-validation",
    "online": "the first in recording order, and the later ones were classified one at a time",
}
_MOST_VARIANTS_NAMED = 4
_MOST_METHODS_NAMED = 30


def methods_paragraph(analysis: Analysis) -> str:
    """Describe a data set's subjects, preprocessing, protocol, methods and statistics."""
    data = analysis.data
    version = data.study["versions"].get("eegtransfer", "")
    sentences = [
        *(f"[{caveat}.]" for caveat in data.caveats),
        _subjects(data),
        *_preprocessing(data.description),
        _sources(data),
        *_calibration(data.protocol),
        *_methods(data.scores),
        *_statistics(analysis),
        f"The analysis used eegtransfer {version} with seed {data.study['seed']}.",
    ]
    return " ".join(sentences)


def _subjects(data: Results) -> str:
    recordings = data.description["subjects"]
    trials = [sum(recording["trials"]) for recording in recordings]
    fewest, most = min(trials), max(trials)
    span = f"{most}" if fewest == most else f"{fewest} to {most}"
    unit = "session" if any(recording["session"] for recording in recordings) else "subject"
    return (
        f"We analysed {counted(len(data.scores.subjects), 'subject')} of {data.title}, with "
        f"{counted(len(data.description['channels']), 'channel')}, {span} trials per {unit} and "
        f"{len(data.classes)} classes ({', '.join(data.classes)})."
    )


def _preprocessing(description: Mapping[str, Any]) -> Iterator[str]:
    settings = description["resolved_preprocess"]
    if description["is_ready_made"]:
        yield "The trials had been cut and preprocessed elsewhere."
    if steps := list(_signal_steps(settings, description["is_ready_made"])):
        yield f"Signals were {in_prose(steps)}."
    if added := [f"{key}: {settings[key]}" for key in added_keys(settings)]:
        yield f"Further steps were applied to the epochs ({', '.join(added)})."
    if settings.get("shrinkage"):
        yield f"Covariances were shrunk toward the identity by {settings['shrinkage']:g}."


def _signal_steps(settings: Mapping[str, Any], is_ready_made: bool) -> Iterator[str]:
    """Yield what was done to the signals, in the order in which it was done."""
    if settings.get("resample"):
        yield f"resampled to {settings['resample']:g} Hz"
    if settings.get("band") and settings.get("filter") != "none":
        low, high = settings["band"]
        by = f" by {_FILTERS[settings['filter']]}" if settings.get("filter") in _FILTERS else ""
        yield f"band-passed from {low:g} to {high:g} Hz{by}"
    if settings.get("window"):
        start, end = settings["window"]
        yield f"cut from {start:g} to {end:g} s after the cue"
    if settings.get("clean"):
        # Ready-made trials may be covariances, or have no known rate.
        mains = "" if is_ready_made else "line noise removed, "
        yield f"cleaned ({mains}bad channels interpolated, outlying trials rejected)"
    if settings.get("reference") == "average":
        yield "referenced to the common average"


def _sources(data: Results) -> str:
    sources = data.protocol["sources"]
    if sources == "other_subjects":
        return "Each subject was the target in turn, with the others as sources."
    if sources != "other_sessions":
        return f"Each subject was the target in turn, with the subjects of {sources} as sources."
    is_online = data.protocol["draw"] == "online"
    uses_later = not is_online or data.description.get("has_later_sessions_as_sources")
    which = "other" if uses_later else "earlier"
    return f"Each session was the target in turn, with that subject's {which} sessions as sources."


def _calibration(protocol: Mapping[str, Any]) -> Iterator[str]:
    draw = protocol["draw"]
    if any(protocol["n_labeled"]):
        counts = in_prose("all available" if n == "all" else n for n in protocol["n_labeled"])
        times = counted(protocol["repeats"], "fold" if draw == "folds" else "repeat")
        yield (
            f"Methods were calibrated with {counts} labelled target trials ({times}, the same for "
            f"every method). These were {_DRAWS[draw]}."
        )
    else:
        yield "No target trial was labelled."
    if draw == "online":
        yield "No method saw a trial before classifying it (online)."
    else:
        yield "Methods could use all the target's trials without their labels (offline)."


def _methods(scores: Scores) -> Iterator[str]:
    names: list[str] = []
    abbreviations: dict[str, str] = {}
    for method in dict.fromkeys(scores.methods.values()):
        names += _variants_in_words(scores, method)
        abbreviations |= full_names(method)
    if len(names) <= _MOST_METHODS_NAMED:
        yield f"We evaluated {in_prose(names)}. Parameters that are not named had their defaults."
    else:
        yield f"We evaluated {listing(names, most=_MOST_METHODS_NAMED)}."
    if abbreviations:
        yield f"({'; '.join(f'{short}: {full}' for short, full in abbreviations.items())}.)"


def _variants_in_words(scores: Scores, method: str) -> list[str]:
    """Name each variant of a method or, if it has many, the parameters that they set."""
    labels = scores.variants(method)
    if len(labels) <= _MOST_VARIANTS_NAMED:
        return [scores.display_name(label) for label in labels]
    keys: dict[str, Any] = {}
    for label in labels:
        keys |= scores.parameters[label]
    return [f"{display_name(method)} ({len(labels)} variants, which set {in_prose(keys)})"]


def _statistics(analysis: Analysis) -> Iterator[str]:
    data = analysis.data
    yield (
        f"{metric_name(data.metric)} was averaged within each subject, and two methods were "
        "compared only on the calibration sets for which both had a result."
    )
    if data.paper:
        test = name_of_test(data.test, len(data.scores.subjects))
        yield f"Each claim was tested by two-sided {test} over subjects, uncorrected."
    else:
        yield f"Differences were tested by {analysis.comparison.test_in_words}."
    yield f"Chance ({data.chance:.3g}%) was bounded by the binomial distribution."
