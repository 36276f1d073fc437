# snakemake --profile profiles/slurm all
# The rules set each job's memory and runtime, and keep the tiny steps on the login node.
executor: slurm
jobs: 200
local-cores: 2
retries: 3  # A retry continues from the job's checkpoint, with more time and memory.
rerun-incomplete: true
keep-going: true
latency-wait: 60

# Name your account and partition here, or leave them to the cluster's defaults.
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
