checkpoint download_dataset:
    """Fetch and verify a public data set.

    The output is only a record of the files. Snakemake deletes a job's outputs before a rerun, which
    would discard the data.
    """
    input:
        settings=settings_file(),
    output:
        f"{DATA}/downloads/{{dataset}}.{{hash}}.json",
    log:
        f"{LOGS}/download_dataset/{{dataset}}.{{hash}}.log",
    localrule: True
    conda:
        environment
    params:
        run=script("download_dataset.py"),
    shell:
        "{params.run} --settings {input.settings:q} --output {output:q} --log {log:q}"
