"""A job of the plan: what it makes, what it needs, and the settings that its script is given."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache, cached_property
from typing import Any

from eegtransfer.locations import PACKAGE, SCRIPTS
from eegtransfer.provenance import code_fingerprint, fingerprint, module_files

# What the registry says of a method is in that method's definition, which is hashed. So adding a
# method to the registry re-runs no other.
_NOT_HASHED = (PACKAGE / "methods/registry.py",)


@dataclass(frozen=True, eq=False)
class Job:
    """One run of a script.

    Attributes
    ----------
    rule : str
        The name of the rule, which is also that of its script.
    name : str
        A relative path that tells the job from the others of its rule.
    title : str
        What the job prints when it starts.
    results : str
        The folder of results.
    hash : str
        A hash of the data, the settings and the code that the output depends on.
    output : str
        The rule's main output.
    arguments : mapping
        What the script's `main` is given, as plain data.
    needs : sequence of Job
        The jobs whose outputs it reads.
    data_files : sequence of str
        The large files that it reads.
    recording_mb : float
        The size of the largest subject's recordings, for a job that reads recordings.
    minutes_per_mb : float
        A generous estimate of its run time, for each megabyte that it reads.
    environment : str or None
        The conda environment, where the rule has several. None is the user's own Python.
    runs_own_code : bool
        Whether it imports the user's methods.
    """

    rule: str
    name: str
    title: str
    results: str
    hash: str
    output: str
    arguments: Mapping[str, Any]
    needs: Sequence["Job"] = ()
    data_files: Sequence[str] = ()
    recording_mb: float = 0
    minutes_per_mb: float = 0.02
    environment: str | None = "default"
    runs_own_code: bool = False

    @cached_property
    def settings(self) -> str:
        """The content of the job's settings file."""
        keys = ("title", "hash", "runs_own_code", "arguments")
        return json.dumps({key: getattr(self, key) for key in keys})

    @cached_property
    def settings_hash(self) -> str:
        """The hash in the name of the settings file."""
        return fingerprint(self.rule, self.name, self.settings)

    @property
    def settings_file(self) -> str:
        """The path of the settings file, beside the job's log."""
        return f"{self.results}/logs/{self.rule}/{self.name}.{self.settings_hash}.json"

    @cached_property
    def outlives_its_inputs(self) -> bool:
        """Whether the output is there although an input is not, as after deleting `results/data`."""
        has_inputs = all(os.path.exists(job.output) for job in self.needs)
        return os.path.exists(self.output) and not has_inputs

    def inputs(self, pattern: str = "*") -> list[str]:
        """List the outputs of other jobs that it reads, if they match a pattern such as ``*.h5``.

        An earlier job is left out if its output exists and its own inputs have been deleted.
        Otherwise Snakemake would run it again as soon as some other job has those inputs remade.
        """
        paths = [job.output for job in self.needs if not job.outlives_its_inputs]
        return [path for path in dict.fromkeys(paths) if fnmatchcase(path, pattern)]

    def files_to_ask_for(self) -> list[str]:
        """List what Snakemake must be asked for, to bring an output with a fixed name up to date.

        It makes a missing file only if it is asked for that file, or if a job that runs needs it.
        """
        return list(dict.fromkeys([self.output, self.settings_file, *self.files_in_graph()]))

    def files_in_graph(self) -> list[str]:
        """List the outputs and settings files of this job and of all that lead to it.

        A target asks for each one directly. Otherwise a job that runs although its output exists
        would hide all later jobs from Snakemake, whose search stops at an `ancient` input.
        """
        files: dict[str, None] = {}
        waiting = [self]
        while waiting:
            job = waiting.pop()
            if job.output in files:
                continue
            files[job.output] = None
            # Asking for a deleted settings file would have a finished job run again.
            if os.path.exists(job.settings_file) or not os.path.exists(job.output):
                files[job.settings_file] = None
            waiting += [need for need in job.needs if not need.outlives_its_inputs]
        return list(files)

    def input_mb(self) -> float:
        """Give the megabytes that the job reads, as far as its inputs exist yet."""
        if self.recording_mb:
            return self.recording_mb
        return sum(os.path.getsize(path) for path in self.data_files if os.path.exists(path)) / 1e6


def with_all_needed(jobs: Iterable[Job]) -> set[Job]:
    """Give these jobs, and all that they need, directly or not."""
    found = set(jobs)
    waiting = list(found)
    while waiting:
        new = set(waiting.pop().needs) - found
        waiting += new
        found |= new
    return found


@cache
def code_of(rule: str, modules: tuple[str, ...] = (), patterns: tuple[str, ...] = ()) -> str:
    """Hash the code that a rule's job runs.

    Parameters
    ----------
    rule : str
        Its script is hashed, with all that the script imports from the package.
    modules : tuple of str
        The modules that the job imports by name: those of its readers, or of its methods.
    patterns : tuple of str
        More files of the package, such as templates.
    """
    files = [SCRIPTS / f"{rule}.py"]
    for module in modules:
        files += module_files(module)
    for pattern in patterns:
        files += [path for path in PACKAGE.glob(pattern) if path.suffix != ".pyc"]
    return code_fingerprint(files, _NOT_HASHED)
