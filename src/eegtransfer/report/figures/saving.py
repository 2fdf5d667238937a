"""Write a chart's files: each size is laid out once, and each file rendered once."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from eegtransfer.config import exhibits
from eegtransfer.report.charts import Bars, Chart, Curves, Forest, Panels
from eegtransfer.report.figures.bars import draw_bars
from eegtransfer.report.figures.canvas import ONE_COLUMN, TWO_COLUMNS, Canvas, journal_style, notice
from eegtransfer.report.figures.curves import draw_curves, draw_panels
from eegtransfer.report.figures.forest import draw_forest


def draw(chart: Chart, width: float, caveats: Sequence[str]) -> Canvas:
    if isinstance(chart, Panels):
        return draw_panels(chart, width, caveats)
    if isinstance(chart, Curves):
        return draw_curves(chart, width, caveats)
    if isinstance(chart, Bars):
        return draw_bars(chart, width, caveats)
    assert isinstance(chart, Forest)
    return draw_forest(chart, width, caveats)


def save_chart(chart: Chart, caveats: Sequence[str], folder: Path, stem: str) -> None:
    with journal_style():
        for suffix, width in (("", TWO_COLUMNS), (exhibits.ONE_COLUMN, ONE_COLUMN)):
            canvas = draw(chart, width, caveats)
            for name in exhibits.files_of_figure(stem):
                if Path(name).stem == stem + suffix:
                    canvas.save(folder / name)


def save_notice(text: str, folder: Path, names: Sequence[str]) -> None:
    with journal_style():
        canvas, rendered = notice(text), dict[str, Path]()
        for path in (folder / name for name in names):
            if path.suffix in rendered:
                shutil.copyfile(rendered[path.suffix], path)
            else:
                canvas.save(path)
                rendered[path.suffix] = path
