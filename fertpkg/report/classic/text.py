"""The three classic models on a survey, in sentences and tables."""

from collections.abc import Iterator, Mapping, Sequence

from fertpkg.catalogue.classic import MODEL_INPUTS
from fertpkg.catalogue.quantities import Unit
from fertpkg.project.descriptions import describe_scenario
from fertpkg.project.scenario import BASELINE, Scenario
from fertpkg.report.classic.bidwell_tables import survey_cohort_tables
from fertpkg.report.kit.results import Results, by_measure, is_hidden, records, reportable
from fertpkg.report.kit.tables import Cell, Table, estimate_cell, parameter_tables
from fertpkg.report.kit.words import (
    NO_CHANGE,
    birth_name,
    flag_notes,
    group_title,
    listed,
    marked_for_size,
    number,
    sentence_case,
    with_interval,
)
from fertpkg.sampling.flags import (
    NOT_CONVERGED,
    ON_A_BOUND,
    POOR_FIT,
    WEAKLY_IDENTIFIED,
    read_flags,
)

MODELS = {
    "renewal": "Renewal (Sheps–Perrin)",
    "cohort_flow": "Cohort flow (Khalifa–Rachad)",
    "age_parity": "Age–parity (Bidwell)",
}
_BEST_SECTORS = 10
_LARGE_FORECAST_ERROR, _FAR_FROM_OBSERVED = 0.15, 0.1


def implied_tables(results: Results) -> Iterator[Table]:
    header = ["Years since union", "Implied by the model", "Observed", "Women observed"]
    for group, rows in results.by_group(results["implied_births"]):
        table = Table(f"Births per woman, {group_title(group)}", header, groups=[group])
        for row in rows:
            values = (
                marked_for_size(number(row[name], 2), row) for name in ("implied", "observed")
            )
            table.rows.append([str(row["years"]), *values, number(row["n"], 0)])
        yield table


def scenario_tables(results: Results, labels: Mapping[str, str]) -> Iterator[Table]:
    if (rows := results["projections"]).empty:
        return
    header = ["Model", "Scenario", "Births", "Births averted", "Living children"]
    measures = ("cumulative_births", "births_averted", "living_children")
    rows = rows[rows["model"].isin(list(MODELS)) & rows["measure"].isin(measures)]
    years = rows.groupby("model")["year"]
    span = years.nunique().max()
    for group, last in results.by_group(rows[rows["year"] == years.transform("max")]):
        caption = f"After {span} years, {group_title(group)}"
        table = Table(caption, header, groups=[group], text_columns=2)
        for (model, scenario), found in by_measure(last, "model", "scenario").items():
            first, decimals = found[measures[0]], 0 if model == "age_parity" else 2
            if scenario == BASELINE.name:
                shared = flag_notes(first, "", "")
                names = [
                    Cell(MODELS[model], first["unit"] + flag_notes(first)),
                    Cell(labels[scenario]),
                ]
            else:
                own = flag_notes(first, "", "").replace(shared, "").strip("; ")
                names = [Cell(""), Cell(labels.get(scenario, scenario), own)]
            cells = (
                estimate_cell(found.get(name), Unit("", decimals=decimals)) for name in measures
            )
            table.rows.append([*names, *cells])
        yield table


def sector_table(results: Results) -> Table:
    header = ["Sector", "Rank", "Births averted", "Woman-years", "Averted per woman-year"]
    caption = "If a sector's births stopped for a generation: the best, per 1,000 women"
    table = Table(caption, header)
    for row in [row for row in records(results["sectors"]) if not is_hidden(row)][:_BEST_SECTORS]:
        counts = (number(row[name], 0) for name in ("rank", "births_averted", "woman_years"))
        rate = marked_for_size(number(row["averted_per_woman_year"], 3), row)
        table.rows.append([sentence_case(row["sector"]), *counts, rate])
    return table


def findings(results: Results, scenarios: Sequence[dict]) -> Iterator[str]:
    """The scenario that averts most births in the cohort-flow model."""
    rows = []
    for scenario in scenarios:
        equal = {"model": "cohort_flow", "measure": "births_averted", "scenario": scenario["name"]}
        row = reportable(results.one("projections", None, **equal))
        rows += [(row, scenario)] if row and row["lower"] > 0 else []
    base = results.one(
        "projections", model="cohort_flow", measure="cumulative_births", scenario="baseline"
    )
    if rows and base:
        row, scenario = max(rows, key=lambda pair: pair[0]["estimate"])
        has_deaths = results.one("projections", measure="living_children") is not None
        ignored = {"sector", "prevalence", "postpartum_contraception", "minimum_interval"}
        ignored |= {"stop_at_parity", "later_first_birth"} | (
            set() if has_deaths else {"child_mortality_factor"}
        )
        applied = describe_scenario(
            Scenario.from_config({k: v for k, v in scenario.items() if k not in ignored})
        )
        caution = flag_notes(row, " The fit behind this is flagged: ", ".")
        yield (
            f"In the cohort-flow model, {applied} would avert {with_interval(row, 2)} of "
            f"{number(base['estimate'], 2)} births per woman by year "
            f"{row['year']} of union.{caution}"
        )


def fit_warnings(results: Results) -> Iterator[str]:
    fits = results.rows("fit", parameter="fecundability")
    for fault in (NOT_CONVERGED, POOR_FIT, WEAKLY_IDENTIFIED, ON_A_BOUND):
        if orders := [row.order for row in fits.itertuples() if fault in read_flags(row.flag)]:
            births = listed([birth_name(order) for order in orders])
            yield f"Fitted fecundability is flagged “{fault}” for the {births}."


def classic_warnings(results: Results) -> Iterator[str]:
    births = reportable(results.one("implied_births"), "observed")
    if births and abs(births["implied"] - births["observed"]) > (
        _FAR_FROM_OBSERVED * births["observed"]
    ):
        yield (
            "The renewal and cohort-flow models, in which no one stops, imply "
            f"{births['implied']:.2f} births in {births['years']} years of union, against "
            f"{births['observed']:.2f} observed. "
            "Their births averted are out of scale in the same way."
        )
    test = reportable(results.one("backtest", method="constant"), "error")
    if test and abs(test["error"]) > _LARGE_FORECAST_ERROR:
        yield (
            "At constant rates, the age–parity model would have missed the last five years' "
            f"births by {test['error']:+.0%}. "
            "Read its projections as comparisons of scenarios, not as forecasts."
        )


def classic_tables(results: Results) -> Iterator[Table]:
    yield from scenario_tables(results, all_labels(results))
    yield from implied_tables(results)
    yield from parameter_tables(results, MODEL_INPUTS, "Inputs to the models")


def age_parity_tables(results: Results) -> list[Table]:
    return [sector_table(results), *survey_cohort_tables(results, all_labels(results))]


def all_labels(results: Results) -> dict[str, str]:
    return NO_CHANGE | {row["scenario"]: row["label"] for row in records(results["scenarios"])}
