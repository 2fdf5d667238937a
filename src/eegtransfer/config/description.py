"""What `study.json` says of a study, as far as its config tells."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from eegtransfer.config.studies import Study, StudyDataset
from eegtransfer.datasets.catalogue import PublicDataset
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.papers.published import differs_from_paper

SIMULATED = "Simulated data: not evidence about real EEG"


def describe_study(study: Study, seed: int, simulate: bool) -> dict[str, Any]:
    """Describe a study, with each data set's caveats, credits, settings and methods."""
    return {
        "name": study.name,
        "paper": study.paper,
        "seed": seed,
        "under_test": study.under_test,
        "test": study.test,
        "datasets": [_describe_dataset(study, part, simulate) for part in study.parts],
    }


def caveats_of(study: Study, part: StudyDataset, simulate: bool) -> list[str]:
    """List the caveats that mark every table and figure of a study's data set."""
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
    public = [dataset.public for dataset in part.datasets if dataset.public]
    return {
        "name": part.dataset.name,
        "title": part.dataset.title,
        "catalogue": part.dataset.entry.get("catalogue"),
        "is_stand_in": bool(part.stands_in_for),
        "is_simulated": simulate and bool(public),
        "n_classes": len(part.dataset.classes),
        "caveats": caveats_of(study, part, simulate),
        "credits": [_credit(entry) for entry in public],
        "preprocess": part.preprocess_of(None),
        "protocol": asdict(part.protocol),
        "timed": list(dict.fromkeys(spec.standard_name for spec in part.timed)),
        "methods": [_describe_method(part, specs) for specs in part.evaluated],
    }


def _credit(entry: PublicDataset) -> dict[str, str]:
    return {key: getattr(entry, key) for key in ("title", "citation", "terms", "remark")}


def _shown_values(spec: MethodSpec) -> dict[str, Any]:
    """Give the settings that a variant's label shows, in its order."""
    values = {**spec.preprocess, **spec.parameters}
    keys = [word.partition("=")[0] for word in spec.variant.split()]
    return {key: values[key] for key in keys if key in values}


def _describe_method(part: StudyDataset, specs: Sequence[MethodSpec]) -> dict[str, Any]:
    return {
        "name": specs[0].name,
        "standard_name": specs[0].standard_name,
        "variants": [spec.variant for spec in specs],
        "parameters": {spec.variant: _shown_values(spec) for spec in specs},
        "preprocess": specs[0].preprocess,
        "is_reference": specs[0] is part.baseline,
    }
