"""Neural networks, which need the optional extra ``deep``.

Only `training` and `adapter` import PyTorch at their top, so a config can be checked without it.
"""

import importlib.util

from eegtransfer.errors import require

INSTALL = (
    'In the clone, run: pip install ".[deep]". Or let the workflow build its own environment, '
    "with --sdm conda."
)


def require_extra() -> None:
    """Raise `InputError` unless PyTorch and Braindecode are installed. Neither is imported."""
    require(
        importlib.util.find_spec("torch") and importlib.util.find_spec("braindecode"),
        f"Neural networks need PyTorch and Braindecode, which are not installed. {INSTALL}",
    )
