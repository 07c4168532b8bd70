"""What every topic's tables, sentences and figures are made with."""
