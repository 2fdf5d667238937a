"""The papers' numbers, and whether a run may be compared with them."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml

_SAME_SIGNALS = {"bciiv2a_bnci": "bciiv2a"}


@cache
def about(paper: str) -> dict[str, Any]:
    """The content of a paper's `paper.yaml`."""
    text = Path(__file__).with_name(f"{paper}.yaml").read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def published(paper: str | None, catalogue: str | None) -> dict[str, Any]:
    """Empty if the paper did not use this data set."""
    datasets = about(paper)["datasets"] if paper else {}
    return datasets.get(_SAME_SIGNALS.get(catalogue or "", catalogue), {})


def printed_numbers(paper: str | None) -> dict[str, list[float]]:
    """By method, where the paper prints each subject's accuracy. None does on two data sets."""
    datasets = about(paper)["datasets"].values() if paper else ()
    return next((dataset["subjects"] for dataset in datasets if "subjects" in dataset), {})


def differs_from_paper(paper: str, catalogue: str | None, found: Mapping[str, Any]) -> list[str]:
    """A caveat, if the run is not the paper's. `found` says whether classes or subjects were chosen."""
    original = published(paper, catalogue)
    if not original:
        return ["Not the paper's own files: not a replication"]
    protocol = about(paper)["protocol"] | {"sources": "other_subjects"}
    differs = dict(found) | {
        "preprocessing": found["preprocessing"] != original["preprocess"],
        "protocol": any(found["protocol"][key] != value for key, value in protocol.items()),
    }
    changed = [aspect for aspect, is_changed in differs.items() if is_changed]
    return [f"Differs from the paper in {', '.join(changed)}"] if changed else []
