"""How intervals and fertility have changed over the 15 years before a survey."""
