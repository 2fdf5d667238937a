# The last words of a run. They are printed at exit, where Snakemake's own cannot bury them.

import atexit
import time

STARTED = time.time()


def announce_reports():
    """Also after a run with nothing to do, for which Snakemake calls no handler."""
    if not REQUESTED or plan().is_dry or any(workflow.dag.needrun_jobs()):
        return
    for report, studies in REQUESTED.items():
        for problem in plan().problems(studies):
            print(f"\nWarning: {problem}", file=sys.stderr)
        if Path(report).exists() and plan().has_results(studies):
            print(f"\nReport: {Path(report).absolute()}", file=sys.stderr)


atexit.register(announce_reports)


onsuccess:
    if not all(map(plan().has_results, REQUESTED.values())):
        sys.exit("\nError: no study has its data, so there are no results.")


onerror:
    logs = Path(CONFIG.results, "logs").glob("*/*.log")
    recent = [log for log in sorted(logs) if log.stat().st_mtime >= STARTED]
    lines = [line for log in recent for line in log.read_text("utf-8").splitlines()]
    errors = dict.fromkeys(line for line in lines if line.startswith("Error: "))
    atexit.register(print, "", *errors, sep="\n", file=sys.stderr)
