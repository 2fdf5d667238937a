rule cut_epochs:
    """Read, filter, cut and clean several subjects. Each gets <subject>.<hash>.h5 beside the receipt."""
    input:
        settings=settings_file(),
        download=made_by("download_dataset"),
        recordings=ancient(recordings),
    output:
        f"{DATA}/epochs/{{dataset}}/batch{{batch}}.{{version}}.json",
    log:
        f"{LOGS}/cut_epochs/{{dataset}}/batch{{batch}}.{{version}}.log",
    benchmark:
        f"{LOGS}/cut_epochs/{{dataset}}/batch{{batch}}.{{version}}.tsv"
    conda:
        environment
    resources:
        mem_mb=memory(1500, per_input_mb=10),
        runtime=minutes,
    params:
        run=script("cut_epochs.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


rule assess_quality:
    """Find each subject's bad channels, outlying trials, line noise, rhythms and eye movements."""
    input:
        settings=settings_file(),
        epochs=made_by("cut_epochs"),
        covariances=made_by("compute_covariances"),
    output:
        f"{DATA}/quality/{{dataset}}.{{version}}.json",
    log:
        f"{LOGS}/assess_quality/{{dataset}}.{{version}}.log",
    conda:
        "../../envs/signals.yaml"
    resources:
        mem_mb=memory(1000, per_input_mb=1),
        runtime=minutes,
    params:
        run=script("assess_quality.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"
