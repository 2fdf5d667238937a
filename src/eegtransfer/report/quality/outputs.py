"""The quality page of a data set, with its table and its figure.

Snakemake imports this module at every start, for FILES, so the rest is imported when it is needed.
"""

from collections.abc import Sequence
from pathlib import Path

FILES = ("quality.html", "subjects.csv", "overview.png", "summary.txt")
_PAGE, _TABLE, _FIGURE, _SUMMARY = FILES


def draw_quality(quality_json: str, title: str, caveats: Sequence[str], folder: str) -> None:
    from eegtransfer.files import read_json, write_text
    from eegtransfer.report.quality import page as quality_page
    from eegtransfer.report.quality.figure import draw_overview

    quality, figure = read_json(quality_json), Path(folder, _FIGURE)
    has_figure = draw_overview(quality, caveats, figure)
    image = figure.read_bytes() if has_figure else b""
    write_text(Path(folder, _PAGE), quality_page.page(quality, title, caveats, image))
    write_text(Path(folder, _TABLE), quality_page.table(quality, caveats))
    write_text(Path(folder, _SUMMARY), quality_page.summary(quality) + "\n")


def section(folder: str | Path) -> str:
    """The page's content, to stand inside the report."""
    page = Path(folder, _PAGE).read_text(encoding="utf-8")
    return page.partition("<main>")[2].rpartition("</main>")[0]


def summary(folder: str | Path) -> str:
    """A sentence or two of plain text."""
    return Path(folder, _SUMMARY).read_text(encoding="utf-8").strip()
