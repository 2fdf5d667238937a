from eegtransfer.config.exhibits import PATTERN_FILES

PAPERS = "**/papers/**/*.*"

# Which tables and figures there are depends on the study, so each has rules of its own.
for name, study in STUDIES.items():

    rule:
        name:
            rule_name("make_tables", study)
        input:
            paths(rules.collect_accuracy.output, study=name),
        output:
            exhibits_in(f"{RESULTS}/{name}/tables", tables_of(study), name, "Tables"),
        log:
            f"{LOGS}/make_tables/{name}.log",
        group:
            "report"
        conda:
            "../../envs/report.yaml"
        resources:
            mem_mb=memory(700, per_input_mb=15),
            runtime=minutes(5, per_input_mb=0.05),
        params:
            run=launch("make_tables.py"),
            code=code_hash("make_tables.py", PAPERS),
            results=lambda wildcards, input: os.path.dirname(input[0]),
            folder=output_folder,
        message:
            f"Making the tables of {name}"
        shell:
            "{params.run} --results {params.results:q} --folder {params.folder:q} --log {log:q}"

    rule:
        name:
            rule_name("draw_figures", study)
        input:
            paths(rules.collect_accuracy.output, study=name),
        output:
            exhibits_in(f"{RESULTS}/{name}/figures", figures_of(study), name, "Figures"),
        log:
            f"{LOGS}/draw_figures/{name}.log",
        group:
            "report"
        conda:
            "../../envs/report.yaml"
        resources:
            mem_mb=memory(1000, per_input_mb=15),
            runtime=minutes(5, per_input_mb=0.05),
        params:
            run=launch("draw_figures.py"),
            code=code_hash("draw_figures.py", PAPERS),
            results=lambda wildcards, input: os.path.dirname(input[0]),
            folder=output_folder,
        message:
            f"Drawing the figures of {name}"
        shell:
            "{params.run} --results {params.results:q} --folder {params.folder:q} --log {log:q}"


rule draw_patterns:
    """Scalp maps of each subject's CSP patterns."""
    input:
        of_study_dataset(rules.describe_data.output),
    output:
        exhibits_in(f"{RESULTS}/{{study}}/patterns/{{dataset}}", PATTERN_FILES, "{study}", "Data"),
    log:
        f"{LOGS}/draw_patterns/{{study}}/{{dataset}}.log",
    group:
        "report"
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=memory(700, per_input_mb=100),
        runtime=5,
    params:
        run=launch("draw_patterns.py"),
        code=code_hash("draw_patterns.py"),
        title=lambda wildcards: part_of(wildcards).dataset.title,
        caveats=caveats,
        folder=output_folder,
    message:
        "Drawing the scalp maps of {wildcards.dataset} for {wildcards.study}"
    shell:
        "{params.run} --summary {input:q} --title={params.title:q} --caveats {params.caveats:q}"
        " --folder {params.folder:q} --log {log:q}"


rule write_report:
    """One page for all the studies, which needs no other file."""
    input:
        lambda wildcards: report_contents(STUDIES.values()),
    output:
        page=f"{RESULTS}/report.html",
    log:
        f"{LOGS}/write_report.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    params:
        run=launch("write_report.py"),
        code=code_hash("write_report.py", PAPERS, "report/templates/*"),
        studies=as_json(lambda wildcards: report_sections(STUDIES.values())),
        config=lambda wildcards: CONFIG.text[:50_000],  # a command line has a limit
    message:
        "Writing {output.page}"
    shell:
        "{params.run} --studies {params.studies:q} --config={params.config:q}"
        " --output {output.page:q} --log {log:q}"


use rule write_report as write_study_report with:
    input:
        lambda wildcards: report_contents([study_of(wildcards)]),
    output:
        page=f"{RESULTS}/{{study}}/report.html",
    log:
        f"{LOGS}/write_report/{{study}}.log",
    localrule: True
    params:
        studies=as_json(lambda wildcards: report_sections([study_of(wildcards)])),
