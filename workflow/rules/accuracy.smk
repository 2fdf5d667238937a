from eegtransfer.config.plan_methods import quick_methods_pattern


rule check_study:
    """Refuse a protocol or method that does not fit the data, and describe the data."""
    input:
        settings=settings_file(),
        covariances=made_by("compute_covariances"),
        epochs=made_by("cut_epochs"),
    output:
        f"{RESULTS}/{{study}}/checks/{{dataset}}.{{version}}.json",
    log:
        f"{LOGS}/check_study/{{study}}/{{dataset}}.{{version}}.log",
    localrule: True
    conda:
        environment
    params:
        run=script("check_study.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


rule evaluate_method:
    """Run one method on a batch of targets. The cells go into <batch>/, beside the receipt."""
    input:
        settings=settings_file(),
        covariances=made_by("compute_covariances"),
        aligned=made_by("align_covariances"),
        epochs=made_by("cut_epochs"),
        check=made_by("check_study"),
    output:
        f"{RESULTS}/{{study}}/cells/{{dataset}}/{{method}}/{{batch}}.{{version}}.json",
    log:
        f"{LOGS}/evaluate_method/{{study}}/{{dataset}}/{{method}}/{{batch}}.{{version}}.log",
    benchmark:
        f"{LOGS}/evaluate_method/{{study}}/{{dataset}}/{{method}}/{{batch}}.{{version}}.tsv"
    conda:
        environment
    resources:
        mem_mb=memory(1500, per_input_mb=6),
        runtime=minutes,
    params:
        run=script("evaluate_method.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


# On a cluster, the short jobs of one study go to the queue together. A group fails as a whole, so
# none spans two studies.
use rule evaluate_method as evaluate_quick_method with:
    wildcard_constraints:
        method=quick_methods_pattern(CONFIG),
    group:
        "quick_{study}"


ruleorder: evaluate_quick_method > evaluate_method


rule time_methods:
    """Measure seconds per target, with no stored alignment to help."""
    input:
        settings=settings_file(),
        covariances=made_by("compute_covariances"),
        epochs=made_by("cut_epochs"),
        check=made_by("check_study"),
    output:
        f"{RESULTS}/{{study}}/timing/{{dataset}}.{{version}}.json",
    log:
        f"{LOGS}/time_methods/{{study}}/{{dataset}}.{{version}}.log",
    conda:
        environment
    resources:
        mem_mb=memory(1500, per_input_mb=10),
        runtime=minutes,
    params:
        run=script("time_methods.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


rule collect_accuracy:
    """Collect a study's cells into tables. It fails if a cell is missing, damaged or out of date."""
    input:
        settings=lambda wildcards: PLAN.collect(wildcards.study).settings_file,
        batches=lambda wildcards: PLAN.collect(wildcards.study).inputs_from("evaluate_method"),
        checks=lambda wildcards: PLAN.collect(wildcards.study).inputs_from("check_study"),
        timings=lambda wildcards: PLAN.collect(wildcards.study).inputs_from("time_methods"),
    output:
        accuracy=f"{RESULTS}/{{study}}/accuracy.csv",
        baseline=f"{RESULTS}/{{study}}/reference.csv",
        confusion=f"{RESULTS}/{{study}}/confusion.csv",
        description=f"{RESULTS}/{{study}}/study.json",
    log:
        f"{LOGS}/collect_accuracy/{{study}}.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    params:
        run=script("collect_accuracy.py"),
        version=lambda wildcards: PLAN.collect(wildcards.study).version,
    shell:
        "{params.run} --settings {input.settings:q} --output {output.accuracy:q} --log {log:q}"
