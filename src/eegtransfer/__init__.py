"""Transfer learning for motor-imagery brain-computer interfaces."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eegtransfer.api.calibration import calibrate
    from eegtransfer.api.curves import learning_curve
    from eegtransfer.api.estimator import TransferClassifier
    from eegtransfer.decoder.decoder import Decoder
    from eegtransfer.errors import InputError, Undefined
    from eegtransfer.report.figures.learning_curves import plot_learning_curve

__version__ = "1.1.0"
__all__ = [
    "Decoder",
    "InputError",
    "TransferClassifier",
    "Undefined",
    "calibrate",
    "learning_curve",
    "plot_learning_curve",
]

# Loaded on first use, so that a workflow job does not pay for scikit-learn or pandas.
_HOMES = {
    "Decoder": "decoder.decoder",
    "InputError": "errors",
    "TransferClassifier": "api.estimator",
    "Undefined": "errors",
    "calibrate": "api.calibration",
    "learning_curve": "api.curves",
    "plot_learning_curve": "report.figures.learning_curves",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'eegtransfer' has no attribute '{name}'")
    return getattr(import_module(f"eegtransfer.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
