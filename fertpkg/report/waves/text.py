"""Change between waves, and earlier forecasts against later waves, in sentences and tables."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from fertpkg.catalogue.quantities import BIRTHS_PER_WOMAN, MONTHS
from fertpkg.io.outputs import ALL
from fertpkg.report.forecast.text import LIMIT_HEADINGS, comparison_cells, with_80_limits
from fertpkg.report.kit.results import excludes_zero, records, reportable, select, unsigned
from fertpkg.report.kit.tables import Cell, Table, by_key, flagged_cell
from fertpkg.report.kit.words import birth_name, number, span, with_interval
from fertpkg.report.waves.results import Waves, comparable_waves


class WaveFindings(NamedTuple):
    """Each of `changes` and `checked` is a sentence, after the surveys that it speaks of."""

    comparable: bool
    changes: list[tuple[set[str], str]]
    overlaps: list[str]
    table: Table
    checks: list[Table]
    checked: list[tuple[set[str], str]]

    @classmethod
    def of(cls, waves: Waves) -> "WaveFindings":
        trends, checks = waves["trends"], waves["forecast_checks"]
        return cls(
            comparable=any(comparable_waves(trends)),
            changes=list(wave_findings(trends, waves["contrasts"], waves.covariates)),
            overlaps=list(overlap_findings(waves["wave_overlaps"])),
            table=trend_table(trends, waves.covariates),
            checks=list(check_tables(checks)),
            checked=list(check_findings(checks)),
        )


def wave_findings(
    trends: pd.DataFrame, contrasts: pd.DataFrame, covariates: Sequence[str]
) -> Iterator[tuple[set[str], str]]:
    """Each sentence, after the surveys of the country that it speaks of."""
    for title, rows in comparable_waves(trends):
        first, last = rows.iloc[0], rows.iloc[-1]
        pair = {"between": "waves", "survey": last["survey"], "versus": first["survey"]}
        changes = select(contrasts, {**dict.fromkeys(covariates, ALL), **pair})
        years = f"between the surveys of {int(first['year'])} and {int(last['year'])}"
        for equal, subject, times, decimals, unit in (
            (
                {"measure": "quintum", "order": 2},
                "the share with a second birth within five years",
                100,
                1,
                " points",
            ),
            ({"measure": "tfr"}, "the total fertility rate", 1, 2, " births"),
        ):
            for row in records(select(changes, equal)):
                if not reportable(row, "se"):
                    continue
                change = "shows no clear change"
                if excludes_zero(row):
                    size = with_interval(unsigned(row, times), decimals, unit)
                    change = f"{'rose' if row['estimate'] > 0 else 'fell'} by {size}"
                yield set(rows["survey"]), f"{title}: {years}, {subject} {change}."


def overlap_findings(overlaps: pd.DataFrame) -> Iterator[str]:
    """Each wave against the one before it, in the years that both describe."""
    for row in records(overlaps[overlaps["se"] > 0].drop_duplicates("survey", keep="last")):
        both = (
            f"For {span(row)}, the TFR at ages 15–34 is {number(row['earlier_rate'], 2)} in "
            f"{row['versus']} and {number(row['later_rate'], 2)} in {row['survey']}"
            + " (synthetic data)"
            * bool(row["synthetic"])
        )
        if excludes_zero(row):
            yield (
                f"{both}. The gap, {with_interval(row, 2)}, is beyond sampling error: births may "
                "have been omitted or moved, or the samples differ."
            )
        else:
            yield f"{both}, which agree within sampling error."


def trend_table(trends: pd.DataFrame, covariates: Sequence[str]) -> Table:
    rows = select(trends, dict.fromkeys(covariates, ALL))
    rows = rows.assign(order=rows["order"].fillna(0))
    orders = sorted(set(rows["order"]) - {0})[:4]
    found = by_key(rows, ["survey", "order", "measure"])
    header = [
        "Survey",
        "Country",
        "Year",
        *(f"Trimean to the {birth_name(int(k))} (months)" for k in orders),
        "Total fertility rate",
    ]
    table = Table("All women in each survey", header, text_columns=2)
    for wave in records(rows.drop_duplicates("survey")):
        wanted = [*((order, "trimean") for order in orders), (0, "tfr")]
        estimates = [(found.get((wave["survey"], k, name)), name) for k, name in wanted]
        cells = [
            flagged_cell(row, MONTHS if name == "trimean" else BIRTHS_PER_WOMAN)
            for row, name in estimates
        ]
        year = "–" if pd.isna(wave["year"]) else str(int(wave["year"]))
        table.rows.append(
            [Cell(wave["survey"], "synthetic" * wave["synthetic"]), wave["country"], year, *cells]
        )
    return table


def checked_pairs(checks: pd.DataFrame) -> list[pd.DataFrame]:
    """Each forecast against the one later wave that checks most of its years, oldest first."""
    pairs = [rows for _, rows in checks.groupby(["survey", "later_survey"])]
    longest = {rows["survey"].iloc[0]: rows for rows in sorted(pairs, key=len)}
    return sorted(longest.values(), key=lambda rows: rows["year"].min())


def pair_title(rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    mark = " (synthetic data)" if first["synthetic"] else ""
    return f"The forecast from {first['survey']}, against {first['later_survey']}{mark}"


def check_findings(checks: pd.DataFrame) -> Iterator[tuple[set[str], str]]:
    """The last year that each forecast was checked in, after the two surveys concerned."""
    for rows in checked_pairs(checks):
        for row in list(filter(None, (reportable(r, "observed") for r in records(rows))))[-1:]:
            forecast = with_80_limits({**row, "estimate": row["predicted"]}, 1)
            yield (
                {row["survey"], row["later_survey"]},
                f"For {row['year']}, {row['survey']} forecast a total fertility rate of "
                f"{forecast} at ages 15–{row['last_age']}, and {row['later_survey']} reports "
                f"{row['observed']:.1f}{' (synthetic data)' * bool(row['synthetic'])}.",
            )


def check_tables(checks: pd.DataFrame) -> Iterator[Table]:
    header = ["Year", "Ages", "Forecast TFR", *LIMIT_HEADINGS, "Reported", "Error (%)"]
    for rows in checked_pairs(checks):
        table = Table(pair_title(rows), header, text_columns=2)
        for row in records(rows):
            table.rows.append(
                [str(row["year"]), f"15–{row['last_age']}", *comparison_cells(row, 2)]
            )
        yield table
