"""The plan as Snakemake's rules ask for it: by a study's folder, or by the hash in a file's name."""

import os
import shutil
from collections.abc import Callable

from snakemake.exceptions import WorkflowError

from eegtransfer.cli import handlers
from eegtransfer.config import exhibits, plan
from eegtransfer.config.jobs import Job, with_all_needed
from eegtransfer.config.loading import Config
from eegtransfer.config.plan import ReportPlan, StudyPlan
from eegtransfer.config.plan_recordings import plan_downloads
from eegtransfer.files import file_name
from eegtransfer.receipts import refusals_of

_MOST_REFUSALS_SHOWN = 5


class Lookup:
    """The jobs of one run. A study is planned when it is first asked for, after its downloads.

    Every `name` below is that of a study's folder.

    Parameters
    ----------
    config : Config
        The run's config.
    wait_for : callable
        It is given a download's data set and version, and returns only once the download has run.
    """

    def __init__(self, config: Config, wait_for: Callable[[str, str], None]) -> None:
        self.config, self._wait_for = config, wait_for
        self.studies = {file_name(name): study for name, study in config.studies.items()}
        self.downloads = plan_downloads(config)
        self._pending = {job for job in self.downloads.values() if not os.path.exists(job.output)}
        self._plans: dict[str, StudyPlan] = {}
        self._reports: dict[str, ReportPlan] = {}
        self._by_version: dict[str, Job] = {}
        self._remember(*self.downloads.values())

    def job(self, version: str) -> Job:
        """Find the job whose output or settings file has this hash in its name."""
        version = version.partition("-")[0]
        # A cluster node is asked for one file, and has planned nothing yet.
        for study in self.config.studies.values():
            if version not in self._by_version:
                planned = plan.plan_study(self.config, study, self.downloads)
                report = plan.plan_report(self.config, planned)
                self._remember(report.page if report else None)
        if version not in self._by_version:
            raise WorkflowError("The config, code or data changed during the run. Run again.")
        return self._by_version[version]

    def collect(self, name: str) -> Job:
        """Give the job that writes a study's `accuracy.csv`."""
        planned = self._study(name)
        if not planned.collect:
            raise WorkflowError(" ".join(planned.problems))
        return planned.collect

    def report(self, name: str) -> ReportPlan:
        """Give the jobs that draw a study and write its page."""
        if name not in self._reports:
            report = plan.plan_report(self.config, self._study(name))
            if not report:
                raise WorkflowError(" ".join(self._study(name).problems))
            self._reports[name] = report
            self._remember(report.page)
        return self._reports[name]

    def summary(self) -> Job:
        """Give the job that writes the page of all studies."""
        reports = [self.report(name) for name in self.studies if self._has_data(name)]
        job = plan.plan_summary(self.config, [self._study(name) for name in self.studies], reports)
        self._remember(job)
        return job

    def data_files(self, name: str, *rules: str) -> list[str]:
        """List the outputs of a study's jobs of these rules."""
        needed = with_all_needed([self.collect(name)] if self._has_data(name) else [])
        return sorted({job.output for job in needed if job.rule in rules})

    def accuracy_files(self, name: str) -> list[str]:
        """List what brings a study's `accuracy.csv` up to date."""
        return plan.files_to_ask_for(self.collect(name)) if self._has_data(name) else []

    def exhibits(self, name: str) -> list[str]:
        """List a study's tables and figures, as paths from its folder."""
        return plan.exhibit_files(self.config, self.studies[name])

    def drawn_files(self, name: str) -> list[str]:
        """List a study's tables and figures, and its folders of quality pages and scalp maps."""
        files = [*self.exhibits(name), "quality", "patterns"] if self._has_data(name) else []
        return [f"{self.config.results}/{name}/{file}" for file in files]

    def report_files(self, name: str) -> list[str]:
        """List what brings all of a study's results up to date."""
        files = [*self.accuracy_files(name), *self.drawn_files(name)]
        if self._has_data(name):
            report = self.report(name)
            files += [*plan.files_to_ask_for(report.draw), *plan.files_to_ask_for(report.page)]
        return files

    def summary_outputs(self) -> list[str]:
        """List the files that sum up all studies."""
        has_papers = any(study.paper for study in self.studies.values())
        return [f"{self.config.results}/{file}" for file in exhibits.summary_files(has_papers)]

    def summary_files(self) -> list[str]:
        """List what brings those files up to date. With no data at all, the last ones stay."""
        if not any(map(self._has_data, self.studies)):
            return []
        return [*plan.files_to_ask_for(self.summary()), *self.summary_outputs()]

    def end_run(self) -> bool:
        """Tidy up, print the run's last words, and tell whether it has succeeded."""
        plans, results = self._plans.values(), self.config.results
        tables = [planned.collect.output for planned in plans if planned.collect]
        if self.config.settings["simulate"] and all(map(os.path.exists, tables)):
            shutil.rmtree(f"{results}/data/epochs", ignore_errors=True)  # large, and soon remade
        problems = [problem for planned in plans for problem in planned.problems]
        causes = [] if tables or not plans else ["no study has its data, so nothing was run."]
        for planned in plans:
            for dataset in planned.datasets:
                causes += refusals_of(dataset.cohort.epochs_files)[:_MOST_REFUSALS_SHOWN]
        return handlers.end_run(results, problems, causes)

    def _study(self, name: str) -> StudyPlan:
        if name not in self.studies:
            raise WorkflowError(f"The config has no study {name}.")
        if name not in self._plans:
            for job in plan.downloads_of(self.studies[name].parts, self.downloads):
                if job in self._pending:
                    self._wait_for(job.name, job.output.split(".")[-2])
            self._plans[name] = plan.plan_study(self.config, self.studies[name], self.downloads)
            self._remember(self._plans[name].collect)
        return self._plans[name]

    def _has_data(self, name: str) -> bool:
        return self._study(name).collect is not None

    def _remember(self, *jobs: Job | None) -> None:
        for job in with_all_needed(job for job in jobs if job):
            self._by_version[job.version] = self._by_version[job.settings_version] = job
