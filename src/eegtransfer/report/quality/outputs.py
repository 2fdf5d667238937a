"""The quality page of a data set, with its table and its figure.

The job that writes the report reads the page too, so only drawing imports Matplotlib.
"""

from collections.abc import Sequence
from pathlib import Path

from eegtransfer.files import read_json, write_text

FILES = ("quality.html", "subjects.csv", "overview.png", "summary.txt")
_PAGE, _TABLE, _FIGURE, _SUMMARY = FILES


def draw_quality(quality_json: str, title: str, caveats: Sequence[str], folder: str) -> None:
    """Write a data set's quality page, with its table, its figure and its summary.

    Parameters
    ----------
    quality_json : str
        The path of the file that the quality stage wrote.
    title : str
        The data set's name.
    caveats : sequence of str
        What a reader must know of the data. The page, the table and the figure show them.
    folder : str
        Where the `FILES` go.
    """
    from eegtransfer.report.quality import page as quality_page
    from eegtransfer.report.quality.figure import draw_overview

    quality, figure = read_json(quality_json), Path(folder, _FIGURE)
    has_figure = draw_overview(quality, caveats, figure)
    image = figure.read_bytes() if has_figure else b""
    write_text(Path(folder, _PAGE), quality_page.page(quality, title, caveats, image))
    write_text(Path(folder, _TABLE), quality_page.table(quality, caveats))
    write_text(Path(folder, _SUMMARY), quality_page.summary(quality) + "\n")


def section(folder: str | Path) -> str:
    """Return the content of the quality page in `folder`, as HTML to put inside the report."""
    page = Path(folder, _PAGE).read_text(encoding="utf-8")
    return page.partition("<main>")[2].rpartition("</main>")[0]


def summary(folder: str | Path) -> str:
    """Return the summary of the quality page in `folder`, as a sentence or two of plain text."""
    return Path(folder, _SUMMARY).read_text(encoding="utf-8").strip()
