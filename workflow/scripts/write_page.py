"""Write one study's report, as a page that needs no other file."""

from pathlib import Path
from typing import Any

from eegtransfer.report.page.writing import write_report


def main(output: Path, studies: list[dict[str, Any]], config: str) -> None:
    """Write the page. `config` is the config's text, which the page shows."""
    write_report(studies, config, str(output))
