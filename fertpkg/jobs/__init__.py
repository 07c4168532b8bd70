"""The machinery for jobs: what Snakemake is told of each, how it starts, and how it fails."""
