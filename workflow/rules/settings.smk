rule write_settings:
    """Write one job's settings beside its log. A template is rendered without a new process."""
    input:
        ancient(f"{ROOT}/workflow/templates/settings.json.j2"),
    output:
        f"{LOGS}/{{job}}.{{version}}.json",
    log:
        f"{LOGS}/{{job}}.{{version}}.settings.log",
    localrule: True
    params:
        settings=lambda wildcards, input: PLAN.job(wildcards.version).settings,
    template_engine:
        "jinja2"
