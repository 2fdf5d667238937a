# Make a study's tables and figures, and its report, as a page that needs no other file. Which
# tables and figures there are depends on the study, so each study has a rule of its own.
for name, study in PLAN.studies.items():

    rule:
        name:
            f"draw_study_{name}"
        input:
            settings=lambda wildcards: job_that_draws(wildcards).settings_file,
            accuracies=rules.collect_accuracy.output,
            quality=lambda wildcards: job_that_draws(wildcards).inputs(f"{DATA}/quality/*.json"),
        output:
            page=f"{RESULTS}/{{study}}/report.html",
            exhibits=[shown_in_report(file) for file in plan.exhibit_files(CONFIG, study)],
            quality=shown_folder("quality", "{dataset}/overview.png", "{dataset}/subjects.csv"),
            patterns=shown_folder("patterns", "{dataset}/patterns.png"),
        log:
            f"{LOGS}/draw_study/{{study}}.log",
        wildcard_constraints:
            study=re.escape(name),
        conda:
            "../../envs/report.yaml"
        resources:
            mem_mb=memory(1500, per_input_mb=15, find_job=job_that_draws),
            runtime=minutes(job_that_draws),
        params:
            run=script("draw_study.py"),
            hash=lambda wildcards: job_that_draws(wildcards).hash,
        shell:
            "{params.run} --settings {input.settings:q} --output {output.page:q} --log {log:q}"


rule write_summary:
    """Write the page that holds all studies, and the tables and figures that span them."""
    input:
        for_each_study(PLAN.drawn_files),
        settings=lambda wildcards: PLAN.summary().settings_file,
    output:
        page=f"{RESULTS}/report.html",
        exhibits=[f"{RESULTS}/{f}" for f in plan.summary_files(CONFIG) if f != "report.html"],
    log:
        f"{LOGS}/write_summary/all.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    params:
        run=script("write_summary.py"),
        hash=lambda wildcards: PLAN.summary().hash,
    shell:
        "{params.run} --settings {input.settings:q} --output {output.page:q} --log {log:q}"
