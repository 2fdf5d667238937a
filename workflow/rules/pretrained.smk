rule summarise_sources:
    """Rebuild the statistics that ship with the package. config/pretrained.yaml has the command."""
    input:
        settings=lambda wildcards: PLAN.pretrained(wildcards.study).settings_file,
        covariances=lambda wildcards: PLAN.pretrained(wildcards.study).needs[0].output,
        epochs=lambda wildcards: PLAN.pretrained(wildcards.study).inputs(f"{DATA}/epochs/*.json"),
    output:
        f"{RESULTS}/{{study}}/pretrained.npz",
    log:
        f"{LOGS}/summarise_sources/{{study}}.log",
    localrule: True
    conda:
        "../../envs/methods.yaml"
    params:
        run=script("summarise_sources.py"),
        hash=lambda wildcards: PLAN.pretrained(wildcards.study).hash,
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"
