"""Make a study's tables and figures, each data set's scalp maps and quality page, and the report."""

from pathlib import Path
from typing import Any

from eegtransfer.report.figures.scalp_maps import draw_patterns
from eegtransfer.report.outputs import write_exhibits
from eegtransfer.report.page.writing import write_report
from eegtransfer.report.quality.outputs import draw_quality
from eegtransfer.written_files import recording


def main(
    output: Path,
    datasets: list[dict[str, Any]],
    section: dict[str, Any],
    config: str,
    files: list[str],
) -> None:
    """Write the page, and all other `files` beside it, so that the libraries are imported once."""
    study = output.parent
    with recording(study, files):
        write_exhibits(str(study))
        for dataset in datasets:
            title, caveats, name = dataset["title"], dataset["caveats"], dataset["folder"]
            draw_patterns(dataset["summary"], title, caveats, str(study / "patterns" / name))
            draw_quality(dataset["quality"], title, caveats, str(study / "quality" / name))
        write_report([section], config, output)
