"""The population model's scenarios, as sentences and tables."""

from collections.abc import Iterable, Iterator
from itertools import product, starmap
from typing import NamedTuple

import pandas as pd

from fertpkg.catalogue.declaration import FERTILITY_RATES, PROJECTIONS
from fertpkg.catalogue.quantities import COUNT
from fertpkg.catalogue.what_if import PROJECTED
from fertpkg.project.population.measures import POSTPARTUM_UNMEASURED
from fertpkg.project.scenario import BASELINE
from fertpkg.report.kit.results import (
    Results,
    Row,
    by_measure,
    excludes_zero,
    records,
    reportable,
    select,
    unsigned,
)
from fertpkg.report.kit.tables import Cell, Table, estimate_cell
from fertpkg.report.kit.words import (
    NO_CHANGE,
    flag_notes,
    group_title,
    listed,
    national,
    not_computed,
    number,
    with_interval,
)

DEATH_PARTS = {
    "fewer_births": "By fewer births",
    "safer_spacing": "By safer spacing",
    "lower_mortality": "By lower mortality",
}
_UNITS = {"national_": "in the country", "": "per 1,000 women at the survey"}
# Each table's columns, with their headings and their decimals per 1,000 women.
_TABLES = {
    "Births": {
        "cumulative_births": ("Births", 0),
        "births_averted": ("Births averted", 0),
        "tfr": ("TFR in the last year (per woman)", 2),
        "share_under_24": ("Intervals under 24 months in the last year (%)", 1),
    },
    "Deaths before age five": {
        "cumulative_child_deaths": ("Deaths", 1),
        "child_deaths_averted": ("Deaths averted", 1),
        **{f"child_deaths_averted_{part}": (words, 1) for part, words in DEATH_PARTS.items()},
        "child_deaths_averted_safer_spacing": ("By safer spacing (an association)", 1),
    },
}


def scenario_labels(results: Results) -> dict[str, str]:
    """Each projected scenario but the baseline, in the user's words or else in ours."""
    rows, given = results.rows("projections", model="population"), results["scenarios"]
    words = dict(zip(given["scenario"], given["label"], strict=True)) if len(given) else {}
    names = [] if rows.empty else rows["scenario"].unique()
    return {n: words.get(n, n.replace("_", " ")) for n in names if n != BASELINE.name}


def last_year(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["year"] == rows["year"].max()]


def findings(results: Results) -> list[str]:
    """The scenario that clearly changes births most, the baseline, and intervals and deaths."""
    rows = results.rows("projections", model="population")
    if rows.empty:
        return []
    end, labels = _by_scenario(records(last_year(rows))), scenario_labels(results)
    base = end[BASELINE.name]
    if not reportable(base["tfr"]):
        return []
    counted = _Counted(end, "national_annual_births" in base)
    years = f"from {rows['year'].min()} to {rows['year'].max() + 1}"
    sentences = []
    if most := counted.largest("births_averted", labels):
        rank = f", the largest change among the {len(labels)} scenarios" * (len(labels) > 1)
        sentences.append(
            f"“{labels[most]}” would mean {counted.effect(most, 'births_averted', 'births')} "
            f"{years}{rank}. The total fertility rate would end at "
            f"{number(end[most]['tfr']['estimate'], 2)} in place of "
            f"{number(base['tfr']['estimate'], 2)}{flag_notes(base['tfr'])}."
        )
    elif labels:
        sentences.append(f"No scenario clearly changes the number of births {years}.")
    births = counted.row(BASELINE.name, "cumulative_births")
    sentences.append(
        "If women go on as in the five years before the survey, there will be "
        f"{with_interval(births, 0, ' births' + counted.unit)} {years}, and the total fertility "
        f"rate will end at {number(base['tfr']['estimate'], 2)}{flag_notes(base['tfr'])}."
    )
    sentences += _short_intervals(end, labels)
    # The scenario that leads, and the one that does most through spacing if that is another.
    spacing = counted.largest("child_deaths_averted_safer_spacing", labels)
    for name in filter(None, dict.fromkeys((most, spacing))):
        sentences += _deaths(counted, name, labels[name])
    return sentences


