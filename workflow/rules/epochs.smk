rule cut_epochs:
    """Read, filter, cut and clean several subjects. Each gets <subject>.<hash>.h5 beside the receipt."""
    input:
        settings=settings_file(),
        download=planned(f"{DATA}/downloads/*.json"),
        recordings=ancient(recordings),
    output:
        f"{DATA}/epochs/{{dataset}}/batch{{batch}}.{{hash}}.json",
    log:
        f"{LOGS}/cut_epochs/{{dataset}}/batch{{batch}}.{{hash}}.log",
    benchmark:
        f"{LOGS}/cut_epochs/{{dataset}}/batch{{batch}}.{{hash}}.tsv"
    conda:
        environment
    resources:
        mem_mb=memory(1500, per_input_mb=10),
        runtime=minutes(),
    params:
        run=script("cut_epochs.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


rule assess_quality:
    """Find each subject's bad channels, outlying trials, line noise, rhythms and eye movements."""
    input:
        settings=settings_file(),
        epochs=planned(f"{DATA}/epochs/*/batch*.json"),
        covariances=planned(f"{DATA}/covariances/*.h5"),
    output:
        f"{DATA}/quality/{{dataset}}.{{hash}}.json",
    log:
        f"{LOGS}/assess_quality/{{dataset}}.{{hash}}.log",
    conda:
        "../../envs/signals.yaml"
    resources:
        mem_mb=memory(1000, per_input_mb=1),
        runtime=minutes(),
    params:
        run=script("assess_quality.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"
