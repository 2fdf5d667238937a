"""`init`: look at a folder, and write a commented config for it."""

import json
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.datasets.discovery import find_files
from eegtransfer.datasets.layout import guess_layout
from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.recording import (
    UNUSED,
    ReadyMade,
    Run,
    all_markers,
    choose_markers,
    class_indices,
)
from eegtransfer.errors import listing, require, suggest
from eegtransfer.files import check_is_new, write_text

_SUBJECTS_READ = 3
_NO_TRIAL = re.compile(r"^(bad|edge|new segment|comment)|boundary", re.IGNORECASE)
_TEMPLATE = """\
# Paths start at this file's folder. `eegtransfer check` shows what will be read.
datasets:
  {name}:
{layout}
    # The two classes to tell apart, as {{name: marker}}. The markers of subject {subject}:
    #   {markers}
{classes}

studies:
  {name}:
    datasets: [{name}]
{preprocess}
    protocol:
      draw: block  # consecutive labelled trials; `online` also hides all later ones
      n_labeled: {n_labeled}
      repeats: 5  # more give smoother curves
      sources: {sources}
    methods:  # `eegtransfer methods` lists them all
      - {csp_lda}  # no transfer
      - recommended
      - EA-RCSP{size}-wAR  # wu2020
      - {{method: MA, n_filters: {n_filters}}}  # he2017
      - RA-MDRM  # he2019
      - STF  # tu2012
      - {{method: TKCSP, n_filters: {n_filters}}}  # dai2018
"""
_FOR_RECORDINGS = """\
    preprocess:
      band: [8, 30]  # Hz: the mu and beta rhythms
      window: [0.5, 2.5]  # seconds after the marker, while the person imagines
      filter: causal_iir  # as a live system could"""
_FOR_READY_MADE = """\
    # Ready-made trials are taken as they are. To filter epochs, give their `rate` above, and:
    # preprocess: {band: [8, 30]}"""


def init(folder: Path, output: Path, classes: Sequence[str] | None, overwrite: bool) -> None:
    check_is_new(output, overwrite)
    layout = guess_layout(folder)
    subjects = find_files(layout, folder.absolute())
    read = {
        name: [part for file in subjects[name] for part in read_file(file, {})]
        for name in list(subjects)[:_SUBJECTS_READ]
    }
    first, parts = next(iter(read.items()))
    markers = _markers(parts, classes)
    require(
        len(markers) >= 2,
        f"Subject {first} has fewer than two markers. Put an events table beside each recording, "
        "named like it and ending in .csv or .tsv.",
    )
    chosen = list(classes or (markers if len(markers) == 2 else []))
    for marker in chosen:
        is_there = np.any(class_indices(list(markers), {marker: [marker]}) != UNUSED)
        require(is_there, f"Subject {first} has no marker '{marker}'. {suggest(marker, markers)}")

    # Until the classes are chosen, the two commonest markers stand in for the count of trials.
    counted = chosen or [marker for marker, _ in markers.most_common(3)][-2:]
    n_trials = min(_count_trials(own, counted) for own in read.values())
    n_filters = min(6, len(parts[0].channels) // 2 * 2)
    n_sessions = len({file["session"] for file in subjects[first]})
    example = (
        ", ".join(f"{_quoted(m)}: {_quoted(m)}" for m in chosen)
        or "left_hand: ..., right_hand: ..."
    )
    text = _TEMPLATE.format(
        name=_study_name(folder),
        layout=_layout_lines(layout, folder, output),
        subject=_one_line(first),
        markers=_one_line(
            listing((f"{m} ({count}x)" for m, count in sorted(markers.items())), most=30)
        ),
        classes=f"    classes: {{{example}}}"
        if chosen
        else f"    classes: {{}}  # as in {{{example}}}",
        preprocess=_FOR_READY_MADE if isinstance(parts[0], ReadyMade) else _FOR_RECORDINGS,
        n_labeled=list(range(0, min(20, n_trials // 2) + 1, 4)),
        sources="other_sessions"
        if len(subjects) == 1 and n_sessions > 1
        else "other_subjects" + "  # or other_sessions" * (n_sessions > 1),
        csp_lda="CSP-LDA" if n_filters == 6 else f"CSP{n_filters}-LDA",
        size="" if n_filters == 6 else n_filters,
        n_filters=n_filters,
    )
    write_text(output, re.sub(r"\{method: (\w+), n_filters: 6\}", r"\1", text))
    print(
        f"Found {len(subjects)} subject(s), {sum(map(len, subjects.values()))} files: {listing(subjects)}"
    )
    print(f"Wrote {output}")
    if not chosen:
        print(f"Choose the two `classes` in it, from the markers {listing(sorted(markers))},")
        print("or run this command again with: --classes FIRST SECOND --overwrite")
    print(f"Then: eegtransfer check {output}, and eegtransfer run {output}")


def _markers(parts: Sequence[Run | ReadyMade], classes: Sequence[str] | None) -> Counter[str]:
    """In the spelling that holds the chosen classes, or else the first that has two markers."""
    counts = Counter[str]()
    for part in parts:
        spellings = [
            [m for m in markers if not _NO_TRIAL.search(m)] for markers in all_markers(part)
        ]
        choice = next((i for i, markers in enumerate(spellings) if len(set(markers)) > 1), 0)
        if classes:
            choice, _ = choose_markers(spellings, {marker: [marker] for marker in classes})
        counts.update(spellings[choice])
    return counts


def _count_trials(parts: Sequence[Run | ReadyMade], markers: Sequence[str]) -> int:
    classes = {marker: [marker] for marker in markers}
    return sum(int(np.sum(choose_markers(all_markers(p), classes)[1] != UNUSED)) for p in parts)


def _layout_lines(layout: Mapping[str, Any], folder: Path, output: Path) -> str:
    root = Path(os.path.relpath(folder.resolve(), output.resolve().parent))
    if root.parts[:3] == ("..",) * 3:
        root = folder.resolve()
    lines = []
    for key, value in layout.items():
        values = [value] if isinstance(value, str) else value
        words = [_quoted(v if key == "task" else (root / v).as_posix()) for v in values]
        lines.append(f"    {key}: " + (words[0] if len(words) == 1 else f"[{', '.join(words)}]"))
    return "\n".join(lines)


def _study_name(folder: Path) -> str:
    name = re.sub(r"\W+", "_", folder.resolve().name).strip("_")
    return "mine" if name.lower() in ("", "data", "logs", "simulated") else name


def _quoted(text: str) -> str:
    return text if re.fullmatch(r"\w+", text) else json.dumps(text, ensure_ascii=False)


def _one_line(text: str) -> str:
    return " ".join(text.split())
