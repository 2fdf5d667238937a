"""Write the page that holds all studies, and the tables and figures that span them."""

from pathlib import Path
from typing import Any

from eegtransfer.report.page.writing import write_summary
from eegtransfer.written_files import recording, remove_results


def main(output: Path, sections: list[dict[str, Any]], config: str, files: list[str]) -> None:
    """Write the page, and the other `files` beside it. `config` is the text that the page shows."""
    remove_results(output.parent, files)
    with recording(output.parent, files):
        write_summary(sections, config, output.parent)
