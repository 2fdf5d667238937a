# From raw EEG to the tables and figures of five papers. docs/workflow.md has the rule graph.

from snakemake.utils import min_version

min_version("9.27")


# The config and the plan, and how rules look up their jobs in it.
include: "workflow/rules/common.smk"
# The stages, in order.
include: "workflow/rules/settings.smk"
include: "workflow/rules/download.smk"
include: "workflow/rules/epochs.smk"
include: "workflow/rules/covariances.smk"
include: "workflow/rules/accuracy.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/targets.smk"


rule all:
    """Every study of the config, and their report."""
    default_target: True
    input:
        for_each_study(PLAN.report_files),
        lambda wildcards: PLAN.summary_files(),


onstart:
    handlers.begin_run()


onsuccess:
    if not PLAN.end_run():
        sys.exit(1)


onerror:
    PLAN.end_run()
