"""Figures, page and workbook, from result tables alone.

Each topic has a folder, with its sentences and tables in `text.py`, its `figures.py`, and the
`section.html` that sets them on the page.
"""
