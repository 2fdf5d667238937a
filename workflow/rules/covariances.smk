rule compute_covariances:
    """The last stage to read time series."""
    input:
        inputs_of("compute_covariances"),
    output:
        output_of("compute_covariances"),
    log:
        log_of("compute_covariances"),
    conda:
        "../../envs/signals.yaml"
    threads: 1
    resources:
        mem_mb=memory("compute_covariances", 1000, per_input_mb=3),
        runtime=minutes("compute_covariances", 5, per_input_mb=0.005),
    params:
        order=order_of("compute_covariances"),
    message:
        "Computing covariances of {wildcards.dataset}"
    shell:
        "run_stage {params.order:q} {log:q}"


rule align_covariances:
    """Each subject is aligned once, for all methods and targets."""
    input:
        inputs_of("align_covariances"),
    output:
        output_of("align_covariances"),
    log:
        log_of("align_covariances"),
    conda:
        "../../envs/methods.yaml"
    threads: 1
    resources:
        mem_mb=memory("align_covariances", 500, per_input_mb=3),
        runtime=minutes("align_covariances", 5, per_input_mb=0.02),
    params:
        order=order_of("align_covariances"),
    message:
        "Aligning {wildcards.dataset} by {wildcards.alignment}"
    shell:
        "run_stage {params.order:q} {log:q}"


rule describe_data:
    """Trial counts, notes and CSP patterns for the report."""
    input:
        inputs_of("describe_data"),
    output:
        output_of("describe_data"),
    log:
        log_of("describe_data"),
    localrule: True
    conda:
        "../../envs/methods.yaml"
    threads: 1
    resources:
        mem_mb=memory("describe_data", 500, per_input_mb=2),
        runtime=minutes("describe_data", 5, per_input_mb=0.005),
    params:
        order=order_of("describe_data"),
    message:
        "Describing {wildcards.dataset}"
    shell:
        "run_stage {params.order:q} {log:q}"
