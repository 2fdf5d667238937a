"""The names of the tables and figures that answer a reviewer's questions."""

from collections.abc import Mapping
from typing import Any


def question_names(dataset: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """Name the tables and the figures that a data set's entry in ``study.json`` calls for."""
    return [], []
