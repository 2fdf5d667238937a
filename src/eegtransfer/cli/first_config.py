"""The commented config that `eegtransfer init` writes."""

import json
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

from eegtransfer.channel_names import is_electrode
from eegtransfer.datasets.survey import Survey
from eegtransfer.errors import listing

_TEMPLATE = """\
# Paths start at this file's folder. `eegtransfer check` shows what will be read.
datasets:
  {name}:
{keys}
    # The classes to tell apart, two or more, as {{name: marker}}. The markers of subject {subject}:
{markers}
    classes: {{{classes}}}  # as in {{left_hand: ..., right_hand: ...}}

studies:
  {name}:
    datasets: [{name}]
{preprocess}
{design}
"""
_TRANSFER = """\
    protocol:
      draw: block  # consecutive labelled trials; `online` also hides all later ones
      n_labeled: {n_labeled}
      repeats: 5  # more give smoother curves
      sources: {sources}
    methods:  # `eegtransfer methods` lists them all
      - CSP{size}-LDA  # no transfer
      - recommended
      - EA-RCSP{size}-wAR  # wu2020
      - {{method: MA, n_filters: {n_filters}}}  # he2017
      - RA-MDRM  # he2019
      - STF  # tu2012
      - {{method: TKCSP, n_filters: {n_filters}}}  # dai2018"""
_ONE_SESSION = """\
    protocol:
      draw: folds  # cross-validation, since there is nobody else to transfer from
      # sources: pretrained  # lets `recommended` run, on the classes left_hand and right_hand
    methods:  # `eegtransfer methods` lists them all
      - CSP{size}-LDA"""
_PREPROCESS = {
    "recordings": """\
    preprocess:
      band: [8, 30]  # Hz: the mu and beta rhythms
      window: [0.5, 2.5]  # seconds after the marker, while the person imagines
      filter: causal_iir  # as a live system could""",
    "epochs": """\
    preprocess:
      # To filter or cut ready-made epochs, give their rate and these keys:
      # band: [8, 30]
      # window: [0.5, 2.5]""",
    "covariances": "    # Ready-made covariances are taken as they are.",
}
_USUAL_FILTERS = 6


def first_config(found: Survey, folder: Path, keys: Sequence[str]) -> str:
    """Write a config for a folder. `keys` holds the lines that say where its recordings are."""
    markers = (f"{marker} ({count}x)" for marker, count in sorted(found.markers.items()))
    return _TEMPLATE.format(
        name=_study_name(folder),
        keys="\n".join(f"    {line}" for line in [*keys, *_hints(found)]),
        subject=_one_line(found.subjects[0]),
        markers=_comment(listing(markers, most=30)),
        classes=", ".join(f"{quoted(marker)}: {quoted(marker)}" for marker in found.classes),
        preprocess=_PREPROCESS[found.kind],
        design=_design(found),
    )


def quoted(text: str) -> str:
    """Write a text as YAML reads it."""
    return text if re.fullmatch(r"\w[\w.]*", text) else json.dumps(text, ensure_ascii=False)


def _design(found: Survey) -> str:
    """Write a protocol and methods that fit the numbers of subjects, trials and channels."""
    n_filters = min(_USUAL_FILTERS, len(found.channels) // 2 * 2)
    size = "" if n_filters == _USUAL_FILTERS else n_filters
    if len(found.subjects) > 1:
        sources = "other_subjects" + ("  # or other_sessions" if found.n_sessions > 1 else "")
    elif found.n_sessions > 1:
        sources = "other_sessions"
    else:
        return _ONE_SESSION.format(size=size)
    step = 2 * max(2, len(found.classes))  # two more trials of each class
    n_labeled = list(range(0, min(5 * step, found.n_trials // 2) + 1, step))
    text = _TRANSFER.format(n_labeled=n_labeled, sources=sources, size=size, n_filters=n_filters)
    return re.sub(rf"\{{method: (\w+), n_filters: {_USUAL_FILTERS}\}}", r"\1", text)


def _hints(found: Survey) -> list[str]:
    """Give commented-out keys for what the files cannot say."""
    hints = []
    no_rate = {"rate": 250} if found.kind == "epochs" and not found.has_rate else {}
    for key, value in (no_rate | found.missing_keys).items():
        hints.append(f"# {key}: {json.dumps(value)}  # the files do not settle it: check the value")
    if not any(map(is_electrode, found.channels)):
        hints.append(
            f"# channel_names: [C3, ...]  # the {len(found.channels)} electrodes, in order"
        )
    return hints


def _study_name(folder: Path) -> str:
    name = re.sub(r"\W+", "_", folder.resolve().name).strip("_")
    return "mine" if name.lower() in ("", "data", "logs", "simulated") else name


def _comment(text: str) -> str:
    lines = textwrap.wrap(_one_line(text), 90, break_long_words=False, break_on_hyphens=False)
    return "\n".join(f"    #   {line}" for line in lines)


def _one_line(text: str) -> str:
    return " ".join(text.split())
