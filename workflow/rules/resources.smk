# What a cluster is asked for. It follows the size of a job's input, and grows with each retry.


def input_mb(stage, wildcards, input):
    """Recordings are no inputs to Snakemake, which would take some file names for patterns."""
    return input.size_mb + job_of(stage, wildcards).recordings_mb


def memory(stage, base, per_input_mb=0):
    def megabytes(wildcards, input, attempt):
        return round((base + per_input_mb * input_mb(stage, wildcards, input)) * 2 ** (attempt - 1))

    return megabytes


def minutes(stage, base, per_input_mb=0):
    def runtime(wildcards, input, attempt):
        return round((base + per_input_mb * input_mb(stage, wildcards, input)) * attempt)

    return runtime


def minutes_for_cells(stage):
    """Generous, since a method's cost is known only roughly. A first try gets a day at most."""

    def runtime(wildcards, input, attempt):
        job = job_of(stage, wildcards)
        per_cell_and_mb = 2e-5 if job.is_quick else 4e-3
        estimate = 10 + per_cell_and_mb * job.n_cells * input.size_mb
        return round(min(estimate, 24 * 60) * attempt)

    return runtime


def group_if_quick(wildcards):
    return "quick_methods" if job_of("evaluate_method", wildcards).is_quick else None
