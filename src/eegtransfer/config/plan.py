"""The plan of a run: every job, with its paths and its settings.

The plan follows from the config, the code and the files that exist. It writes nothing, and it knows
nothing of Snakemake. `plan_study` reaches as far as `accuracy.csv`, and `plan_report` goes on to
the study's tables, figures and page. A job's output holds a hash of all that it depends on, so a
stale result is a missing file. Only tables, figures and pages have fixed names.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from eegtransfer.config import exhibits
from eegtransfer.config.description import caveats_of, config_of, describe_study
from eegtransfer.config.jobs import Job, code_of
from eegtransfer.config.loading import Config
from eegtransfer.config.plan_cohorts import PlannedCohort, plan_cohorts, plan_quality
from eegtransfer.config.plan_methods import MethodPlanner
from eegtransfer.config.plan_recordings import Downloads, downloads_of
from eegtransfer.config.studies import Study, StudyDataset
from eegtransfer.files import file_name, read_record
from eegtransfer.locations import short_path, without_paths
from eegtransfer.provenance import fingerprint

#: The files in a study's folder that are collected from its cells. The baseline's cells are in
#: `reference.csv`, and those of the null control in `control.csv`.
COLLECTED_FILES = ("accuracy.csv", "reference.csv", "control.csv", "confusion.csv", "study.json")

# The report imports each paper's module by name, and reads templates and printed numbers.
_REPORT_FILES = ("report/papers/**/*.*", "report/templates/**/*.*", "papers/**/*.*")


@dataclass(frozen=True)
class PlannedDataset:
    """One data set of a study, with its cohort under the study's own preprocessing, and its check."""

    study_dataset: StudyDataset
    cohort: PlannedCohort
    check: Job


@dataclass
class StudyPlan:
    """The jobs of a study, as far as `accuracy.csv`.

    Attributes
    ----------
    study : Study
        The study.
    datasets : list of PlannedDataset
        Those of its data sets that are there, or are still to be fetched.
    problems : list of str
        For each data set that could not be fetched, the cause and the remedy.
    collect : Job or None
        The last job, which needs all the others. There is none if no data set is there.
    """

    study: Study
    datasets: list[PlannedDataset] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    collect: Job | None = None


def plan_study(config: Config, study: Study, downloads: Downloads) -> StudyPlan:
    """Plan a study's jobs.

    `downloads` is what `plan_downloads` gave. One that has not run yet is supposed to succeed.
    Hashes are final only once it has run, since they cover the files' content.
    """
    description = describe_study(config, study)
    all_described = description["datasets"]
    description |= {"datasets": [], "missing_datasets": []}
    plan = StudyPlan(study)
    needs: list[Job] = []
    for study_dataset, described in zip(study.parts, all_described, strict=True):
        records = [read_record(job.output) for job in downloads_of([study_dataset], downloads)]
        if failed := [record["problem"] for record in records if record.get("problem")]:
            plan.problems += failed
            description["missing_datasets"].append(described)
            continue
        cohorts = plan_cohorts(config, study_dataset, downloads)
        planner = MethodPlanner(config, study, study_dataset, cohorts)
        needs += filter(None, [planner.check, planner.timing, *planner.evaluations()])
        for method, batches in zip(described["methods"], planner.batches, strict=True):
            method["receipts"] = [batch.output for batch in batches]
        described["check"] = planner.check.output
        described["timing"] = planner.timing and planner.timing.output
        described["unverified"] = _unverified_files(records)
        description["datasets"].append(described)
        own_cohort = next(iter(cohorts.values()))
        plan.datasets.append(PlannedDataset(study_dataset, own_cohort, planner.check))

    if plan.datasets:
        name, title = file_name(study.name), f"Collecting the accuracies of {study.name}"
        arguments = {
            "study": description,
            "files": COLLECTED_FILES,
            "report_files": report_files(config, study),
            "job_receipts": [job.output for job in needs if job.rule == "evaluate_methods"],
        }
        output = f"{name}/accuracy.csv"
        plan.collect = _fixed_job(config, "collect_accuracy", name, title, output, arguments, needs)
    return plan


