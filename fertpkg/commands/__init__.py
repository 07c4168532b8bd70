"""The subcommands of `fertpkg`."""
