# Which tables and figures there are depends on the study, so each study has a rule of its own.
for name in PLAN.studies:

    rule:
        name:
            f"draw_study_{name if name.isidentifier() else name.encode().hex()}"
        input:
            settings=lambda wildcards: PLAN.report(wildcards.study).draw.settings_file,
            accuracies=rules.collect_accuracy.output,
            quality=lambda wildcards: PLAN.report(wildcards.study).draw.inputs_from(
                "assess_quality"
            ),
        output:
            exhibits=[shown_in_report(file) for file in PLAN.exhibits(name)],
            quality=shown_folder("quality", "{dataset}/overview.png", "{dataset}/subjects.csv"),
            patterns=shown_folder("patterns", "{dataset}/patterns.png"),
        log:
            f"{LOGS}/draw_study/{{study}}.log",
        wildcard_constraints:
            study=re.escape(name),
        conda:
            "../../envs/report.yaml"
        resources:
            mem_mb=lambda wildcards, input, attempt: (1500 + 15 * int(input.size_mb)) * attempt,
            runtime=lambda wildcards, input, attempt: (10 + int(input.size_mb / 20)) * attempt,
        params:
            run=script("draw_study.py"),
            version=lambda wildcards: PLAN.report(wildcards.study).draw.version,
        shell:
            "{params.run} --settings {input.settings:q} --output {output.quality:q} --log {log:q}"


rule write_page:
    """Write one study's report, as a page that needs no other file."""
    input:
        settings=lambda wildcards: PLAN.report(wildcards.study).page.settings_file,
        exhibits=lambda wildcards: PLAN.drawn_files(wildcards.study),
    output:
        f"{RESULTS}/{{study}}/report.html",
    log:
        f"{LOGS}/write_page/{{study}}.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    params:
        run=script("write_page.py"),
        version=lambda wildcards: PLAN.report(wildcards.study).page.version,
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


rule write_summary:
    """Write the page that holds all studies, and the papers' main claims side by side."""
    input:
        for_each_study(PLAN.drawn_files),
        settings=lambda wildcards: PLAN.summary().settings_file,
    output:
        page=f"{RESULTS}/report.html",
        claims=[file for file in PLAN.summary_outputs() if not file.endswith(".html")],
    log:
        f"{LOGS}/write_summary/all.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    params:
        run=script("write_summary.py"),
        version=lambda wildcards: PLAN.summary().version,
    shell:
        "{params.run} --settings {input.settings:q} --output {output.page:q} --log {log:q}"
