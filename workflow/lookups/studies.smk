# What a study's tables and report are made from.

from eegtransfer.config.description import caveats_of, describe_study
from eegtransfer.evaluation.collect import is_collected
from eegtransfer.config import exhibits

REQUESTED = {}  # the reports that this run is to give, and their studies


def problems_of(*parts):
    """What could not be downloaded, and how to supply it."""
    return list(filter(None, dict.fromkeys(record_of(d)["problem"] for d in downloads_of(*parts))))


def parts_with_data(study):
    return [part for part in study.parts if not problems_of(part)]


def study_of(wildcards):
    if wildcards.study not in STUDIES:
        raise WorkflowError(f"The config has no study {wildcards.study}.")
    return STUDIES[wildcards.study]


@cache
def description_of(study):
    """All of `study.json` that is known in advance, and the files that hold the rest."""
    description = describe_study(study, SEED, SIMULATE)
    present, missing = [], []
    for part, dataset in zip(study.parts, description["datasets"]):
        (missing if problems_of(part) else present).append(dataset)
        if problems_of(part):
            continue
        names = {"study": file_name(study.name), **cohort_for(part).wildcards}
        files = [file for d in downloads_of(part) for file in record_of(d)["files"].items()]
        dataset["unverified"] = [name for name, file in files if not file["verified"]]
        [dataset["summary"]] = paths(rules.describe_data.output, **names)
        dataset["timing"] = None
        if part.timed:
            version = timing_version(part)
            [dataset["timing"]] = paths(rules.time_methods.output, version=version, **names)
        for method, described in zip(part.evaluated, dataset["methods"]):
            batches = batches_of(study, part, method)
            described["batches"] = {batch.folder: batch.fingerprint for batch in batches}
    return description | {"datasets": present, "missing_datasets": missing}


def results_to_collect(wildcards):
    datasets = description_of(study_of(wildcards))["datasets"]
    if not datasets:
        raise WorkflowError(" ".join(problems_of(*study_of(wildcards).parts)))
    return {
        "receipts": [f"{b}.json" for d in datasets for m in d["methods"] for b in m["batches"]],
        # Snakemake overlooks a stale job downstream of an `ancient` input that is being remade.
        "checks": for_each_dataset(rules.check_study.output, [study_of(wildcards)]),
        "summaries": [dataset["summary"] for dataset in datasets],
        "timings": [dataset["timing"] for dataset in datasets if dataset["timing"]],
    }


def study_fingerprint(wildcards):
    return fingerprint(description_of(study_of(wildcards)), code_hash("collect_accuracy.py"))


def remake_stale_accuracies(wildcards):
    [accuracy] = paths(rules.collect_accuracy.output.accuracy, **wildcards)
    if not is_collected(Path(accuracy).parent, study_fingerprint(wildcards)):
        remake([accuracy])
    return []


def caveats(wildcards):
    return caveats_of(study_of(wildcards), part_of(wildcards), SIMULATE)


def tables_of(study):
    return exhibits.table_files(describe_study(study, SEED, SIMULATE))


def figures_of(study):
    return exhibits.figure_files(describe_study(study, SEED, SIMULATE))


def exhibits_in(folder, names, category, subcategory):
    """The files' paths. `snakemake --report` shows one form of each table and figure."""
    files = {name: f"{folder}/{name}" for name in names}
    for name, file in files.items():
        if name.endswith((".csv", ".png")) and exhibits.ONE_COLUMN not in name:
            files[name] = report(file, category=category, subcategory=subcategory)
    return list(files.values())


def rule_name(stage, study):
    name = study.name if study.name.isidentifier() else fingerprint(study.name)
    return f"{stage}_{name}"


def for_each_dataset(pattern, studies):
    """A rule's files, for each of these studies' data sets that is there."""
    return [
        file
        for study in studies
        for part in parts_with_data(study)
        for file in paths(pattern, study=file_name(study.name), **cohort_for(part).wildcards)
    ]


def accuracy_files(studies):
    return list(dict.fromkeys(for_each_dataset(rules.collect_accuracy.output, studies)))


def report_contents(studies):
    finished = list(filter(parts_with_data, studies))
    return [
        *accuracy_files(studies),
        *(f"{RESULTS}/{file_name(s.name)}/tables/{n}" for s in finished for n in tables_of(s)),
        *(f"{RESULTS}/{file_name(s.name)}/figures/{n}" for s in finished for n in figures_of(s)),
        *for_each_dataset(rules.draw_patterns.output, studies),
        *for_each_dataset(rules.draw_quality.output, studies),
    ]


def report_sections(studies):
    return [
        {
            "name": study.name,
            "paper": study.paper,
            "results": f"{RESULTS}/{file_name(study.name)}" if parts_with_data(study) else None,
            "problems": problems_of(*study.parts),
        }
        for study in studies
    ]


def results_of_studies(studies, page=None):
    """A target names every result, since Snakemake remakes a missing file only if it is asked for."""

    def files(wildcards):
        pattern = rules.write_study_report.output.page
        pages = {paths(pattern, study=file_name(study.name))[0]: [study] for study in studies}
        REQUESTED.update(pages | ({str(page): list(studies)} if page else {}))
        return [*pages, *([page] if page else []), *report_contents(studies)]

    return files


def for_each_method(files_of):
    return lambda wildcards: [
        file
        for study in STUDIES.values()
        for part in parts_with_data(study)
        for method in part.evaluated
        for file in files_of(batches_of(study, part, method)[0])
    ]
