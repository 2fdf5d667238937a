"""Write a study's tables and figures into its folder.

The workflow declares every file before there are results, so one that has nothing to show is
written too, with the reason. Each folder's ``index.json`` lists the others for the page.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from eegtransfer.config import exhibits as names
from eegtransfer.files import write_json, write_text
from eegtransfer.provenance import loaded_versions
from eegtransfer.report.contents import Exhibits, exhibits_of_study
from eegtransfer.report.reading import read_study
from eegtransfer.report.tables.saving import save_table
from eegtransfer.report.tables.table import Table

log = logging.getLogger(__name__)

_NOT_RUN = "Nothing to show: this data set was not run."
_NO_RESULTS = "Nothing to show: this study has no results for it."
_MOST_ROWS_IN_PAGE = 300


def write_exhibits(folder: str | Path, with_figures: bool = True) -> None:
    """Write a study's ``tables`` and ``figures`` folders, from its result files alone.

    Parameters
    ----------
    folder : str or Path
        The study's folder, which holds ``study.json`` and ``accuracy.csv``.
    with_figures : bool
        Whether to draw the figures, which takes most of the time.
    """
    folder = Path(folder)
    study, datasets = read_study(folder)
    parts = exhibits_of_study(study["name"], datasets)
    for part in parts:
        for warning in part.words.get("warnings", ()):
            log.warning("Warning: %s", warning)
    _write_tables(study, parts, folder / "tables")
    if with_figures:
        _draw_figures(study, parts, folder / "figures")


def _write_tables(study: Mapping[str, Any], parts: Sequence[Exhibits], folder: Path) -> None:
    *datasets, whole = parts
    unwritten, listed = _reasons(study, parts, names.table_stems), []
    for part in parts:
        for table in part.tables:
            if table.rows:
                stem = names.stem_of(table.name, part.dataset)
                del unwritten[stem]
                save_table(table, folder / stem, part.title, part.caveats, f"{whole.title}:{stem}")
                listed.append(_for_page(table) | {"file": stem, "dataset": part.dataset})
    for stem, reason in unwritten.items():
        notice = Table(stem, "No table", [{"Note": reason}])
        save_table(notice, folder / stem, whole.title, whole.caveats, f"{whole.title}:{stem}")

    paragraphs = {dataset["name"]: _NOT_RUN for dataset in study["missing_datasets"]}
    paragraphs |= {part.dataset: part.words["paragraph"] for part in datasets}
    for dataset, paragraph in paragraphs.items():
        write_text(folder / names.methods_file(dataset), paragraph + "\n")

    words = {part.dataset: part.words for part in datasets}
    write_json(folder / names.INDEX, {"tables": listed, "datasets": words, **whole.words})


def _for_page(table: Table) -> dict[str, Any]:
    text = table.for_reader()
    return asdict(text) | {
        "name": table.name,
        "title": f"{table.papers_number}. {table.title}" if table.papers_number else table.title,
        "note": table.note,
        "rows": text.rows[:_MOST_ROWS_IN_PAGE],
        "n_rows": len(text.rows),
    }


def _draw_figures(study: Mapping[str, Any], parts: Sequence[Exhibits], folder: Path) -> None:
    from eegtransfer.report.figures.canvas import save_notice
    from eegtransfer.report.figures.saving import save_chart

    unwritten, listed = _reasons(study, parts, names.figure_stems), []
    for part in parts:
        for chart in part.charts:
            if not chart.is_empty:
                stem = names.stem_of(chart.name, part.dataset)
                del unwritten[stem]
                save_chart(chart, part.caveats, folder, stem)
                caption = {"name": chart.name, "title": chart.title, "note": chart.caption}
                listed.append(caption | {"file": stem, "dataset": part.dataset})
    for stem, reason in unwritten.items():
        save_notice(reason, folder, names.files_of_figure(stem))
    write_json(folder / names.INDEX, {"figures": listed, "versions": loaded_versions()})


def _reasons(
    study: Mapping[str, Any],
    parts: Sequence[Exhibits],
    stems_of: Callable[[names.Description], list[str]],
) -> dict[str, str]:
    """Give what each declared table or figure says if nothing else is written to it."""
    reasons = dict.fromkeys(stems_of(study), _NOT_RUN)
    reasons |= dict.fromkeys(stems_of({**study, "missing_datasets": ()}), _NO_RESULTS)
    for part in parts:
        for name, reason in part.reasons.items():
            if (stem := names.stem_of(name, part.dataset)) in reasons:
                reasons[stem] = reason
    return reasons
