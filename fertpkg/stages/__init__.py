"""The workflow's jobs: each module reads some files, calls the package, and writes others."""
