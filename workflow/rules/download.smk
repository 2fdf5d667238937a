checkpoint download_dataset:
    """Outputs a record of the files, never the files: Snakemake deletes outputs."""
    output:
        output_of("download_dataset"),
    log:
        log_of("download_dataset"),
    localrule: True
    conda:
        "../../envs/signals.yaml"
    threads: 1
    resources:
        mem_mb=memory("download_dataset", 1000),
        runtime=minutes("download_dataset", 240),
    params:
        order=order_of("download_dataset"),
    message:
        "Fetching and verifying {wildcards.dataset}"
    shell:
        "run_stage {params.order:q} {log:q}"


rule simulate_subject:
    """Stands in for the download under `--config simulate=true`."""
    output:
        directory(output_of("simulate_subject")),
    log:
        log_of("simulate_subject"),
    group:
        "simulation"
    conda:
        "../../envs/signals.yaml"
    threads: 1
    resources:
        mem_mb=memory("simulate_subject", 1500),
        runtime=minutes("simulate_subject", 3),
    params:
        order=order_of("simulate_subject"),
    message:
        "Simulating {wildcards.dataset} {wildcards.subject}"
    shell:
        "run_stage {params.order:q} {log:q}"
