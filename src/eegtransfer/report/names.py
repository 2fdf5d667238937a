"""How methods and numbers are written for a reader. CSV files keep the config's spelling."""

from collections.abc import Iterable, Mapping
from typing import Any

from eegtransfer.methods.parameters import value_text

_DISPLAY_NAMES = {"targetCSP": "Target-only CSP", "shrunkCSP": "Shrunk CSP", "baseline": "Baseline"}
_UNITS_OF_RANGES = {"band": "Hz", "window": "s"}


def display_name(method: str, parameters: Mapping[str, Any] | None = None) -> str:
    """Write a method's name with its parameters, as in ``RA-TS-MDRM (k = 20)``."""
    name = _DISPLAY_NAMES.get(method, method)
    if not parameters:
        return name
    settings = [_setting(key, value) for key, value in parameters.items()]
    return f"{name} ({', '.join(settings)})"


def metric_name(metric: str) -> str:
    """Write a column of ``accuracy.csv`` as a heading, such as ``Balanced accuracy``."""
    return "AUC" if metric == "auc" else metric.replace("_", " ").capitalize()


def p_text(p: float) -> str:
    """Write a p value for a table, to three decimals."""
    if 0.0495 <= p < 0.05:  # rounding must not move it across the threshold
        return "0.049"
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def p_in_words(p: float) -> str:
    """Write a p value for a sentence, as in ``p = 0.012``."""
    return "p < 0.001" if p < 0.001 else f"p = {p_text(p)}"


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, in the singular or the plural."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def in_prose(items: Iterable[object]) -> str:
    """Join one or more items, as in ``a, b and c``."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def _setting(key: str, value: Any) -> str:
    if key in _UNITS_OF_RANGES and isinstance(value, list) and len(value) == 2:
        return f"{value_text(value[0])} to {value_text(value[1])} {_UNITS_OF_RANGES[key]}"
    if key.startswith("n_") and type(value) is int and value != 1:
        return f"{value} {key.removeprefix('n_').replace('_', ' ')}"
    return f"{key.replace('_', ' ')} = {value_text(value)}"
