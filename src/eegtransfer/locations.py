"""Where the workflow's files are: inside an installed wheel, or at the root of a clone."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
PIPELINE = PACKAGE / "_pipeline" if (PACKAGE / "_pipeline").is_dir() else PACKAGE.parents[1]
SCRIPTS = PIPELINE / "workflow/scripts"


def short_path(path: str) -> str:
    """Give a path from the current folder if it lies inside it, so that it survives a move."""
    return path.removeprefix(os.path.join(os.getcwd(), ""))
