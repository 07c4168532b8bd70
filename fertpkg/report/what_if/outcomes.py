"""The population model's scenarios in one year, as the page's sentences and tables take them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from fertpkg.catalogue.what_if import NATIONAL
from fertpkg.project.scenario import BASELINE
from fertpkg.report.kit.results import Results, Row, by_measure, excludes_zero, records, reportable
from fertpkg.report.kit.words import national

DEATH_PARTS = {
    "fewer_births": "By fewer births",
    "safer_spacing": "By safer spacing",
    "lower_mortality": "By lower mortality",
}


@dataclass(frozen=True)
class Outcomes:
    """The whole sample's rows in a `year`, by scenario and measure, with sums from the `first`.

    `scenarios` are the rows of `scenarios.csv` that were projected, by name.
    """

    first: int
    year: int
    rows: dict[str, dict[str, Row]]
    scenarios: dict[str, Row]

    @classmethod
    def of(cls, results: Results, year: int | None = None) -> "Outcomes | None":
        """By default in the last year. None if there are none, or too few women."""
        if (table := results.rows("projections", model="population")).empty:
            return None
        first, year = table["year"].min(), year or table["year"].max()
        rows = by_scenario(records(table[table["year"] == year]))
        stated = {row["scenario"]: row for row in records(results["scenarios"])}
        scenarios = {
            name: stated.get(name, {"label": name.replace("_", " ")})
            for name in rows
            if name != BASELINE.name
        }
        return cls(first, year, rows, scenarios) if reportable(rows[BASELINE.name]["tfr"]) else None

    @property
    def years(self) -> str:
        return f"{self.first}–{self.year}"

    @property
    def is_national(self) -> bool:
        return NATIONAL + "annual_births" in self.rows[BASELINE.name]

    @property
    def prefix(self) -> str:
        """Of the measures that are counts."""
        return NATIONAL * self.is_national

    @property
    def unit(self) -> str:
        return "in the country" if self.is_national else "per 1,000 women at the survey"

    @property
    def programmes(self) -> list[str]:
        """The scenarios that change contraceptive prevalence."""
        return [name for name in self.scenarios if self.count(name, "additional_users")]

    @property
    def leading(self) -> str | None:
        """The first programme, or else the scenario that changes births most."""
        return next(iter(self.programmes), self.largest("births_averted"))

    def label(self, scenario: str) -> str:
        return str(self.scenarios[scenario]["label"])

    def count(self, scenario: str, measure: str) -> Row:
        """For the country, if its population is known. Empty if there is none."""
        return national(self.rows[scenario].get(self.prefix + measure, {}))

    def has_effect(self, scenario: str, measure: str) -> bool:
        """Say whether there is an effect to state. Without limits, it cannot be called unclear."""
        row = self.count(scenario, measure)
        if not row or not abs(row["estimate"]) > 0:
            return False
        return excludes_zero(row) or math.isnan(row["lower"])

    def largest(self, measure: str) -> str | None:
        names = [name for name in self.scenarios if self.has_effect(name, measure)]
        return max(names, key=lambda name: abs(self.count(name, measure)["estimate"]), default=None)


def by_scenario(rows: Iterable[Row]) -> dict[str, dict[str, Row]]:
    return {name: found for (name,), found in by_measure(rows, "scenario").items()}
