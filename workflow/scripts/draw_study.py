"""Make a study's tables and figures, and each data set's scalp maps and quality page."""

from pathlib import Path
from typing import Any

from eegtransfer.receipts import list_exhibits, remove_exhibits
from eegtransfer.report.figures.scalp_maps import draw_patterns
from eegtransfer.report.outputs import write_exhibits
from eegtransfer.report.quality.outputs import draw_quality


def main(output: Path, datasets: list[dict[str, Any]], exhibits: list[str]) -> None:
    """Draw all in one job, since importing the plotting libraries takes longer than the drawing."""
    study = output.parent
    remove_exhibits(study)
    list_exhibits(study, exhibits)
    write_exhibits(str(study))
    for dataset in datasets:
        title, caveats, name = dataset["title"], dataset["caveats"], dataset["folder"]
        draw_patterns(dataset["summary"], title, caveats, str(study / "patterns" / name))
        draw_quality(dataset["quality"], title, caveats, str(study / "quality" / name))
