"""A methods paragraph for a manuscript, written from the record of what ran."""

from collections.abc import Iterator, Mapping
from typing import Any

from eegtransfer.errors import listing
from eegtransfer.methods.parameters import value_text
from eegtransfer.methods.registry import full_names
from eegtransfer.preprocessing.settings import added_keys
from eegtransfer.report.analysis.comparison import name_of_test
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.names import counted, display_name, in_prose, metric_name
from eegtransfer.report.results import Results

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
_MOST_VALUES = 20


def methods_paragraph(analysis: Analysis) -> str:
    """Describe a data set's subjects, preprocessing, protocol, methods and statistics."""
    data = analysis.data
    version = data.study["versions"].get("eegtransfer", "")
    sentences = [
        *(f"[{caveat}.]" for caveat in data.caveats),
        _subjects(data),
        *_preprocessing(data.description),
        *_alignment(data),
        sources(data),
        *_calibration(data.protocol),
        *_methods(data),
        *_statistics(analysis),
        f"The analysis used eegtransfer {version} with seed {data.study['seed']}.",
    ]
    return " ".join(sentences)


def sources(data: Results) -> str:
    """Say who the targets were, and where their sources came from."""
    description, names = data.description, data.protocol["sources"]
    uses_later = data.protocol["draw"] != "online" or description.get(
        "has_later_sessions_as_sources"
    )
    words = {
        "other_subjects": f"the other people of {data.title}",
        "other_sessions": f"the same person's {'other' if uses_later else 'earlier'} sessions",
        "pretrained": "statistics pretrained on PhysioNet's EEG Motor Movement/Imagery Dataset",
    }
    if len(data.scores.subjects) == 1:
        words["other_subjects"] = ""
    titles, origins = description["source_titles"], []
    for name in names:
        origins.append(words.get(name, f"the people of {titles.get(name, name)}"))
    if not any(origins):
        return "There were no sources: each method learned from the target alone."
    target = "session" if "other_sessions" in names else "subject"
    text = f"The sources of each {target} were {in_prose(filter(None, origins))}."
    if numbers := list(data.by_n_sources):
        text += f" Each repeat drew {in_prose(numbers)} of them"
        text += f", and the findings are for {numbers[-1]}." if numbers[1:] else "."
    return text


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
    if not settings.get("clean"):
        yield "No channel was interpolated and no trial rejected for artefacts."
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
    if settings.get("clean") == "online":
        yield "cleaned as a decoder would, with no look ahead and no test trial rejected"
    elif settings.get("clean"):
        # Ready-made trials may be covariances, or have no known rate.
        mains = "" if is_ready_made else "line noise removed, "
        yield f"cleaned ({mains}bad channels interpolated, outlying trials rejected)"
    if settings.get("reference") == "average":
        yield "referenced to the common average"


def _alignment(data: Results) -> Iterator[str]:
    is_by_session = any(recording["session"] for recording in data.description["subjects"])
    if is_by_session or data.description["resolved_preprocess"]["align_by"] == "session":
        yield "Methods that align the data aligned each session alone."
    else:
        yield "Methods that align the data aligned a subject's sessions as one."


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


def _methods(data: Results) -> Iterator[str]:
    names: list[str] = []
    abbreviations: dict[str, str] = {}
    for method in dict.fromkeys(data.scores.methods.values()):
        names += _variants_in_words(data, method)
        abbreviations |= full_names(method)
    yield f"We evaluated {in_prose(names)}."
    if absent := [label for label in data.scores.labels if not data.scores.known(label).any()]:
        yield f"There was no result for {listing(map(data.scores.display_name, absent))}."
    if abbreviations:
        yield f"({'; '.join(f'{short}: {full}' for short, full in abbreviations.items())}.)"


def _variants_in_words(data: Results, method: str) -> list[str]:
    """Name each variant with the parameters that it used or, if they are many, all the values."""
    variants = []
    for label in data.scores.variants(method):
        used = data.parameters_used(label)
        variants.append({key: value for key, value in used.items() if value is not None})
    if len(variants) <= _MOST_VARIANTS_NAMED:
        return [display_name(method, parameters) for parameters in variants]
    values: dict[str, dict[str, None]] = {}
    for parameters in variants:
        for key, value in parameters.items():
            values.setdefault(key, {})[value_text(value)] = None
    settings = [f"{key} = {listing(texts, most=_MOST_VALUES)}" for key, texts in values.items()]
    return [f"{display_name(method)} ({len(variants)} variants: {'; '.join(settings)})"]


def _statistics(analysis: Analysis) -> Iterator[str]:
    data = analysis.data
    yield (
        f"{metric_name(data.metric)} was averaged within each subject, and two methods were "
        "compared only on the calibration sets for which both had a result."
    )
    n_subjects = len(data.scores.subjects)
    if data.paper and n_subjects > 1:
        test = name_of_test(data.test, n_subjects)
        yield f"Each claim was tested by two-sided {test} over subjects, uncorrected."
    if analysis.is_compared and n_subjects > 1:
        yield f"Differences were tested by {analysis.comparison.test_in_words}."
    yield f"Chance ({data.chance:.3g}%) was bounded by the binomial distribution."
    if data.scores.control:
        yield (
            "As a control, part of the design was repeated with the classes dealt anew, so that "
            "they carried no signal. The bound on chance was raised to the control's mean and "
            "widened to its spread, and a difference had to exceed the control's."
        )
