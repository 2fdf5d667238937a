"""Write a chart's files, at a journal's two widths."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from eegtransfer.config import exhibits
from eegtransfer.report.charts import Bars, Chart, Curves, Forest, HeatMap, Paired, Panels
from eegtransfer.report.figures.bars import draw_bars
from eegtransfer.report.figures.canvas import ONE_COLUMN, TWO_COLUMNS, journal_style, save
from eegtransfer.report.figures.curves import draw_curves
from eegtransfer.report.figures.forest import draw_forest
from eegtransfer.report.figures.heat_map import draw_heat_map
from eegtransfer.report.figures.paired import draw_paired
from eegtransfer.report.figures.panels import draw_panels

_DRAWERS: dict[type[Chart], Callable[[Any, float, Sequence[str]], Figure]] = {
    Bars: draw_bars,
    Curves: draw_curves,
    Forest: draw_forest,
    HeatMap: draw_heat_map,
    Paired: draw_paired,
    Panels: draw_panels,
}


def draw(chart: Chart, width: float, caveats: Sequence[str]) -> Figure:
    """Draw a chart of any kind as a figure that is `width` inches wide."""
    return _DRAWERS[type(chart)](chart, width, caveats)


def save_chart(chart: Chart, caveats: Sequence[str], folder: Path, stem: str) -> None:
    """Write every file that the workflow declares for a chart.

    Parameters
    ----------
    chart : Chart
        What to draw.
    caveats : sequence of str
        What a reader must know of the data. Every file shows them.
    folder : pathlib.Path
        Where the files go.
    stem : str
        The start of their names, such as ``"curves_lab"``.
    """
    paths = [folder / name for name in exhibits.files_of_figure(stem)]
    with journal_style():
        for name, width in ((stem, TWO_COLUMNS), (stem + exhibits.ONE_COLUMN, ONE_COLUMN)):
            save(draw(chart, width, caveats), [path for path in paths if path.stem == name])
