rule download:
    """Only fetch the public data sets, as on a cluster's login node."""
    input:
        download_records,


rule epochs:
    """Stop at the filtered epochs."""
    input:
        files_of("cut_epochs"),


rule covariances:
    """Stop at the covariances, plain and aligned."""
    input:
        files_of("compute_covariances", "align_covariances"),


rule accuracy:
    """Stop at each study's accuracy.csv."""
    input:
        files_of(*ACCURACY_STAGES),


# Each study is a target, with a report of its own: `snakemake wu2020`.
for study in CONFIG.studies:
    if study.isidentifier() and study != "all" and not workflow.is_rule(study):

        rule:
            name:
                study
            input:
                report_with_its_sources(study),
