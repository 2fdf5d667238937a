checkpoint download_dataset:
    """Fetch and verify a public data set. The output is a record, since Snakemake deletes outputs."""
    input:
        settings=settings_file(),
    output:
        f"{DATA}/downloads/{{dataset}}.{{version}}.json",
    log:
        f"{LOGS}/download_dataset/{{dataset}}.{{version}}.log",
    localrule: True
    conda:
        environment
    params:
        run=script("download_dataset.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"
