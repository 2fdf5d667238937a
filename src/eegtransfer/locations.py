"""Where the workflow's files are: inside an installed wheel, or at the root of a clone."""

import os
import re
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
PIPELINE = PACKAGE / "_pipeline" if (PACKAGE / "_pipeline").is_dir() else PACKAGE.parents[1]
SCRIPTS = PIPELINE / "workflow/scripts"

# A path from the root or the home folder. Only one in quotes can be known to go on after a space.
_ABSOLUTE_PATH = re.compile(r"""(?<=(['"]))~?/[^'"]+(?=\1)|(?<![^\s=(\['"])~?/[^\s'"/][^\s'"]*""")


def short_path(path: str) -> str:
    """Give a path from the current folder if it lies inside it, so that it survives a move."""
    return path.removeprefix(os.path.join(os.getcwd(), ""))


def without_paths(text: str) -> str:
    """Leave the absolute paths out of a text that will be shared, since they may name people."""
    return _ABSOLUTE_PATH.sub("(a local path)", text.replace(os.path.join(os.getcwd(), ""), "/"))
