rule make_tables:
    """Tables as CSV and LaTeX, and the verdicts on the claims."""
    input:
        inputs_of("make_tables"),
    output:
        directory(output_of("make_tables")),
    log:
        log_of("make_tables"),
    group:
        "report"
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=memory("make_tables", 700, per_input_mb=15),
        runtime=minutes("make_tables", 5, per_input_mb=0.05),
    params:
        order=order_of("make_tables"),
    message:
        "Making the tables of {wildcards.study}"
    shell:
        "run_stage {params.order:q} {log:q}"


rule draw_figures:
    """Figures as PDF and PNG."""
    input:
        inputs_of("draw_figures"),
    output:
        directory(output_of("draw_figures")),
    log:
        log_of("draw_figures"),
    group:
        "report"
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=memory("draw_figures", 1000, per_input_mb=15),
        runtime=minutes("draw_figures", 5, per_input_mb=0.05),
    params:
        order=order_of("draw_figures"),
    message:
        "Drawing the figures of {wildcards.study}"
    shell:
        "run_stage {params.order:q} {log:q}"


rule draw_patterns:
    """Scalp maps of the CSP patterns."""
    input:
        inputs_of("draw_patterns"),
    output:
        directory(output_of("draw_patterns")),
    log:
        log_of("draw_patterns"),
    group:
        "report"
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=memory("draw_patterns", 700, per_input_mb=100),
        runtime=minutes("draw_patterns", 5, per_input_mb=1),
    params:
        order=order_of("draw_patterns"),
    message:
        "Drawing the scalp maps of {wildcards.dataset} for {wildcards.study}"
    shell:
        "run_stage {params.order:q} {log:q}"


rule write_report:
    """One page that needs no other file."""
    input:
        inputs_of("write_report"),
    output:
        output_of("write_report"),
    log:
        log_of("write_report"),
    localrule: True
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=memory("write_report", 500, per_input_mb=2),
        runtime=minutes("write_report", 5, per_input_mb=0.01),
    params:
        order=order_of("write_report"),
    message:
        "Writing the report"
    shell:
        "run_stage {params.order:q} {log:q}"


use rule write_report as write_study_report with:
    input:
        inputs_of("write_study_report"),
    output:
        output_of("write_study_report"),
    log:
        log_of("write_study_report"),
    resources:
        mem_mb=memory("write_study_report", 500, per_input_mb=2),
        runtime=minutes("write_study_report", 5, per_input_mb=0.01),
    params:
        order=order_of("write_study_report"),
