# Snakemake reads this profile by itself.
scheduler: greedy  # the default one is several times slower on many short jobs
rerun-incomplete: true  # resume after a kill
keep-going: true  # one study's refusal does not stop the others
# Not `input`, which would re-run jobs when recordings move. Their hash is in the outputs' names.
rerun-triggers: [params, mtime, code, software-env]
quiet: [host, reason]
