"""The stages that turn a study's accuracies into tables, claims and figures."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from eegtransfer.config import exhibits
from eegtransfer.files import write_json, write_text
from eegtransfer.provenance import loaded_versions
from eegtransfer.report.analysis import Analysis, analysis_of
from eegtransfer.report.charts import Chart
from eegtransfer.report.claims import claims_forest
from eegtransfer.report.combined import Combined
from eegtransfer.report.reading import read_study
from eegtransfer.report.results import Results
from eegtransfer.report.tables import Table, save_table

log = logging.getLogger(__name__)
_NOT_RUN = "Nothing to show: this data set was not run."
_NOT_APPLICABLE = "Nothing to show: this study has no results for it."


def make_tables(results: str, folder: str) -> None:
    study, datasets = read_study(results)
    analyses = [analysis_of(data) for data in datasets]
    index: dict[str, Any] = {"tables": [], "datasets": {}, "findings": ""}
    reasons = _reasons(study, exhibits.table_stems)

    def save(table: Table, data: Results | None, caveats: Sequence[str]) -> None:
        dataset = data.name if data else None
        stem = exhibits.stem_of(table.name, dataset)
        if stem in reasons:
            where = data.title if data else study["name"]
            saved = save_table(table, Path(folder, stem), where, caveats, f"{study['name']}:{stem}")
            del reasons[stem]
            if table.rows:
                index["tables"].append(saved | {"dataset": dataset})

    for analysis in analyses:
        data = analysis.data
        for table in analysis.tables():
            save(table, data, data.caveats)
        remarks = index["datasets"][data.name] = analysis.remarks()
        write_text(Path(folder, exhibits.methods_file(data.name)), remarks["paragraph"] + "\n")
        for warning in remarks["warnings"]:
            log.warning("Warning: %s", warning)
    if combined := _combined(analyses):
        save(combined.table(), None, combined.caveats)
        index["findings"] = combined.findings()

    caveats = [caveat for data in datasets for caveat in data.caveats]
    for stem, reason in reasons.items():
        empty, label = Table(stem, "No table", [], reason), f"{study['name']}:{stem}"
        save_table(empty, Path(folder, stem), study["name"], list(dict.fromkeys(caveats)), label)
    for dataset in study.get("missing_datasets", ()):
        write_text(Path(folder, exhibits.methods_file(dataset["name"])), _NOT_RUN + "\n")
    write_json(Path(folder, exhibits.INDEX), index)


def draw_figures(results: str, folder: str) -> None:
    from eegtransfer.report.figures.saving import save_chart, save_notice

    study, datasets = read_study(results)
    figures, reasons = [], _reasons(study, exhibits.figure_stems)
    for chart, dataset, caveats in _charts([analysis_of(data) for data in datasets]):
        stem = exhibits.stem_of(chart.name, dataset)
        if not chart.is_empty:
            del reasons[stem]
            save_chart(chart, caveats, Path(folder), stem)
            entry = {"file": stem, "dataset": dataset, "title": chart.title, "note": chart.caption}
            figures.append(entry)
    for stem, reason in reasons.items():
        save_notice(reason, Path(folder), exhibits.files_of_figure(stem))
    write_json(Path(folder, exhibits.INDEX), {"figures": figures, "versions": loaded_versions()})


def _reasons(study: Mapping[str, Any], stems: Callable[[Any], list[str]]) -> dict[str, str]:
    """For each declared exhibit, what it says if nothing else is written to it."""
    of_those_run = stems({**study, "missing_datasets": ()})
    return {stem: _NOT_APPLICABLE if stem in of_those_run else _NOT_RUN for stem in stems(study)}


def _combined(analyses: Sequence[Analysis]) -> Combined | None:
    if len(analyses) < 2 or analyses[0].data.paper:
        return None
    return Combined([each.data for each in analyses], {a.data.name: a.chances for a in analyses})


def _charts(analyses: Sequence[Analysis]) -> Iterator[tuple[Chart, str | None, Sequence[str]]]:
    """Each with its data set, if it has one, and its caveats."""
    for analysis in analyses:
        for chart in analysis.charts():
            yield chart, analysis.data.name, analysis.data.caveats
    if combined := _combined(analyses):
        yield combined.forest(), None, combined.caveats
    if claims := {each.data.title: each.claims for each in analyses if each.claims}:
        caveats = dict.fromkeys(caveat for each in analyses for caveat in each.data.caveats)
        yield claims_forest(claims), None, list(caveats)
