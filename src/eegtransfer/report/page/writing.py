"""Write the report's page from the templates."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from eegtransfer.config.exhibits import ALL_STUDIES, MAIN_CLAIMS, PAGE
from eegtransfer.files import write_text
from eegtransfer.papers.published import OTHER_DATA
from eegtransfer.report.names import counted
from eegtransfer.report.page.all_studies import save_all_studies
from eegtransfer.report.page.sections import Section, downloads, study_section, with_images

#: The end of an interval that lies further from zero, in points, does not widen the claims' axis.
_FURTHEST_END = 25


def write_report(studies: Sequence[Mapping[str, Any]], config: str, output: str | Path) -> None:
    """Write one page of studies whose tables and figures have been made.

    Parameters
    ----------
    studies : sequence of mapping
        For each study: its ``name`` and ``paper``, its ``results`` folder or None if it was not
        run, and the ``problems`` that kept any part from running.
    config : str
        The config without its paths and comments, which the page quotes.
    output : str or Path
        The HTML file.
    """
    write_text(output, _page([study_section(entry) for entry in studies], config))


def write_summary(studies: Sequence[Mapping[str, Any]], config: str, folder: str | Path) -> None:
    """Write the page and the table of all studies and, if any is a paper's, the main claims.

    Parameters
    ----------
    studies, config
        As for `write_report`.
    folder : str or Path
        The results folder. `eegtransfer.config.exhibits.summary_files` names what it gets.
    """
    folder = Path(folder)
    save_all_studies(studies, folder / ALL_STUDIES)
    sections, figure = [study_section(entry) for entry in studies], None
    if any(study["paper"] for study in sections):
        # Only this needs the plotting libraries, whose import takes longer than the page.
        from eegtransfer.report.page.main_claims import save_main_claims

        save_main_claims(sections, folder)
        figure = with_images({"file": MAIN_CLAIMS}, folder)
        figure["downloads"] = downloads(folder, MAIN_CLAIMS)
    write_text(folder / PAGE, _page(sections, config, figure))


def _page(
    studies: Sequence[Section], config: str, main_figure: Mapping[str, Any] | None = None
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("eegtransfer.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["finite"] = math.isfinite
    environment.filters |= {"counted": counted, "axis_ends": _axis_ends}

    datasets = []
    for number, study in enumerate(studies, start=1):
        study["anchor"] = f"study-{number}"
        datasets += study["datasets"]
    quality_summaries: dict[str, tuple[str, str]] = {}  # of the first study that has a data set
    for number, dataset in enumerate(datasets, start=1):
        dataset["anchor"] = f"data-{number}"
        if summary := dataset["quality_summary"]:
            quality_summaries.setdefault(dataset["title"], (summary, dataset["anchor"]))
    return environment.get_template("report.html").render(
        studies=studies,
        datasets=datasets,
        config=config,
        main_figure=main_figure,
        shared=_shared_by_papers(studies),
        other_data=OTHER_DATA,
        quality_summaries=quality_summaries,
        provenance=_provenance(studies),
    )


def _shared_by_papers(studies: Sequence[Section]) -> dict[str, Any]:
    """Find the sample and the caveats that all the papers' studies share, to say them once."""
    samples, caveats = set(), []
    for study in studies:
        for dataset in study["datasets"] if study["paper"] else ():
            samples.add(dataset["sample"])
            caveats.append(set(dataset["caveats"]))
    return {
        "sample": samples.pop() if len(samples) == 1 else "",
        "caveats": sorted(set.intersection(*caveats)) if caveats else [],
    }


def _provenance(studies: Sequence[Section]) -> dict[str, Any]:
    """Merge the studies' records of library versions, data files and whom to credit."""
    versions: dict[str, str] = {}
    hashes: dict[str, set[str]] = {}
    credits: dict[str, Any] = {}
    unverified: set[str] = set()
    for study in studies:
        versions |= study["versions"]
        for dataset in study["datasets"]:
            hashes.setdefault(dataset["title"], set()).update(dataset["hashes"].values())
            credits |= {credit["title"]: credit for credit in dataset["credits"]}
            unverified |= set(dataset["unverified"])
    return {
        "versions": versions,
        "hashes": hashes,
        "credits": list(credits.values()),
        "n_unverified": len(unverified),
    }


def _axis_ends(claims: Sequence[Mapping[str, Any]]) -> tuple[int, int]:
    """Choose the ends of the axis that these claims share, in points."""
    shown = [-4, 4]
    for claim in claims:
        if claim["unit"] == "points":
            shown += [claim["mean"], claim.get("paper_mean", 0)]
            shown += [end for end in (claim["low"], claim["high"]) if abs(end) < _FURTHEST_END]
    return math.floor(min(shown)) - 2, math.ceil(max(shown)) + 2
