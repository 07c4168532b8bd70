"""The forecast and its backtests, as tables and sentences for the page."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from fertpkg.catalogue.contraception import AMONG
from fertpkg.catalogue.declaration import FERTILITY_RATES, PROJECTIONS
from fertpkg.catalogue.forecast import FORECAST
from fertpkg.report.kit.results import Results, grouped, is_hidden, records, reportable, select
from fertpkg.report.kit.tables import Cell, Table
from fertpkg.report.kit.terms import group_title
from fertpkg.report.kit.words import flag_notes, marked_for_size, national, not_computed, number

TESTS = {
    "in_sample": "In sample: the last five years",
    "forecast": "From five years before the interview",
    "forecast_earlier": "From ten years before the interview",
}
METHODS = {
    "population": "Population model",
    "constant_behaviour": "Population model, constant behaviour",
    "own_rates": "Age–parity model",
    "constant": "Age–parity model, constant rates",
    "damped_trend": "Age–parity model, damped trend",
}
LIMIT_HEADINGS = ["80% limits", "95% limits"]
_ORIGINS = {"forecast": "five", "forecast_earlier": "ten"}
_YEARS_SHOWN = 5


def findings(results: Results) -> Iterator[str]:
    if not (row := reportable(results.one("forecast", measure="tfr"))):
        return
    yield (
        f"The forecast for {row['year']} is a total fertility rate of {with_80_limits(row, 1)}, "
        f"against {row['constant']:.1f} under constant behaviour{flag_notes(row)}."
    )
    included = "It already includes whatever growth in contraceptive use is usual at this level."
    yield " ".join([included, *use_for_forecast(results, row["year"])])
    for measure, unit in (
        ("national_annual_births", " births in the country"),
        ("annual_births", " births per 1,000 women at the survey"),
    ):
        if births := reportable(results.one("forecast", measure=measure)):
            text = with_80_limits(national(births), 0, unit)
            yield f"The forecast for {births['year']} is {text}. {births['note']}".strip()
            break
    tests = records(results.rows("backtest", method="population"))
    for test in (row for row in tests if row["test"] in _ORIGINS and reportable(row, "error")):
        miss = f"{abs(test['error']):.0%} {'above' if test['error'] > 0 else 'below'}"
        yield (
            f"Made {_ORIGINS[test['test']]} years before the survey, this forecast would have been "
            f"{'within 1% of' if abs(test['error']) < 0.01 else miss} the births "
            f"reported for the next five years{_coverage(test)}."
        )


def with_80_limits(row: Mapping[str, Any], decimals: int, unit: str = "") -> str:
    inner = _limit_texts(row, decimals)[0]
    return number(row["estimate"], decimals) + unit + f" (80% limits {inner})" * bool(inner)


def _coverage(test: Mapping[str, Any]) -> str:
    if pd.isna(test["lower"]):
        return ""
    if test["lower_80"] <= test["observed"] <= test["upper_80"]:
        return ", which lay inside its 80% limits"
    if test["lower"] <= test["observed"] <= test["upper"]:
        return ", which lay outside its 80% limits but inside the 95%"
    return ", which lay outside even its 95% limits"


def forecast_tables(results: Results) -> Iterator[Table]:
    if (rows := results["forecast"]).empty:
        return
    header = ["Measure", "Year", "Constant behaviour", "Forecast", *LIMIT_HEADINGS]
    ahead = rows["year"] - rows["year"].min() + 1
    for group, found in results.by_group(
        rows[(ahead % _YEARS_SHOWN == 0) | (ahead == ahead.max())]
    ):
        caption = f"The forecast, {group_title(results, group)}{flag_notes(found[0])}"
        table = Table(caption, header, groups=[group])
        for (measure,), part in grouped(found, "measure").items():
            quantity = FORECAST.quantity(measure)
            label, decimals = quantity.label, quantity.unit.decimals
            for place, row in enumerate(map(national, part)):
                values = (number(row[name], decimals) for name in ("constant", "estimate"))
                cells = [
                    *(marked_for_size(text, row) for text in values),
                    *_limit_texts(row, decimals),
                ]
                table.rows.append(
                    ["" if place else Cell(label, row["unit"]), str(row["year"]), *cells]
                )
        yield table


def backtest_tables(results: Results) -> Iterator[Table]:
    header = ["Test", "Method", "Projected", *LIMIT_HEADINGS, "Reported", "Error (%)"]
    for group, rows in results.by_group(results["backtest"]):
        caption = f"Weighted births in five years, {group_title(results, group)}"
        table = Table(caption, header, groups=[group], text_columns=2)
        for test, title in TESTS.items():
            for place, row in enumerate(row for row in rows if row["test"] == test):
                labels = "" if place else title, METHODS[row["method"]]
                table.rows.append([*labels, *comparison_cells(row, 0)])
        yield table


def comparison_cells(row: Mapping[str, Any], decimals: int) -> list[str]:
    predicted, observed = (number(row[name], decimals) for name in ("predicted", "observed"))
    shown = [
        marked_for_size(text, row) for text in (predicted, observed, number(row["error"], 1, 100))
    ]
    return [shown[0], *_limit_texts(row, decimals), *shown[1:]]


def _limit_texts(row: Mapping[str, Any], decimals: int) -> list[str]:
    if is_hidden(row) or pd.isna(row["lower"]):
        return ["", ""]
    return [
        f"{number(row[f'lower{level}'], decimals)} to {number(row[f'upper{level}'], decimals)}"
        for level in ("_80", "")
    ]


def gaps(results: Results) -> list[str]:
    return not_computed(results, PROJECTIONS) or not_computed(results, FERTILITY_RATES)


def use_for_forecast(results: Results, year: int) -> Iterator[str]:
    for row in records(select(results["forecast_use"], {"year": year})):
        if is_hidden(row):
            continue
        use = f"modern use among {AMONG[row['among']]}"
        if pd.isna(row["estimate"]):
            yield f"No change in {use} could bring that about alone."
        else:
            yield (
                f"If contraception alone did it, {use} would go from {row['today']:.0%} to "
                f"{row['estimate']:.0%}."
            )
