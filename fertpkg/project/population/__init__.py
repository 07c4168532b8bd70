"""The population model under each scenario."""
