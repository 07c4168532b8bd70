"""The tables that set a run's surveys side by side, with each survey under its title."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fertpkg import catalogue
from fertpkg.estimate.waves import LEAST_YEARS_APART
from fertpkg.report.kit.results import Results, read_table
from fertpkg.sampling.groups import covariate_names


class Waves:
    """`read` gives a table by its name, or None. `titles` are by each survey's name."""

    def __init__(
        self,
        read: Callable[[str], pd.DataFrame | None],
        covariates: list[str],
        titles: Mapping[str, str],
    ) -> None:
        self._read, self.covariates, self.titles = read, covariates, titles

    @classmethod
    def in_folder(
        cls, folder: Path, surveys: Sequence[Results], topics: Collection[str]
    ) -> "Waves":
        covariates = covariate_names([survey.covariates for survey in surveys])

        def read(name: str) -> pd.DataFrame | None:
            made = catalogue.RUN_TABLES[name].topic in topics
            return read_table(folder / f"{name}.csv", covariates) if made else None

        return cls(read, covariates, distinct_titles([survey.about for survey in surveys]))

    def __getitem__(self, name: str) -> pd.DataFrame:
        if (table := self._read(name)) is None:
            return pd.DataFrame(columns=catalogue.RUN_TABLES[name].header(self.covariates))
        # Among contrasts within one survey, `versus` is a level and not a survey.
        table = table[table["between"] == "waves"] if "between" in table else table
        named = {"survey", "versus", "later_survey"} & set(table)
        return table.assign(**{column: table[column].map(self.titles) for column in named})


def distinct_titles(abouts: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """Surveys that share a label, as those of one folder do, are told apart by their names."""
    given = {about["name"]: about.get("label") or about["name"] for about in abouts}
    uses = Counter(given.values())
    return {
        name: f"{label} ({name})" if uses[label] > 1 else label for name, label in given.items()
    }


def comparable_waves(trends: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each country that has several waves, with its title."""
    dated = trends[(trends["country"] != "") & trends["year"].notna()]
    for (country, synthetic), rows in dated.groupby(["country", "synthetic"]):
        if rows["year"].max() - rows["year"].min() >= LEAST_YEARS_APART:
            yield f"Country {country}" + " (synthetic data)" * bool(synthetic), rows