class _Counted(NamedTuple):
    """The last year's counts: for the country if its population is known."""

    end: dict[str, dict[str, Row]]
    is_national: bool

    @property
    def unit(self) -> str:
        return " in the country" if self.is_national else " per 1,000 women"

    def row(self, scenario: str, measure: str) -> Row:
        return national(self.end[scenario].get("national_" * self.is_national + measure, {}))

    def is_clear(self, scenario: str, measure: str) -> bool:
        return bool(row := self.row(scenario, measure)) and excludes_zero(row)

    def largest(self, measure: str, scenarios: Iterable[str]) -> str | None:
        clear = [name for name in scenarios if self.is_clear(name, measure)]
        return max(clear, key=lambda name: abs(self.row(name, measure)["estimate"]), default=None)

    def effect(self, scenario: str, measure: str, noun: str) -> str:
        row = self.row(scenario, measure)
        words = f" {'fewer' if row['estimate'] > 0 else 'more'} {noun}{self.unit}"
        return with_interval(unsigned(row), _decimals(row), words)


def _short_intervals(end: dict[str, dict[str, Row]], labels: dict[str, str]) -> Iterator[str]:
    shares = {name: reportable(found.get("share_under_24")) for name, found in end.items()}
    known = {name: row["estimate"] for name, row in shares.items() if row}
    if BASELINE.name in known:
        least = min(known, key=known.__getitem__)
        text = (
            f"With no change, {known[BASELINE.name]:.0%} of second and later births would by then "
            "follow an interval under 24 months."
        )
        if f"{known[least]:.0%}" != f"{known[BASELINE.name]:.0%}":
            text += f" “{labels[least]}” would bring that lowest, to {known[least]:.0%}."
        yield text


def _deaths(counted: _Counted, scenario: str, label: str) -> Iterator[str]:
    if not counted.is_clear(scenario, "child_deaths_averted"):
        return
    total = counted.row(scenario, "child_deaths_averted")
    rows = {part: counted.row(scenario, f"child_deaths_averted_{part}") for part in DEATH_PARTS}
    parts = [
        f"{part.replace('_', ' ')} ({number(row['estimate'], _decimals(total))})"
        for part, row in rows.items()
        if row
    ]
    caution = (
        "The part from spacing rests on an association"
        if rows["safer_spacing"]
        else "This makes no allowance for spacing"
    )
    effect = counted.effect(scenario, "child_deaths_averted", "deaths before age five")
    yield f"“{label}” would mean {effect}. Deaths averted come from {listed(parts)}. {caution}."


def _decimals(row: Row) -> int:
    return int(abs(row["estimate"]) < 20)


def what_if_tables(results: Results) -> Iterator[Table]:
    if (rows := select(results["projections"], {"model": "population"})).empty:
        return
    labels = NO_CHANGE | scenario_labels(results)
    span = f"{rows['year'].min()} to {rows['year'].max() + 1}"
    for group, last in results.by_group(last_year(rows)):
        end, present = _by_scenario(last), {row["measure"] for row in last}
        for (prefix, unit), (subject, columns) in product(_UNITS.items(), _TABLES.items()):
            if shown := {m: style for m, style in columns.items() if prefix + m in present}:
                caption = f"{subject} from {span}, {unit}: {group_title(group)}"
                header = ["Scenario", *(heading for heading, _ in shown.values())]
                table = Table(
                    caption + flag_notes(end[BASELINE.name]["tfr"]), header, groups=[group]
                )
                for name, label in labels.items():
                    found = (
                        (end[name].get(prefix + m), digits) for m, (_, digits) in shown.items()
                    )
                    table.rows.append([label, *starmap(_cell, found)])
                yield table


def _cell(row: Row | None, decimals: int) -> Cell:
    if row is None:
        return Cell("")
    if row["measure"].startswith("national_"):
        return estimate_cell(national(row), COUNT)
    return estimate_cell(row, PROJECTED.quantity(row["measure"]).unit._replace(decimals=decimals))


def _by_scenario(rows: list[Row]) -> dict[str, dict[str, Row]]:
    return {name: found for (name,), found in by_measure(rows, "scenario").items()}


def scenario_warnings(results: Results) -> Iterator[str]:
    row = results.one("projections", model="population", measure="tfr")
    if row and POSTPARTUM_UNMEASURED.kind in row["flag"]:
        yield (
            "This survey cannot tell amenorrhea from deliberate spacing. Where many couples space "
            "their births, longer postpartum protection does less than is shown."
        )


def gaps(results: Results) -> list[str]:
    return not_computed(results, PROJECTIONS) or not_computed(results, FERTILITY_RATES)
