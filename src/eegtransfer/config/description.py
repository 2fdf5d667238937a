"""What `study.json` and the report say of a study's config. Both are shared, so they hold no path."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import yaml

from eegtransfer.config.loading import Config
from eegtransfer.config.studies import Study, StudyDataset
from eegtransfer.datasets.catalogue import CATALOGUE, PublicDataset
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.papers.published import differs_from_paper

SIMULATED = "Simulated data: not evidence about real EEG"


def describe_study(config: Config, study: Study) -> dict[str, Any]:
    """Describe a study, with each data set's caveats, credits, settings and methods."""
    simulate = config.settings["simulate"]
    return {
        "name": study.name,
        "paper": study.paper,
        "seed": config.settings["seed"],
        "baseline": study.baseline,
        "under_test": study.under_test,
        "test": study.test,
        "datasets": [
            _describe_dataset(study, study_dataset, simulate) for study_dataset in study.parts
        ],
    }


def config_of(config: Config, study: Study) -> str:
    """Give the config's shareable text for one study, so that no other study changes its page."""
    settings = yaml.safe_load(config.text)
    used: set[str] = set()
    for study_dataset in study.parts:
        datasets = filter(None, [*study_dataset.datasets, study_dataset.stands_in_for])
        used.update(dataset.name for dataset in datasets)
    settings["datasets"] = {name: settings["datasets"][name] for name in sorted(used)}
    settings["studies"] = {study.name: settings["studies"][study.name]}
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None)


def caveats_of(study: Study, study_dataset: StudyDataset, simulate: bool) -> list[str]:
    """List the caveats that mark every table and figure of a study's data set."""
    caveats = [
        dataset.entry["caveat"] for dataset in study_dataset.datasets if "caveat" in dataset.entry
    ]
    if simulate and any(dataset.public for dataset in study_dataset.datasets):
        caveats.append(SIMULATED)
    if study_dataset.stands_in_for:
        caveats.append(f"Stand-in for {study_dataset.stands_in_for.title}: not a replication")
    elif study.paper:
        found = {
            "preprocessing": study_dataset.preprocess,
            "classes": "classes" in study_dataset.dataset.entry,
            "subjects": "subjects" in study_dataset.dataset.entry,
            "protocol": asdict(study_dataset.protocol),
        }
        caveats += differs_from_paper(
            study.paper, study_dataset.dataset.entry.get("catalogue"), found
        )
    return caveats


def _describe_dataset(study: Study, study_dataset: StudyDataset, simulate: bool) -> dict[str, Any]:
    public = [dataset.public for dataset in study_dataset.datasets if dataset.public]
    credited = public + [CATALOGUE["physionet"]] * ("pretrained" in study_dataset.protocol.sources)
    return {
        "name": study_dataset.dataset.name,
        "title": study_dataset.dataset.title,
        "catalogue": study_dataset.dataset.entry.get("catalogue"),
        "is_stand_in": bool(study_dataset.stands_in_for),
        "is_simulated": simulate and bool(public),
        "n_classes": len(study_dataset.dataset.classes),
        "caveats": caveats_of(study, study_dataset, simulate),
        "credits": [_credit(entry) for entry in credited],
        "source_titles": {source.name: source.title for source in study_dataset.source_datasets},
        "preprocess": study_dataset.preprocess_of(None),
        "protocol": asdict(study_dataset.protocol),
        "timed": list(dict.fromkeys(spec.standard_name for spec in study_dataset.timed)),
        "methods": [_describe_method(study_dataset, specs) for specs in study_dataset.evaluated],
    }


def _credit(entry: PublicDataset) -> dict[str, str]:
    return {key: getattr(entry, key) for key in ("title", "citation", "terms", "remark")}


def _shown_values(spec: MethodSpec) -> dict[str, Any]:
    """Give the settings that a variant's label shows, in its order."""
    values = {**spec.preprocess, **spec.parameters}
    keys = [word.partition("=")[0] for word in spec.variant.split()]
    return {key: values[key] for key in keys if key in values}


def _defaults(spec: MethodSpec) -> dict[str, Any]:
    """Give the value of each parameter of a method's built-in steps that the config does not set."""
    values: dict[str, Any] = {}
    for role in spec.roles if not spec.needs_torch else ():  # Networks would import PyTorch.
        values |= spec.parameters_in(role) if role != "tuning" else {}
    return {key: value for key, value in values.items() if key not in spec.parameters}


def _describe_method(study_dataset: StudyDataset, specs: Sequence[MethodSpec]) -> dict[str, Any]:
    return {
        "name": specs[0].name,
        "standard_name": specs[0].standard_name,
        "variants": [spec.variant for spec in specs],
        "parameters": {spec.variant: _shown_values(spec) for spec in specs},
        "preprocess": specs[0].preprocess,
        "defaults": _defaults(specs[0]),
        "is_reference": specs[0] is study_dataset.baseline,  # Its cells are in reference.csv.
    }
