rule cut_epochs:
    """Read, filter and cut one subject's recordings."""
    input:
        inputs_of("cut_epochs"),
    output:
        output_of("cut_epochs"),
    log:
        log_of("cut_epochs"),
    group:
        "epochs"
    conda:
        "../../envs/signals.yaml"
    threads: 1
    resources:
        mem_mb=memory("cut_epochs", 1500, per_input_mb=20),
        runtime=minutes("cut_epochs", 3, per_input_mb=0.02),
    params:
        order=order_of("cut_epochs"),
    message:
        "Cutting epochs of {wildcards.dataset} {wildcards.subject}"
    shell:
        "run_stage {params.order:q} {log:q}"
