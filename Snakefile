# From raw EEG to the tables and figures of five papers. docs/workflow.md has the rule graph.
#
# A cohort is the covariances of a study's subjects, under one preprocessing.
# A cell is one accuracy: of one method, target subject, number of labelled trials and repeat.
# A receipt is the one declared output of a job that writes many files, and lists them.
# An exhibit is a table or a figure.
#
# Which files a job reads follows from the config, so its rule shows a pattern and asks the plan for
# the names. A name holds a hash of the data, the settings and the code that the file depends on:
#
#   results/data/epochs/bciiv2a_3f0c1e/A01.5d41402abc4b.h5
#   results/data/covariances/bciiv2a.7d793037a076.h5
#   results/wu2020/cells/bciiv2a/EA-RCSP-wAR/1/A01/n008_r001.json
#   results/wu2020/accuracy.csv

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
include: "workflow/rules/pretrained.smk"
include: "workflow/rules/targets.smk"


rule all:
    """Every study of the config, and their report."""
    default_target: True
    input:
        for_each_study(PLAN.study_files),
        lambda wildcards: PLAN.summary_files(),


onstart:
    handlers.begin_run(PLAN)


onsuccess:
    if not handlers.end_run(PLAN):
        sys.exit(1)


onerror:
    handlers.end_run(PLAN)
