# snakemake --profile profiles/slurm, or eegtransfer run CONFIG --profile slurm
executor: slurm
jobs: 100
retries: 2  # each with twice the memory, and more time
latency-wait: 60
local-cores: 2

# Name your own, if the cluster's defaults will not do:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: short
