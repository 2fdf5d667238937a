"""The plan as Snakemake's rules ask for it: by a study's folder, or by the hash in a file's name."""

import os
from collections.abc import Callable

from snakemake.exceptions import WorkflowError

from eegtransfer.config import plan
from eegtransfer.config.jobs import Job, with_all_needed
from eegtransfer.config.loading import Config
from eegtransfer.config.plan import StudyPlan
from eegtransfer.config.plan_recordings import downloads_of, plan_downloads
from eegtransfer.files import file_name


class Lookup:
    """The jobs of one run. A study is planned when it is first asked for, after its downloads.

    Every `name` below is that of a study's folder.

    Parameters
    ----------
    config : Config
        The run's config.
    wait_for : callable
        It is given a download's data set and hash, and returns only once the download has run.

    Attributes
    ----------
    plans : dict of str to StudyPlan
        The studies that have been planned.
    unfinished : set of Job
        The jobs whose output was missing when they were planned.
    """

    def __init__(self, config: Config, wait_for: Callable[[str, str], None]) -> None:
        self.config, self._wait_for = config, wait_for
        self.studies = {file_name(name): study for name, study in config.studies.items()}
        self.downloads = plan_downloads(config)
        self.plans: dict[str, StudyPlan] = {}
        self.unfinished: set[Job] = set()
        self._reports: dict[str, Job] = {}
        self._by_hash: dict[str, Job] = {}
        for job in self.downloads.values():
            self._remember(job)

    def job(self, wildcard: str) -> Job:
        """Find the job whose output or settings file has this hash, or this hash and attempt."""
        wanted = wildcard.partition("-")[0]
        # A cluster node is asked for one file, and has planned nothing yet.
        for study in self.config.studies.values():
            if wanted not in self._by_hash:
                planned = plan.plan_study(self.config, study, self.downloads)
                if planned.collect:
                    self._remember(plan.plan_report(self.config, planned))
        if wanted not in self._by_hash:
            raise WorkflowError("The config, code or data changed during the run. Run again.")
        return self._by_hash[wanted]

    def collect(self, name: str) -> Job:
        """Give the job that writes a study's `accuracy.csv`."""
        planned = self._study(name)
        if not planned.collect:
            raise WorkflowError(" ".join(planned.problems))
        return planned.collect

    def report(self, name: str) -> Job:
        """Give the job that makes a study's tables, figures and page."""
        if name not in self._reports:
            self._reports[name] = self._remember(plan.plan_report(self.config, self._ready(name)))
        return self._reports[name]

    def summary(self) -> Job:
        """Give the job that writes the page of all studies."""
        reports = [self.report(name) for name in self.studies if self._study(name).collect]
        plans = [self._study(name) for name in self.studies]
        return self._remember(plan.plan_summary(self.config, plans, reports))

    def pretrained(self, name: str) -> Job:
        """Give the job that sums up a study's subjects as pretrained sources."""
        return self._remember(plan.plan_pretrained(self.config, self._ready(name)))

    def data_files(self, name: str, *rules: str) -> list[str]:
        """List what brings a study's jobs of these rules up to date."""
        needed = with_all_needed(filter(None, [self._study(name).collect]))
        files = set()
        for job in needed:
            if job.rule in rules:
                files.update([job.output] if job.outlives_its_inputs else job.files_in_graph())
        return sorted(files)

    def accuracy_files(self, name: str) -> list[str]:
        """List what brings a study's `accuracy.csv` up to date."""
        return self.collect(name).files_to_ask_for() if self._study(name).collect else []

    def drawn_files(self, name: str) -> list[str]:
        """List a study's tables, figures and page, if it has data."""
        files = self.report(name).arguments["files"] if self._study(name).collect else []
        return [f"{self.config.results}/{name}/{file}" for file in files]

    def study_files(self, name: str) -> list[str]:
        """List what brings all of a study's results up to date."""
        if not self._study(name).collect:
            return []
        collected = [f"{self.config.results}/{name}/{file}" for file in plan.COLLECTED_FILES]
        files = [*collected, *self.accuracy_files(name), *self.drawn_files(name)]
        return files + self.report(name).files_to_ask_for()

    def summary_files(self) -> list[str]:
        """List what brings the summary up to date. With no data at all, the last one stays."""
        if not any(self._study(name).collect for name in self.studies):
            return []
        files = [f"{self.config.results}/{file}" for file in plan.summary_files(self.config)]
        return files + self.summary().files_to_ask_for()

    def _study(self, name: str) -> StudyPlan:
        if name not in self.studies:
            raise WorkflowError(f"The config has no study {name}.")
        if name not in self.plans:
            for job in downloads_of(self.studies[name].parts, self.downloads):
                if job in self.unfinished:
                    self._wait_for(job.name, job.output.split(".")[-2])
            self.plans[name] = plan.plan_study(self.config, self.studies[name], self.downloads)
            if collect := self.plans[name].collect:
                self._remember(collect)
        return self.plans[name]

    def _ready(self, name: str) -> StudyPlan:
        """Give the plan of a study that has data, and refuse any other."""
        self.collect(name)
        return self._study(name)

    def _remember(self, last: Job) -> Job:
        for job in with_all_needed([last]):
            if job.hash not in self._by_hash and not os.path.exists(job.output):
                self.unfinished.add(job)
            self._by_hash[job.hash] = self._by_hash[job.settings_hash] = job
        return last
