# Snakemake reads this profile by itself.
scheduler: greedy  # the default one is several times slower on many short jobs
rerun-incomplete: true  # resume after a kill
# A job's one parameter is a fingerprint, which covers its inputs and its code.
rerun-triggers: [params, mtime, software-env]
quiet: [host, reason]
