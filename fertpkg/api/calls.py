"""From a call's keywords to the `Analysis` that a run's config would give."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from fertpkg.catalogue.declaration import Result, Stage
from fertpkg.config.population import settled_population
from fertpkg.config.schema import schema
from fertpkg.config.settings import analysis_settings
from fertpkg.errors import InputError
from fertpkg.estimate.analysis import Analysis, Skipped
from fertpkg.io.outputs import ALL
from fertpkg.survey.model import Survey

By = str | Sequence[str] | None
Orders = int | Sequence[int]
FilePath = str | PathLike[str] | None
_SECTIONS = ("intervals", "assumptions", "projection")


def computed(result: Result, keywords: Mapping[str, Any]) -> pd.DataFrame:
    """A result, from the `locals()` of a call."""
    return asked_for(analyse(**keywords), result)


def analyse(survey: Survey, by: By = (), population: Any = None, **keywords: Any) -> Analysis:
    """Each keyword is a key of the config, at its top or in one of its sections."""
    if not isinstance(survey, Survey):
        raise TypeError("survey must be a Survey: pass the file to fertpkg.read_survey first")
    names = [by] if isinstance(by, str) else list(dict.fromkeys(() if by is None else by))
    require_covariates(survey, names, survey.covariates)
    order = keywords.pop("order", None)
    if keywords.get("orders") is None:
        keywords["orders"] = order
    if keywords["orders"] is None:
        del keywords["orders"]
    for section in _SECTIONS:
        keys = schema()["properties"][section]["properties"].keys() & keywords.keys()
        keywords[section] = {key: keywords.pop(key) for key in keys}
    settings = analysis_settings(_without_numpy(keywords), "options") | {"groups": [names]}
    if population is not None:
        settings["population"] = settled_population(population, "population")
    return Analysis(survey, settings)


def asked_for(analysis: Analysis, result: Result, stage: Stage | None = None) -> pd.DataFrame:
    """The rows of the groups in `by`: those of the whole sample only if it is not split."""
    with refusing(analysis, result):
        table = analysis.table(result, stage)
    split = [column for column in map(result.group_column, analysis.covariates) if column in table]
    table = table[(table[split] != ALL).all(axis=1)].reset_index(drop=True)
    counts = [name for name in ("order", "reference_n", "reference_events") if name in table]
    return table.astype(dict.fromkeys(counts, "Int64"))


@contextmanager
def refusing(analysis: Analysis, result: Result) -> Iterator[None]:
    """A run skips what a survey cannot supply. A call says why it cannot."""
    try:
        yield
    except Skipped as reason:
        cause = f"cannot supply {result.name.replace('_', ' ')}: {reason}"
        remedy = "Use a file that has what is missing"
        raise InputError(analysis.survey.about.file, cause, remedy) from None


def require_covariates(survey: Survey, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            remedy = "Define it with `covariates=` in read_survey"
            raise InputError(survey.about.file, f"was read without a covariate '{name}'", remedy)


def chosen_table(name: str, *results: Result) -> Result:
    for result in results:
        if result.name == name:
            return result
    raise ValueError(f"table must be one of {', '.join(result.name for result in results)}")


def _without_numpy(value: Any) -> Any:
    """Numbers taken from a DataFrame are NumPy's, which the config's schema does not know."""
    if isinstance(value, dict):
        return {key: _without_numpy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_numpy(item) for item in value]
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value
