"""The population model's scenarios, in tables."""

from collections.abc import Iterator
from itertools import product, starmap

from fertpkg.catalogue.quantities import COUNT
from fertpkg.catalogue.what_if import BONGAARTS, NATIONAL, PROJECTED
from fertpkg.project.scenario import BASELINE
from fertpkg.report.kit.results import Results, Row, by_measure, records, select
from fertpkg.report.kit.tables import Cell, Table, estimate_cell
from fertpkg.report.kit.terms import group_title
from fertpkg.report.kit.words import NO_CHANGE, ages_counted, flag_notes, national
from fertpkg.report.what_if.outcomes import DEATH_PARTS, Outcomes, by_scenario

_UNITS = {NATIONAL: "in the country", "": "per 1,000 women at the survey"}
# Each table's columns, with their headings and their decimals per 1,000 women.
_TABLES = {
    "Births": {
        "cumulative_births": ("Births", 0),
        "births_averted": ("Births averted", 0),
        "tfr": ("TFR in {} (per woman)", 2),
        "share_under_24": ("Intervals under 24 months in {} (%)", 1),
        "prevalence": ("Contraceptive use in {} (%)", 1),
    },
    "Deaths before age five, among births": {
        "cumulative_child_deaths": ("Deaths", 1),
        "child_deaths_averted": ("Deaths averted", 1),
        **{f"child_deaths_averted_{part}": (words, 1) for part, words in DEATH_PARTS.items()},
        "child_deaths_averted_safer_spacing": ("By safer spacing (an association)", 1),
    },
}
_OVERVIEW = {
    "births_averted": ("Births averted", 0),
    "child_deaths_averted": ("Child deaths averted", 1),
    "additional_users": ("Additional users in {}", 0),
}
_BY_YEAR = {
    "users": "Users",
    "additional_users": "Additional users",
    "annual_births": "Births",
    "births_averted": "Births averted so far",
}
_SIGNS = "A value below zero means more births or deaths, not fewer."


def overview_table(results: Results) -> Iterator[Table]:
    """Every scenario, with what it assumes."""
    if not ((end := Outcomes.of(results)) and end.scenarios):
        return
    shown = {
        measure: style
        for measure, style in _OVERVIEW.items()
        if any(end.count(name, measure) for name in end.scenarios)
    }
    header = ["Scenario, and what it assumes", f"TFR in {end.year}"]
    header += [heading.format(end.year) for heading, _ in shown.values()]
    caption = f"Every scenario against constant behaviour, {end.years}, {end.unit}: all women"
    table = Table(caption, header, note=f"{_SIGNS} Child deaths are before age five.")
    table.rows.append(
        [NO_CHANGE[BASELINE.name], _cell(end.rows[BASELINE.name]["tfr"], 2), *[""] * len(shown)]
    )
    for name, stated in end.scenarios.items():
        counts = (_cell(end.count(name, measure), digits) for measure, (_, digits) in shown.items())
        words = Cell(stated["label"], stated["assumes"])
        table.rows.append([words, _cell(end.rows[name]["tfr"], 2), *counts])
    yield table


def programme_tables(results: Results) -> Iterator[Table]:
    """Year by year, so that a planner finds her own year."""
    if not (end := Outcomes.of(results)):
        return
    header = ["Year", "Use (%)", "TFR", "TFR by Bongaarts's model", *_BY_YEAR.values()]
    for name in end.programmes:
        ours, his = (
            by_measure(records(results.rows("projections", model=model, scenario=name)), "year")
            for model in ("population", BONGAARTS)
        )
        note = (
            f"{end.scenarios[name]['assumes']} Counts are {end.unit}, and follow each year's "
            "number of women. Births lag behind use. Births and the TFR are for all women."
        )
        women = "women" + ages_counted(results, PROJECTED.name)
        table = Table(f"“{end.label(name)}”, {end.years}: {women}", header, note=note)
        for year, found in ours.items():
            rates = (
                _cell(found["prevalence"], 1),
                _cell(found["tfr"], 2),
                _cell(his[year]["tfr"], 2),
            )
            counts = (_cell(found[end.prefix + measure], 0) for measure in _BY_YEAR)
            table.rows.append([str(*year), *rates, *counts])
        yield table


def group_tables(results: Results) -> Iterator[Table]:
    if not (whole := Outcomes.of(results)):
        return
    labels = NO_CHANGE | {name: whole.label(name) for name in whole.scenarios}
    rows = select(results["projections"], {"model": "population", "year": whole.year})
    for group, last in results.by_group(rows):
        end, present = by_scenario(last), {row["measure"] for row in last}
        for (prefix, unit), (subject, columns) in product(_UNITS.items(), _TABLES.items()):
            if shown := {m: style for m, style in columns.items() if prefix + m in present}:
                caption = f"{subject} in {whole.years}, {unit}: {group_title(results, group)}"
                caption += flag_notes(end[BASELINE.name]["tfr"])
                header = [
                    "Scenario",
                    *(heading.format(whole.year) for heading, _ in shown.values()),
                ]
                table = Table(caption, header, groups=[group], note=_SIGNS)
                for name, label in labels.items():
                    found = (
                        (end[name].get(prefix + m), digits) for m, (_, digits) in shown.items()
                    )
                    table.rows.append([label, *starmap(_cell, found)])
                yield table


def _cell(row: Row | None, decimals: int) -> Cell:
    if not row:
        return Cell("")
    if row["measure"].startswith(NATIONAL):
        return estimate_cell(national(row), COUNT)
    cell = estimate_cell(row, PROJECTED.quantity(row["measure"]).unit._replace(decimals=decimals))
    if row["measure"] == "prevalence":  # scenarios in one column may count different women
        return Cell(cell.text, f"{cell.detail} {row['unit'].removeprefix('share ')}".strip())
    return cell
