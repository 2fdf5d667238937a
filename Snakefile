# From raw EEG to the tables and figures of five papers. `snakemake --list-target-rules` for more.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/download.smk"
include: "workflow/rules/epochs.smk"
include: "workflow/rules/covariances.smk"
include: "workflow/rules/accuracy.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/targets.smk"
include: "workflow/rules/closing.smk"


rule all:
    """Every study of the config, and their report."""
    default_target: True
    input:
        report_with_its_sources(),
