"""The regression, in sentences and tables."""

from collections.abc import Iterator

from fertpkg.catalogue.drivers import REGRESSION, REGRESSION_ADJUSTED
from fertpkg.config.regression import JOIN
from fertpkg.report.kit.ratios import as_ratio, p_value, ratio_cells
from fertpkg.report.kit.results import Results, Row, by_measure, records, reportable, select
from fertpkg.report.kit.tables import Cell, Table, measure_cells
from fertpkg.report.kit.terms import term_name, women_with
from fertpkg.report.kit.words import (
    flag_notes,
    in_years,
    listed,
    number,
    sentence_case,
    skips,
    with_interval,
)
from fertpkg.sampling.joint_test import SIGNIFICANT


def findings(results: Results) -> list[str]:
    tests = records(results["regression_tests"])
    joint = [row for row in tests if row["test"] == "joint" and row["p"] >= 0]
    clear = [row["term"] for row in joint if row["p"] < SIGNIFICANT]
    unclear = [term_name(row["term"]) for row in joint if row["term"] not in clear]
    sentences = []
    if joint:
        verdicts = [f"is associated with {listed(list(map(term_name, clear)))}"] if clear else []
        verdicts += [f"is not clearly associated with {listed(unclear, 'or')}"] if unclear else []
        sentences.append(
            f"Other things equal, the rate of the next birth"
            f"{in_years(results, 'regression')} {'. It '.join(verdicts)}."
        )
    interacting = {name for row in tests if JOIN in row["term"] for name in row["term"].split(JOIN)}
    simple = [term for term in clear if JOIN not in term and term not in interacting]
    ratios = [row for term in simple for row in _last_level(results, term)]
    sentences = [*_directions(results, ratios), *sentences]
    sentences += [_effect(results, row) for row in ratios]
    changing = [row["term"] for row in tests if row["test"] != "joint" and row["p"] < SIGNIFICANT]
    if changing:
        sentences.append(
            f"The ratios for {listed(list(map(term_name, changing)))} change as the interval "
            "lengthens, so each is an average over it."
        )
    return sentences


def gaps(results: Results) -> Iterator[str]:
    return skips(results, REGRESSION)


def _last_level(results: Results, term: str) -> list[Row]:
    """The last level against the reference: fixed, so as not to pick the largest ratio."""
    rows = records(select(results["regression"], {"term": term}))
    return list(filter(None, map(as_ratio, rows)))[-1:]


def _directions(results: Results, ratios: list[Row]) -> Iterator[str]:
    levels = [row for row in ratios if row["reference"]]
    sooner = [women_with(row["term"], row["level"]) for row in levels if row["lower"] > 1]
    later = [women_with(row["term"], row["level"]) for row in levels if row["upper"] < 1]
    parts = [
        f"comes {how} for {listed(women)}"
        for how, women in (("sooner or more often", sooner), ("later or less often", later))
        if women
    ]
    if parts:
        years = in_years(results, "regression")
        yield f"The next birth {'. It '.join(parts)}. These are associations{years}."


def _effect(results: Results, row: Row) -> str:
    term = row["term"]
    if not row["reference"]:
        return f"Each unit of {term_name(term)} multiplies the rate by {with_interval(row, 3)}."
    women, others = (women_with(term, row[key]) for key in ("level", "reference"))
    text = (
        f"{sentence_case(women)} have the next birth at {with_interval(row, 2, ' times')} "
        f"the rate of {others}{flag_notes(row)}."
    )
    quintums = select(results["regression_adjusted"], {"term": term, "measure": "quintum"})
    share = {r["level"]: r["estimate"] for r in records(quintums) if reportable(r)}
    if {row["level"], row["reference"]} <= share.keys():
        text += (
            f" Adjusted, {share[row['level']]:.0%} have it within five years, "
            f"against {share[row['reference']]:.0%}."
        )
    return text


def regression_table(results: Results) -> Table:
    """As a journal prints it."""
    header = ["Variable", "Level", "Intervals", "Births", "Hazard ratio (95% interval)", "p"]
    header += ["Adjusted median (months)", "Adjusted, within five years (%)"]
    caption = f"Hazard ratios of the next birth{in_years(results, 'regression', ', {}')}"
    table = Table(caption, header, text_columns=2)
    adjusted = by_measure(records(results["regression_adjusted"]), "term", "level")
    for line, cells in ratio_cells(results["regression"]):
        found = adjusted.get((line.term, line.level), {})
        values = measure_cells(REGRESSION_ADJUSTED, found, REGRESSION_ADJUSTED.measures)
        table.rows.append([*cells, *values])
    return table


def term_test_table(results: Results) -> Table:
    header = ["Term", "Joint test", "p", "Change with duration", "p"]
    table = Table("Does each term matter, and is its ratio constant?", header)
    tests = results["regression_tests"]
    for term in dict.fromkeys(tests.get("term", [])):
        row: list[str | Cell] = [sentence_case(term_name(term))]
        for test in records(select(tests, {"term": term})):
            freedom = f"{test['df']}, {number(test['denominator_df'], 0)}"
            statistic = f"F({freedom}) = {number(test['f'], 2)}" if test["p"] >= 0 else "–"
            row += [statistic, p_value(test["p"])]
        table.rows.append(row + ["–"] * (len(header) - len(row)))
    return table
