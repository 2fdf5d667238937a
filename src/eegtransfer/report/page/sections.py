"""Gather what the page shows of each study from the files in its folder."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup

from eegtransfer.config.exhibits import INDEX, ONE_COLUMN
from eegtransfer.files import file_name, read_json
from eegtransfer.papers.published import load_paper
from eegtransfer.report.quality import outputs as quality
from eegtransfer.report.reading import read_description

#: A study or one of its data sets: its entry in ``study.json``, with its sentences and exhibits.
Section = dict[str, Any]


def study_section(entry: Mapping[str, Any]) -> Section:
    """Read a study's sentences, tables and figures.

    Parameters
    ----------
    entry : mapping
        The study's ``name`` and ``paper``, its ``results`` folder or None if it was not run, and
        the ``problems`` that kept any part from running.

    Returns
    -------
    dict
        The entry with the content of ``study.json``. A study that was not run has no ``datasets``.
    """
    facts = load_paper(entry["paper"]) if entry["paper"] else None
    study = {**entry, "facts": facts, "datasets": [], "versions": {}}
    if not entry["results"]:
        return study
    folder = Path(entry["results"])
    study |= read_description(folder)
    table_index = read_json(folder / "tables" / INDEX)
    figure_index = read_json(folder / "figures" / INDEX)
    study["versions"] = figure_index["versions"] | study["versions"]
    study["findings"], study["basis"] = table_index["findings"], table_index["basis"]

    tables, figures = table_index["tables"], []
    for table in tables:
        table["downloads"] = downloads(folder / "tables", table["file"])
    for figure in figure_index["figures"]:
        # The page lays the claims out itself, so that they reflow on a narrow screen.
        if figure["name"] != "claims":
            figures.append(with_images(figure, folder / "figures"))

    # A user's study opens with its forest plot of several data sets, or with its only data set.
    opening = ("forest",) if len(study["datasets"]) > 1 else ("curves", "ranking")
    study["figures"] = [figure for figure in figures if figure["name"] in opening]
    study["tables"] = _of_dataset(tables, None)
    further_figures = [figure for figure in figures if figure["name"] not in opening]
    for dataset in study["datasets"]:
        name = dataset["name"]
        dataset |= table_index["datasets"][name]
        dataset["tables"] = _of_dataset(tables, name)
        dataset["figures"] = _of_dataset(further_figures, name)
        dataset |= _quality_and_patterns(folder, file_name(name))
    return study


def with_images(figure: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Add a figure's wide and narrow PNG files to it as base64, or empty strings if it lacks them."""
    images = {}
    for key, suffix in (("image", ""), ("narrow_image", ONE_COLUMN)):
        path = folder / f"{figure['file']}{suffix}.png"
        images[key] = base64.b64encode(path.read_bytes()).decode() if path.exists() else ""
    return {**figure, **images}


def downloads(folder: Path, stem: str) -> dict[str, str]:
    """Give a table's files as data URLs, by their names, so that the page needs no other file."""
    urls = {}
    for suffix, media_type in (("csv", "text/csv"), ("tex", "application/x-tex")):
        content = base64.b64encode((folder / f"{stem}.{suffix}").read_bytes()).decode()
        urls[f"{stem}.{suffix}"] = f"data:{media_type};base64,{content}"
    return urls


def _of_dataset(exhibits: Sequence[dict[str, Any]], name: str | None) -> list[dict[str, Any]]:
    return [exhibit for exhibit in exhibits if exhibit["dataset"] == name]


def _quality_and_patterns(folder: Path, dataset: str) -> dict[str, Any]:
    """Read a data set's quality page and scalp maps, where the folder has them."""
    found: dict[str, Any] = {"quality": "", "quality_summary": "", "patterns": None}
    quality_folder, maps_folder = folder / "quality" / dataset, folder / "patterns" / dataset
    if quality_folder.is_dir():
        found["quality"] = Markup(quality.section(quality_folder))
        found["quality_summary"] = quality.summary(quality_folder)
    if maps_folder.is_dir():
        figure = read_json(maps_folder / INDEX) | {"title": "CSP patterns"}
        found["patterns"] = with_images(figure, maps_folder)
    return found
