"""Assemble the report: one HTML page that needs no other file and no network."""

import base64
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from eegtransfer.config.exhibits import INDEX, ONE_COLUMN
from eegtransfer.errors import listing
from eegtransfer.files import file_name, read_json, write_text
from eegtransfer.papers.published import about
from eegtransfer.report.names import counted, display_name, p_in_words
from eegtransfer.report.quality import outputs as quality

_TEMPLATES = Path(__file__).with_name("templates")
_OPENING_FIGURES = ("forest", "curves", "ranking")  # the first of these that a study has


def write_report(studies: Sequence[Mapping[str, Any]], config: str, output: str) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["finite"] = math.isfinite
    environment.filters |= {"p_in_words": p_in_words, "counted": counted}
    loaded = [_study(study) for study in studies]
    datasets = [dataset for study in loaded for dataset in study["datasets"]]
    quality_summaries: dict[tuple[str, str], str] = {}  # studies that share data say it once
    for number, dataset in enumerate(datasets, start=1):
        dataset["anchor"] = f"data-{number}"
        if summary := dataset["quality_summary"]:
            quality_summaries.setdefault((dataset["title"], summary), dataset["anchor"])
    claims = [claim for dataset in datasets for claim in dataset["claims"]]
    page = environment.get_template("report.html").render(
        studies=loaded,
        config=config,
        quality_summaries=quality_summaries,
        tally=Counter(claim["verdict"] for claim in claims),
        reach=_reach(claims),
        on_papers_data=[d for d in datasets if d["claims"] and not d["caveats"]],
        on_other_data=[d for d in datasets if d["claims"] and d["caveats"]],
        versions={name: v for study in loaded for name, v in study["versions"].items()},
        hashes={path: digest for dataset in datasets for path, digest in dataset["hashes"].items()},
        credits=list({c["title"]: c for dataset in datasets for c in dataset["credits"]}.values()),
        unverified=sorted({name for dataset in datasets for name in dataset["unverified"]}),
        simulated=next(
            (c for d in datasets for c in d["caveats"] if c.startswith("Simulated")), None
        ),
    )
    write_text(output, page)


def _study(entry: Mapping[str, Any]) -> dict[str, Any]:
    paper = entry["paper"] and about(entry["paper"])
    study = {**entry, "about": paper, "datasets": [], "versions": {}}
    if not entry["results"]:
        return study
    folder = Path(entry["results"])
    study |= read_json(folder / "study.json")
    tables, figures = (read_json(folder / kind / INDEX) for kind in ("tables", "figures"))
    study["versions"] = figures["versions"] | study["versions"]
    # The claims are drawn in the opening, for all the papers at once.
    shown = [figure for figure in figures["figures"] if figure["file"] != "claims"]
    opening = [] if paper else _opening_figures(shown, len(study["datasets"]))
    study["figures"] = [_with_images(figure, folder / "figures") for figure in opening]
    study["findings"] = tables["findings"]
    study["tables"] = [table for table in tables["tables"] if table["dataset"] is None]
    for dataset in study["datasets"]:
        name = dataset["name"]
        dataset |= tables["datasets"][name]
        dataset["failed"] = _failed(dataset.get("failures", ()))
        dataset["tables"] = [
            table
            for table in tables["tables"]
            if table["dataset"] == name and not table["file"].startswith("claims_")
        ]
        dataset["figures"] = [
            _with_images(figure, folder / "figures")
            for figure in shown
            if figure["dataset"] == name and figure not in opening
        ]
        dataset |= _about_the_data(folder, file_name(name))
    return study


def _opening_figures(figures: Sequence[Mapping[str, Any]], n_datasets: int) -> list[Any]:
    """The forest plot of several data sets, or else the methods on shared axes."""
    names = _OPENING_FIGURES if n_datasets == 1 else _OPENING_FIGURES[:1]
    return [figure for figure in figures if figure["file"].partition("_")[0] in names]


def _about_the_data(folder: Path, name: str) -> dict[str, Any]:
    """Results of release 1.0 have no quality files."""
    found: dict[str, Any] = {"quality": "", "quality_summary": "", "patterns": None}
    if (checks := folder / "quality" / name).is_dir():
        found["quality"] = Markup(quality.section(checks))
        found["quality_summary"] = quality.summary(checks)
    if (maps := folder / "patterns" / name).is_dir():
        found["patterns"] = _with_images(read_json(maps / INDEX) | {"title": "CSP patterns"}, maps)
    return found


def _with_images(figure: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    images = {}
    for key, suffix in (("image", ""), ("narrow_image", ONE_COLUMN)):
        path = folder / f"{figure['file']}{suffix}.png"
        images[key] = base64.b64encode(path.read_bytes()).decode() if path.exists() else ""
    return {**figure, **images}


def _failed(failures: Sequence[Mapping[str, Any]]) -> list[str]:
    """A sentence for each method and cause."""
    groups: dict[tuple[str, str], list[Mapping[str, Any]]] = {}
    for failure in failures:
        groups.setdefault((failure["method"], failure["cause"]), []).append(failure)
    return [
        f"{display_name(method)} failed in {counted(sum(f['n_cells'] for f in group), 'cell')}, "
        f"for {listing(dict.fromkeys(f['target'] for f in group), most=6)}: {cause}"
        for (method, cause), group in groups.items()
    ]


def _reach(claims: Sequence[Mapping[str, Any]]) -> tuple[int, int]:
    """The ends of the claims' shared axis, in points. A longer interval runs off it."""
    in_points = [claim for claim in claims if claim["unit"] == "points"]
    ends = [claim[key] for claim in in_points for key in ("low", "high") if abs(claim[key]) < 25]
    shown = [-4, 4, *ends, *(claim["mean"] for claim in in_points)]
    return math.floor(min(shown)) - 2, math.ceil(max(shown)) + 2
