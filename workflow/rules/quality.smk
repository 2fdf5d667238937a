from eegtransfer.report.quality.outputs import FILES as QUALITY_FILES


rule assess_quality:
    """Find each subject's bad channels, outlying trials, line noise, rhythms and eye movements."""
    input:
        epochs=epochs_of_cohort,
    output:
        f"{DATA}/{{preprocessing}}/quality/{COHORT}.json",
    log:
        f"{LOGS}/assess_quality/{{preprocessing}}/{COHORT}.log",
    conda:
        "../../envs/signals.yaml"
    resources:
        mem_mb=memory(1000, per_input_mb=1),
        runtime=minutes(5, per_input_mb=0.005),
    params:
        run=launch("assess_quality.py"),
        code=code_hash("assess_quality.py"),
        subjects=as_json(lambda wildcards: cohort_of(wildcards).subjects),
    message:
        "Assessing the quality of {wildcards.dataset}"
    shell:
        "{params.run} --epoch-files {input.epochs:q} --subjects {params.subjects:q}"
        " --output {output:q} --log {log:q}"


rule draw_quality:
    """The quality of a study's data set, as a table and figures."""
    input:
        of_study_dataset(rules.assess_quality.output),
    output:
        exhibits_in(f"{RESULTS}/{{study}}/quality/{{dataset}}", QUALITY_FILES, "{study}", "Data"),
    log:
        f"{LOGS}/draw_quality/{{study}}/{{dataset}}.log",
    group:
        "report"
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=memory(700, per_input_mb=100),
        runtime=5,
    params:
        run=launch("draw_quality.py"),
        code=code_hash("draw_quality.py", "report/templates/*"),
        title=lambda wildcards: part_of(wildcards).dataset.title,
        caveats=caveats,
        folder=output_folder,
    message:
        "Drawing the quality of {wildcards.dataset} for {wildcards.study}"
    shell:
        "{params.run} --quality-json {input:q} --title={params.title:q} --caveats {params.caveats:q}"
        " --folder {params.folder:q} --log {log:q}"
