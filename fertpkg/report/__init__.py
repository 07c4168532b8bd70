"""Figures, the page and the workbook. They present the result files and compute no statistic."""
