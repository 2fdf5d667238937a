"""The plan of a run: every job, with its paths and its settings.

The plan follows from the config, the code and the files that exist. It writes nothing, and it knows
nothing of Snakemake. `plan_study` reaches as far as `accuracy.csv`, and `plan_report` goes on to
the study's page. A job's output holds a hash of all that it depends on, so a stale result is a
missing file. Only tables, figures and pages have fixed names.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from eegtransfer.config import exhibits
from eegtransfer.config.description import caveats_of, describe_study
from eegtransfer.config.jobs import Job, code_of, outputs_to_ask_for
from eegtransfer.config.loading import Config
from eegtransfer.config.plan_cohorts import PlannedCohort, plan_cohorts, plan_quality
from eegtransfer.config.plan_methods import MethodPlanner
from eegtransfer.config.plan_recordings import Downloads, reading_name
from eegtransfer.config.studies import Study, StudyDataset
from eegtransfer.files import file_name, read_record
from eegtransfer.provenance import fingerprint

# The report imports each paper's module by name, and reads templates and printed numbers.
_REPORT_FILES = ("report/papers/**/*.*", "report/templates/**/*.*", "papers/**/*.*")


@dataclass(frozen=True)
class PlannedDataset:
    """One data set of a study, with the study's own cohort and the job that checks it."""

    part: StudyDataset
    cohort: PlannedCohort
    check: Job


@dataclass(frozen=True)
class StudyPlan:
    """The jobs of a study, as far as `accuracy.csv`.

    Attributes
    ----------
    study : Study
        The study.
    folder : str
        Its folder of results.
    datasets : list of PlannedDataset
        Those of its data sets that are there, or are still to be fetched.
    problems : list of str
        For each data set that could not be fetched, the cause and the remedy.
    collect : Job or None
        The last job, which needs all the others. There is none if no data set is there.
    """

    study: Study
    folder: str
    datasets: list[PlannedDataset]
    problems: list[str]
    collect: Job | None


@dataclass(frozen=True)
class ReportPlan:
    """The jobs that draw a study's tables and figures, and that write its page."""

    draw: Job
    page: Job


def plan_study(config: Config, study: Study, downloads: Downloads) -> StudyPlan:
    """Plan a study's jobs.

    Parameters
    ----------
    config : Config
        The config that holds the study.
    study : Study
        The study to plan.
    downloads : mapping
        What `plan_downloads` gave. A download that has not run yet is supposed to succeed. Hashes
        are final only once it has run, since they cover the files' content.
    """
    description = describe_study(study, config.settings["seed"], config.settings["simulate"])
    described_parts = description["datasets"]
    description |= {"datasets": [], "missing_datasets": []}
    datasets, problems, needs = [], [], []
    for part, described in zip(study.parts, described_parts, strict=True):
        records = [read_record(job.output) for job in downloads_of([part], downloads)]
        if failed := [record["problem"] for record in records if record.get("problem")]:
            problems += failed
            description["missing_datasets"].append(described)
            continue
        cohorts = plan_cohorts(config, part, downloads)
        planner = MethodPlanner(config, study, part, cohorts)
        check = planner.check()
        timing = planner.timing(check)
        needs += [check, timing] if timing else [check]
        for specs, method in zip(part.evaluated, described["methods"], strict=True):
            batches = planner.batches(specs, check)
            method["receipts"] = [batch.output for batch in batches]
            needs += batches
        described["check"] = check.output
        described["timing"] = timing.output if timing else None
        described["unverified"] = _unverified_files(records)
        description["datasets"].append(described)
        datasets.append(PlannedDataset(part, cohorts[""], check))

    name, collect = file_name(study.name), None
    if datasets:
        title = f"Collecting the accuracies of {study.name}"
        output, arguments = f"{name}/accuracy.csv", {"study": description}
        collect = _fixed_job(config, "collect_accuracy", name, title, output, arguments, needs)
    folder = f"{config.results}/{name}"
    return StudyPlan(study, folder, datasets, list(dict.fromkeys(problems)), collect)


def plan_report(config: Config, plan: StudyPlan) -> ReportPlan | None:
    """Plan a study's tables, figures and page, unless it has no data."""
    if not plan.collect:
        return None
    study, name = plan.study, file_name(plan.study.name)
    datasets, needs = [], [plan.collect]
    for planned in plan.datasets:
        quality = plan_quality(planned.cohort)
        needs.append(quality)
        datasets.append(
            {
                "folder": file_name(planned.part.dataset.name),
                "title": planned.part.dataset.title,
                "caveats": caveats_of(study, planned.part, config.settings["simulate"]),
                "summary": planned.check.output,
                "quality": quality.output,
            }
        )
    title = f"Drawing the tables and figures of {study.name}"
    arguments = {"datasets": datasets, "exhibits": exhibit_files(config, study)}
    draw = _fixed_job(config, "draw_study", name, title, f"{name}/quality", arguments, needs)

    title = f"Writing the report of {study.name}"
    arguments = {"studies": [_section(plan)], "config": config.text}
    page = _fixed_job(config, "write_page", name, title, f"{name}/report.html", arguments, [draw])
    return ReportPlan(draw, page)


def plan_summary(config: Config, plans: Sequence[StudyPlan], reports: Sequence[ReportPlan]) -> Job:
    """Plan the page that holds every study of the config."""
    arguments = {"studies": [_section(plan) for plan in plans], "config": config.text}
    title, needs = "Writing the report of all studies", [report.draw for report in reports]
    return _fixed_job(config, "write_summary", "all", title, "report.html", arguments, needs)


def downloads_of(parts: Sequence[StudyDataset], downloads: Downloads) -> list[Job]:
    """List the downloads that these data sets of a study need."""
    found = []
    for part in parts:
        names = [reading_name(dataset, part.by_session) for dataset in part.datasets]
        found += [downloads[name] for name in names if name in downloads]
    return list(dict.fromkeys(found))


def exhibit_files(config: Config, study: Study) -> list[str]:
    """List a study's tables and figures, as paths from its folder. The config alone settles them."""
    description = describe_study(study, config.settings["seed"], config.settings["simulate"])
    tables = [f"tables/{name}" for name in exhibits.table_files(description)]
    return tables + [f"figures/{name}" for name in exhibits.figure_files(description)]


def files_to_ask_for(job: Job) -> list[str]:
    """List what a target must name, so that an output with a fixed name is brought up to date.

    Snakemake makes a missing file only if a target names it or a job that runs needs it.
    """
    return [job.output, job.settings_file, *outputs_to_ask_for(job.needs)]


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
    patterns = () if rule == "collect_accuracy" else _REPORT_FILES
    version = fingerprint(name, arguments, code_of(rule, (), patterns))
    results = config.results
    return Job(rule, name, title, results, version, f"{results}/{output}", arguments, needs)


def _section(plan: StudyPlan) -> dict[str, Any]:
    return {
        "name": plan.study.name,
        "paper": plan.study.paper,
        "results": plan.folder if plan.collect else None,
        "problems": plan.problems,
    }


def _unverified_files(records: Sequence[Mapping[str, Any]]) -> list[str]:
    names = []
    for record in records:
        names += [name for name, file in record.get("files", {}).items() if not file["verified"]]
    return names
