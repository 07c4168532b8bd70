"""A pandas column as the column of a file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fertpkg.survey.formats.columns import Column

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_EXACT_AS_FLOAT = 2**53


def as_column(series: pd.Series, file: Path) -> Column:
    """A categorical's own numbering is not the survey's codes, so only its labels are kept."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        answers = as_column(pd.Series(series.cat.categories, name=series.name), file)
        with_blank = np.append(answers.values, "" if answers.is_text else np.nan)
        order = tuple(map(str.strip, answers.values)) if answers.is_text else ()
        return replace(answers, values=with_blank[series.cat.codes], order=order)
    known, kind = series.notna().to_numpy(), pd.api.types.infer_dtype(series)
    if kind in _NUMBERS:
        values = np.full(len(series), np.nan)
        values[known] = series[known].astype(float)
        if kind != "integer" or not (np.abs(values) >= _EXACT_AS_FLOAT).any():
            return Column(file, str(series.name), values, {})
    texts = np.full(len(series), "", object)
    texts[known] = series[known].astype(str)
    return Column(file, str(series.name), texts, {})
