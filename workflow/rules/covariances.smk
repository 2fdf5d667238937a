rule compute_covariances:
    """Bring a cohort's subjects to common channels and one unit, and take each trial's covariance."""
    input:
        settings=settings_file(),
        epochs=planned(f"{DATA}/epochs/*/batch*.json"),
    output:
        f"{DATA}/covariances/{{dataset}}.{{hash}}.h5",
    log:
        f"{LOGS}/compute_covariances/{{dataset}}.{{hash}}.log",
    conda:
        "../../envs/signals.yaml"
    resources:
        mem_mb=memory(1000, per_input_mb=3),
        runtime=minutes(),
    params:
        run=script("compute_covariances.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


rule align_covariances:
    """Align each subject once, for all methods and targets."""
    input:
        settings=settings_file(),
        covariances=planned(f"{DATA}/covariances/*.h5"),
    output:
        f"{DATA}/aligned/{{alignment}}/{{dataset}}.{{hash}}.h5",
    log:
        f"{LOGS}/align_covariances/{{dataset}}.{{hash}}.{{alignment}}.log",
    conda:
        "../../envs/methods.yaml"
    resources:
        mem_mb=memory(500, per_input_mb=3),
        runtime=minutes(),
    params:
        run=script("align_covariances.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"
