"""The `init` command, which looks at a folder and writes a commented config for it."""

import json
import os
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from eegtransfer.datasets.survey import Survey, survey
from eegtransfer.errors import listing, require
from eegtransfer.files import check_is_new, write_text

_TEMPLATE = """\
# Paths start at this file's folder. `eegtransfer check` shows what will be read.
datasets:
  {name}:
{layout}
    # The classes to tell apart, two or more, as {{name: marker}}. The markers of subject {subject}:
{markers}
    classes: {classes}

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
      - CSP{size}-LDA  # no transfer
      - recommended
      {unless_continuous}- FB-recommended  # needs time series and their rate
      - EA-RCSP{size}-wAR  # wu2020
      - {{method: MA, n_filters: {n_filters}}}  # he2017
      - RA-MDRM  # he2019
      - STF  # tu2012
      - {{method: TKCSP, n_filters: {n_filters}}}  # dai2018
"""
_CLEAN = """\
    preprocess:
      clean: true  # repair bad channels, remove line noise, and reject outlying trials
"""
_PREPROCESS = {
    "recordings": _CLEAN
    + """\
      band: [8, 30]  # Hz: the mu and beta rhythms
      window: [0.5, 2.5]  # seconds after the marker, while the person imagines
      filter: causal_iir  # as a live system could""",
    "epochs": _CLEAN
    + """\
      # Ready-made epochs are not filtered or cut, unless you give their rate and ask for it:
      # band: [8, 30]
      # window: [0.5, 2.5]""",
    "covariances": "    # Ready-made covariances are taken as they are.",
}
_USUAL_FILTERS = 6


def init(folder: Path, output: Path, classes: Sequence[str] | None, overwrite: bool) -> None:
    """Write a first config for a folder of recordings, and print what is left to do.

    Parameters
    ----------
    folder : Path
        The recordings.
    output : Path
        The config to write.
    classes : sequence of str or None
        The markers to tell apart, if the user has chosen them.
    overwrite : bool
        Whether an existing config may be replaced.
    """
    check_is_new(output, overwrite)
    require(not classes or len(set(classes)) > 1, "--classes takes two markers or more.")
    found = survey(folder, classes or ())
    write_text(output, _config(found, folder, output))
    n_files = sum(map(len, found.subjects.values()))
    print(f"Found {len(found.subjects)} subject(s), {n_files} files: {listing(found.subjects)}")
    print(f"Wrote {output}")
    for key in found.missing_keys:
        print(f"Set `{key}` in it, which the files do not say.")
    if not found.classes:
        print(
            f"Choose the `classes` in it, from the markers {listing(sorted(found.markers), most=30)},"
        )
        print("or run this command again with: --classes FIRST SECOND --overwrite")
    print(f"Then: eegtransfer check {output}, and eegtransfer run {output}")


def _config(found: Survey, folder: Path, output: Path) -> str:
    n_filters = min(_USUAL_FILTERS, len(found.channels) // 2 * 2)
    step = 2 * max(2, len(found.classes))  # two more trials of each class
    chosen = ", ".join(f"{_quoted(marker)}: {_quoted(marker)}" for marker in found.classes)
    markers = (f"{marker} ({count}x)" for marker, count in sorted(found.markers.items()))
    text = _TEMPLATE.format(
        name=_study_name(folder),
        layout="\n".join([*_layout_lines(found.layout, folder, output), *_hints(found)]),
        subject=_one_line(next(iter(found.subjects))),
        markers=_comment(listing(markers, most=30)),
        classes=f"{{{chosen}}}  # as in {{left_hand: ..., right_hand: ...}}",
        unless_continuous="" if found.kind == "recordings" else "# ",
        preprocess=_PREPROCESS[found.kind],
        n_labeled=list(range(0, min(5 * step, found.n_trials // 2) + 1, step)),
        sources=_sources(found),
        size="" if n_filters == _USUAL_FILTERS else n_filters,
        n_filters=n_filters,
    )
    return re.sub(rf"\{{method: (\w+), n_filters: {_USUAL_FILTERS}\}}", r"\1", text)


def _hints(found: Survey) -> list[str]:
    """Give commented-out keys for what the files cannot say."""
    hints = []
    if len(found.runs) > 1:
        hints.append(
            f"runs: [{', '.join(found.runs)}]  # leave out any of another task, such as real movement"
        )
    if "axes" in found.missing_keys:
        hints.append("axes: [trials, channels, samples]  # in the arrays' order")
    if "rate" in found.missing_keys or (found.kind == "epochs" and not found.rate):
        hints.append("rate: 250  # Hz: put the true rate, which the files do not give")
    if not found.has_electrode_names:
        hints.append(f"channel_names: [C3, ...]  # the {len(found.channels)} electrodes, in order")
    return [f"    # {hint}" for hint in hints]


def _sources(found: Survey) -> str:
    if len({file["session"] for file in next(iter(found.subjects.values()))}) == 1:
        return "other_subjects"
    return "other_sessions" if len(found.subjects) == 1 else "other_subjects  # or other_sessions"


def _layout_lines(layout: Mapping[str, Any], folder: Path, output: Path) -> list[str]:
    root = Path(os.path.relpath(folder.resolve(), output.resolve().parent))
    if root.parts[:3] == ("..",) * 3:
        root = folder.resolve()
    lines = []
    for key, value in layout.items():
        values = [value] if isinstance(value, str) else value
        words = [_quoted(v if key == "task" else (root / v).as_posix()) for v in values]
        lines.append(f"    {key}: " + (words[0] if len(words) == 1 else f"[{', '.join(words)}]"))
    return lines


def _study_name(folder: Path) -> str:
    name = re.sub(r"\W+", "_", folder.resolve().name).strip("_")
    return "mine" if name.lower() in ("", "data", "logs", "simulated") else name


def _quoted(text: str) -> str:
    return text if re.fullmatch(r"\w+", text) else json.dumps(text, ensure_ascii=False)


def _comment(text: str) -> str:
    lines = textwrap.wrap(_one_line(text), 90, break_long_words=False, break_on_hyphens=False)
    return "\n".join(f"    #   {line}" for line in lines)


def _one_line(text: str) -> str:
    return " ".join(text.split())
