rule check_study:
    """Refuse a protocol or method that does not fit the data, and describe the data."""
    input:
        settings=settings_file(),
        covariances=planned(f"{DATA}/covariances/*.h5"),
        epochs=planned(f"{DATA}/epochs/*/batch*.json"),
    output:
        f"{RESULTS}/{{study}}/checks/{{dataset}}.{{hash}}.json",
    log:
        f"{LOGS}/check_study/{{study}}/{{dataset}}.{{hash}}.log",
    localrule: True
    conda:
        environment
    params:
        run=script("check_study.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


rule evaluate_methods:
    """Run a method, or several short ones. Cells go into cells/<dataset>/<method>/<batch>/."""
    input:
        settings=settings_file(),
        covariances=planned(f"{DATA}/covariances/*.h5"),
        aligned=planned(f"{DATA}/aligned/*/*.h5"),
        epochs=planned(f"{DATA}/epochs/*/batch*.json"),
        check=planned(f"{RESULTS}/*/checks/*.json"),
    output:
        f"{RESULTS}/{{study}}/jobs/{{dataset}}/{{method}}/{{batch}}.{{hash}}.json",
    log:
        f"{LOGS}/evaluate_methods/{{study}}/{{dataset}}/{{method}}/{{batch}}.{{hash}}.log",
    benchmark:
        f"{LOGS}/evaluate_methods/{{study}}/{{dataset}}/{{method}}/{{batch}}.{{hash}}.tsv"
    conda:
        environment
    resources:
        mem_mb=memory(1500, per_input_mb=6),
        runtime=minutes(),
    params:
        run=script("evaluate_methods.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


rule time_methods:
    """Measure seconds per target subject, with no stored alignment to help."""
    input:
        settings=settings_file(),
        covariances=planned(f"{DATA}/covariances/*.h5"),
        epochs=planned(f"{DATA}/epochs/*/batch*.json"),
        check=planned(f"{RESULTS}/*/checks/*.json"),
    output:
        f"{RESULTS}/{{study}}/timing/{{dataset}}.{{hash}}.json",
    log:
        f"{LOGS}/time_methods/{{study}}/{{dataset}}.{{hash}}.log",
    conda:
        environment
    resources:
        mem_mb=memory(1500, per_input_mb=10),
        runtime=minutes(),
    params:
        run=script("time_methods.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"


rule collect_accuracy:
    """Collect a study's cells into tables. It fails if a cell is missing, damaged or out of date."""
    input:
        settings=lambda wildcards: PLAN.collect(wildcards.study).settings_file,
        evaluations=lambda wildcards: PLAN.collect(wildcards.study).inputs("*/jobs/*.json"),
        checks=lambda wildcards: PLAN.collect(wildcards.study).inputs("*/checks/*.json"),
        timings=lambda wildcards: PLAN.collect(wildcards.study).inputs("*/timing/*.json"),
    output:
        accuracy=f"{RESULTS}/{{study}}/accuracy.csv",
        baseline=f"{RESULTS}/{{study}}/reference.csv",  # the baseline method's accuracies
        control=f"{RESULTS}/{{study}}/control.csv",
        confusion=f"{RESULTS}/{{study}}/confusion.csv",
        description=f"{RESULTS}/{{study}}/study.json",
    log:
        f"{LOGS}/collect_accuracy/{{study}}.log",
    localrule: True
    conda:
        "../../envs/report.yaml"
    params:
        run=script("collect_accuracy.py"),
        hash=lambda wildcards: PLAN.collect(wildcards.study).hash,
    shell:
        "{params.run} --settings {input.settings:q} --output {output.accuracy:q} --log {log:q}"
