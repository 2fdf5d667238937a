rule write_settings:
    """Write one job's settings beside its log. A template is rendered without a new process."""
    input:
        ancient(f"{ROOT}/workflow/templates/settings.json.j2"),
    output:
        f"{LOGS}/{{job}}.{{hash}}.json",
    log:
        f"{LOGS}/{{job}}.{{hash}}.settings.log",
    localrule: True
    params:
        # The unused `input` keeps Snakemake from storing these settings, which can be large.
        settings=lambda wildcards, input: job_by_hash(wildcards).settings,
    template_engine:
        "jinja2"
