"""Surveys of a few women, given directly and not through a file."""

import numpy as np
import pandas as pd

from fertpkg.survey.model import About, Survey

INTERVIEW = 1400


def survey_of(months_ago, women=None, births=None, **about):
    """Each woman's births, as months before her interview. She is 30, unless `women` says not."""
    size = len(months_ago)
    columns = {"weight": 1.0, "interview": INTERVIEW, "born": INTERVIEW - 365, **(women or {})}
    table = pd.DataFrame(columns, range(size))
    for name in table.filter(like="group:"):
        table[name] = table[name].astype("category")
    mother = np.repeat(range(size), list(map(len, months_ago)))
    dates = table["interview"].to_numpy()[mother] - np.concatenate(months_ago).astype(int)
    children = pd.DataFrame({"woman": mother, "date": dates, **(births or {})})
    return Survey(About("by hand", "by hand", **about), table, children)
