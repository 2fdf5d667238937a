"""What `study.json` says of a study, as far as its config tells."""

from dataclasses import asdict
from typing import Any

from eegtransfer.config.studies import Study, StudyDataset
from eegtransfer.papers.published import differs_from_paper

SIMULATED = "Simulated data: not evidence about real EEG"


def describe_study(study: Study, seed: int, simulate: bool) -> dict[str, Any]:
    return {
        "name": study.name,
        "paper": study.paper,
        "seed": seed,
        "under_test": study.under_test,
        "test": study.test,
        "datasets": [_describe_dataset(study, part, simulate) for part in study.parts],
    }


def caveats_of(study: Study, part: StudyDataset, simulate: bool) -> list[str]:
    """What marks every table and figure of these data."""
    caveats = [dataset.entry["caveat"] for dataset in part.datasets if "caveat" in dataset.entry]
    if simulate and any(dataset.public for dataset in part.datasets):
        caveats.append(SIMULATED)
    if part.stands_in_for:
        caveats.append(f"Stand-in for {part.stands_in_for.title}: not a replication")
    elif study.paper:
        found = {
            "preprocessing": part.preprocess,
            "classes": "classes" in part.dataset.entry,
            "subjects": "subjects" in part.dataset.entry,
            "protocol": asdict(part.protocol),
        }
        caveats += differs_from_paper(study.paper, part.dataset.entry.get("catalogue"), found)
    return caveats


def _describe_dataset(study: Study, part: StudyDataset, simulate: bool) -> dict[str, Any]:
    credited = ("title", "citation", "terms", "remark")
    return {
        "name": part.dataset.name,
        "title": part.dataset.title,
        "catalogue": part.dataset.entry.get("catalogue"),
        "is_stand_in": bool(part.stands_in_for),
        "n_classes": len(part.dataset.classes),
        "caveats": caveats_of(study, part, simulate),
        "credits": [{k: getattr(d.public, k) for k in credited} for d in part.datasets if d.public],
        "preprocess": part.preprocess_of(None),
        "protocol": asdict(part.protocol),
        "timed": [method.standard_name for method in part.timed],
        "methods": [
            {
                "name": method.name,
                "standard_name": method.standard_name,
                "variants": list(method.variants),
                "preprocess": method.preprocess,
                "is_reference": method is part.baseline,
            }
            for method in part.evaluated
        ],
    }