def plan_report(config: Config, plan: StudyPlan) -> Job:
    """Plan the job that makes the tables, the figures and the page of a study that has data."""
    assert plan.collect
    study, name = plan.study, file_name(plan.study.name)
    datasets, needs = [], [plan.collect]
    for planned in plan.datasets:
        quality = plan_quality(planned.cohort)
        needs.append(quality)
        datasets.append(
            {
                "folder": file_name(planned.study_dataset.dataset.name),
                "title": planned.study_dataset.dataset.title,
                "caveats": caveats_of(study, planned.study_dataset, config.settings["simulate"]),
                "summary": planned.check.output,
                "quality": quality.output,
            }
        )
    arguments = {
        "datasets": datasets,
        "section": _section(config, plan),
        "config": config_of(config, study),
        "files": report_files(config, study),
    }
    title, output = f"Drawing the tables and figures of {study.name}", f"{name}/{exhibits.PAGE}"
    return _fixed_job(config, "draw_study", name, title, output, arguments, needs)


def plan_summary(config: Config, plans: Sequence[StudyPlan], reports: Sequence[Job]) -> Job:
    """Plan the page that holds every study of the config."""
    arguments = {
        "sections": [_section(config, plan) for plan in plans],
        "config": config.text,
        "files": summary_files(config),
    }
    title = "Writing the report of all studies"
    return _fixed_job(config, "write_summary", "all", title, exhibits.PAGE, arguments, reports)


def plan_pretrained(config: Config, plan: StudyPlan) -> Job:
    """Plan the job that sums up a study's subjects as the statistics of `sources: pretrained`."""
    name, cohort = file_name(plan.study.name), plan.datasets[0].cohort
    title, needs = f"Summarising {cohort.dataset}", [cohort.covariances, *cohort.cutting]
    arguments = {"covariances": cohort.covariances.output, "epochs": cohort.epochs_files}
    output = f"{name}/pretrained.npz"
    return _fixed_job(config, "summarise_sources", name, title, output, arguments, needs)


def exhibit_files(config: Config, study: Study) -> list[str]:
    """List a study's tables and figures, as paths from its folder. The config alone settles them."""
    description = describe_study(config, study)
    tables = [f"tables/{name}" for name in exhibits.table_files(description)]
    return tables + [f"figures/{name}" for name in exhibits.figure_files(description)]


def report_files(config: Config, study: Study) -> list[str]:
    """List a study's page, tables and figures, and its folders of quality pages and scalp maps."""
    return [exhibits.PAGE, *exhibit_files(config, study), "quality", "patterns"]


def summary_files(config: Config) -> list[str]:
    """List the files that sum up all studies, as paths from the folder of results."""
    return exhibits.summary_files(any(study.paper for study in config.studies.values()))


def _fixed_job(
    config: Config,
    rule: str,
    name: str,
    title: str,
    output: str,
    arguments: Mapping[str, Any],
    needs: Sequence[Job],
) -> Job:
    """Plan a job whose outputs have fixed names. Its hash is in the name of its settings file."""
    patterns = _REPORT_FILES if output.endswith(exhibits.PAGE) else ()
    job_hash = fingerprint(name, arguments, code_of(rule, (), patterns))
    results, inputs = config.results, [job.output for job in needs]
    return Job(
        rule, name, title, results, job_hash, f"{results}/{output}", arguments, needs, inputs
    )


def _section(config: Config, plan: StudyPlan) -> dict[str, Any]:
    """Say what a page needs to know of a study. A page is shared, so it names no folder."""
    problems = []
    for problem in dict.fromkeys(plan.problems):
        for dataset in config.datasets.values():
            if "folder" in dataset.entry:
                problem = problem.replace(f"{short_path(str(dataset.folder))}/", "FOLDER/")
        problems.append(without_paths(problem))
    return {
        "name": plan.study.name,
        "paper": plan.study.paper,
        "results": f"{config.results}/{file_name(plan.study.name)}" if plan.collect else None,
        "problems": problems,
    }


def _unverified_files(records: Sequence[Mapping[str, Any]]) -> list[str]:
    names = []
    for record in records:
        names += [name for name, file in record.get("files", {}).items() if not file["verified"]]
    return names
