rule compute_covariances:
    """Bring a cohort's subjects to common channels and one unit, and take each trial's covariance."""
    input:
        settings=settings_file(),
        epochs=made_by("cut_epochs"),
    output:
        f"{DATA}/covariances/{{dataset}}.{{version}}.h5",
    log:
        f"{LOGS}/compute_covariances/{{dataset}}.{{version}}.log",
    benchmark:
        f"{LOGS}/compute_covariances/{{dataset}}.{{version}}.tsv"
    conda:
        "../../envs/signals.yaml"
    resources:
        mem_mb=memory(1000, per_input_mb=3),
        runtime=minutes,
    params:
        run=script("compute_covariances.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


rule align_covariances:
    """Align each subject once, for all methods and targets."""
    input:
        settings=settings_file(),
        covariances=made_by("compute_covariances"),
    output:
        f"{DATA}/aligned/{{alignment}}/{{dataset}}.{{version}}.h5",
    log:
        f"{LOGS}/align_covariances/{{dataset}}.{{version}}.{{alignment}}.log",
    benchmark:
        f"{LOGS}/align_covariances/{{dataset}}.{{version}}.{{alignment}}.tsv"
    conda:
        "../../envs/methods.yaml"
    resources:
        mem_mb=memory(500, per_input_mb=3),
        runtime=minutes,
    params:
        run=script("align_covariances.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"
