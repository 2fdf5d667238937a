"""Write the page that holds all studies, and the papers' main claims side by side."""

from pathlib import Path
from typing import Any

from eegtransfer.report.page.writing import write_summary


def main(output: Path, studies: list[dict[str, Any]], config: str) -> None:
    """Write the page and the claims. `config` is the config's text, which the page shows."""
    write_summary(studies, config, str(output.parent))
