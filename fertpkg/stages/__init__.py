"""What the jobs do: each module's `run` reads some files, calls the package, and writes others."""
