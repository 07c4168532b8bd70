"""From a survey to tables and rates. Estimators take counts with any leading (replicate) axes."""
