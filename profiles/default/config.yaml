# Snakemake reads this profile by itself.
scheduler: greedy  # the default one is several times slower on many short jobs
rerun-incomplete: true  # resume after a kill
quiet: [host, reason]
