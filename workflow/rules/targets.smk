# What Snakemake can be asked for by name.

from eegtransfer.cli.workflow import STAGE_TARGETS


rule download:
    """Only fetch the public data sets, as on a cluster's login node."""
    input:
        [job.output for job in PLAN.downloads.values()],
        for_each_study(lambda name: PLAN.data_files(name, "download_dataset")),


rule epochs:
    """Stop at the filtered epochs."""
    input:
        for_each_study(lambda name: PLAN.data_files(name, "cut_epochs")),


rule covariances:
    """Stop at the covariances, plain and aligned."""
    input:
        for_each_study(
            lambda name: PLAN.data_files(name, "compute_covariances", "align_covariances")
        ),


rule accuracy:
    """Stop at each study's accuracy.csv."""
    input:
        for_each_study(PLAN.accuracy_files),


# Each study can be asked for, unless a rule has its name: `snakemake wu2020`.
RULE_NAMES = {*STAGE_TARGETS, "write_settings", *(path.stem for path in SCRIPTS.glob("*.py"))}
for name, study in PLAN.studies.items():
    if study.name not in RULE_NAMES and not study.name.startswith("draw_study_"):

        rule:
            name:
                study.name
            input:
                for_each_study(PLAN.study_files, [name]),
