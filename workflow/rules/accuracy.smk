rule check_study:
    """Refuses a protocol or method that does not fit the data, before any long work."""
    input:
        inputs_of("check_study"),
    output:
        output_of("check_study"),
    log:
        log_of("check_study"),
    localrule: True
    conda:
        "../../envs/methods.yaml"
    threads: 1
    resources:
        mem_mb=memory("check_study", 500, per_input_mb=2),
        runtime=minutes("check_study", 5, per_input_mb=0.005),
    params:
        order=order_of("check_study"),
    message:
        "Checking the study against {wildcards.dataset}"
    shell:
        "run_stage {params.order:q} {log:q}"


rule evaluate_method:
    """One method on a batch of targets: a file per cell, and then a receipt."""
    input:
        inputs_of("evaluate_method"),
    output:
        cells=directory(output_of("evaluate_method")),
        receipt=f"{output_of('evaluate_method')}.json",
    log:
        log_of("evaluate_method"),
    group:
        group_if_quick
    conda:
        "../../envs/methods.yaml"
    threads: 1
    resources:
        mem_mb=memory("evaluate_method", 1500, per_input_mb=6),
        runtime=minutes_for_cells("evaluate_method"),
    params:
        order=order_of("evaluate_method"),
    message:
        "Evaluating {wildcards.method} on {wildcards.dataset} for {wildcards.study}"
    shell:
        "run_stage {params.order:q} {log:q}"


rule time_methods:
    """Seconds per target, with no stored alignment to help."""
    input:
        inputs_of("time_methods"),
    output:
        output_of("time_methods"),
    log:
        log_of("time_methods"),
    conda:
        "../../envs/methods.yaml"
    threads: 1
    resources:
        mem_mb=memory("time_methods", 1500, per_input_mb=10),
        runtime=minutes_for_cells("time_methods"),
    params:
        order=order_of("time_methods"),
    message:
        "Timing methods on {wildcards.dataset}"
    shell:
        "run_stage {params.order:q} {log:q}"


rule collect_accuracy:
    """Fails if a cell is missing or out of date."""
    input:
        inputs_of("collect_accuracy"),
    output:
        accuracy=output_of("collect_accuracy", "accuracy"),
        reference=output_of("collect_accuracy", "reference"),
        description=output_of("collect_accuracy", "output"),
    log:
        log_of("collect_accuracy"),
    localrule: True
    conda:
        "../../envs/methods.yaml"
    threads: 1
    resources:
        mem_mb=memory("collect_accuracy", 1000, per_input_mb=10),
        runtime=minutes("collect_accuracy", 15, per_input_mb=0.5),
    params:
        order=order_of("collect_accuracy"),
    message:
        "Collecting the accuracies of {wildcards.study}"
    shell:
        "run_stage {params.order:q} {log:q}"
