# snakemake --workflow-profile workflow/profiles/slurm
# Each rule sets its own memory and run time from the survey's size, times the attempt.
executor: slurm
jobs: 100
cores: 4
local-cores: 2
retries: 2
rerun-incomplete: true
latency-wait: 60
slurm-pass-command-as-script: true
# Works without an accounting database too.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
