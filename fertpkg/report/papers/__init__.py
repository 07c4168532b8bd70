"""The four papers, run again."""
