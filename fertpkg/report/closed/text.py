"""Recent births by the interval before them, in sentences and tables."""

from collections.abc import Iterator
from itertools import product

from fertpkg.catalogue.counted import LATEST_ONLY
from fertpkg.catalogue.drivers import SHORT_INTERVAL_RATIOS, SHORT_INTERVAL_RISKS
from fertpkg.catalogue.intervals import CLOSED_BY_REGION, CLOSED_INTERVALS
from fertpkg.catalogue.quantities import MONTHS, PERCENT
from fertpkg.io.outputs import ALL
from fertpkg.report.closed.risks import COUNTS_THOSE_WHO_STOP, deliveries_words, who_is_at_risk
from fertpkg.report.kit.differences import differences
from fertpkg.report.kit.ratios import line_cells, ratio_cells
from fertpkg.report.kit.results import (
    Results,
    Row,
    by_measure,
    is_hidden,
    records,
    reportable,
    select,
)
from fertpkg.report.kit.tables import Cell, Table, by_key, headings, measure_cells
from fertpkg.report.kit.terms import group_title, level_name, term_name
from fertpkg.report.kit.words import (
    flag_notes,
    in_unit,
    in_years,
    listed,
    number,
    sentence_case,
    skips,
    whom,
)

_UNDER, _WHO_MONTHS = "share_under_", 33
STILL_WAITING = (
    "Closed intervals leave out the women who are still waiting for a birth, and so can disagree "
    "with the fertility tables, which count them."
)
_DESCRIBES_BIRTHS = (
    "They describe recent births, and do not say who is at risk: a group whose births are growing "
    "has too few long intervals here."
)
_UNIT = "The unit is a child, and not a delivery. Mother's age is that at the interval's start."


def overall(results: Results) -> dict[str, Row]:
    """The whole sample's rows, by measure."""
    return {row["measure"]: row for row in records(results.rows("closed_intervals", term=ALL))}


def cuts(results: Results) -> list[int]:
    """From the shortest."""
    names = results["closed_intervals"].get("measure", [])
    return sorted(
        {int(name.removeprefix(_UNDER)) for name in set(names) if name.startswith(_UNDER)}
    )


def leading_cut(results: Results) -> int:
    """The WHO's, or else the longest."""
    return _WHO_MONTHS if _WHO_MONTHS in cuts(results) else max(cuts(results), default=0)


def births_words(results: Results) -> str:
    words = f"second and later births{in_years(results, 'closed_intervals')}"
    if LATEST_ONLY in whom(results, CLOSED_INTERVALS.name):
        words += f" ({LATEST_ONLY})"
    return words


def findings(results: Results) -> list[str]:
    found, leading = overall(results), leading_cut(results)
    shares = {cut: reportable(found.get(f"{_UNDER}{cut}")) for cut in cuts(results)[::-1]}
    if not (
        parts := [
            f"{in_unit(row, PERCENT)} followed an interval under {cut} months"
            for cut, row in shares.items()
            if row
        ]
    ):
        return []
    text = f"Of {births_words(results)}, {listed(parts)}."
    if median := reportable(found["median"]):
        text += f" The median interval was {in_unit(median, MONTHS)}{flag_notes(median)}."
    who = [
        f"The WHO advises 24 months from a birth to the next conception, which is {_WHO_MONTHS} "
        "between births."
    ]
    share, measure = f"The share under {leading} months", f"{_UNDER}{leading}"
    by_region = differences(results, CLOSED_BY_REGION.name, share, measure=measure)
    return [
        text,
        " ".join([*who * (leading == _WHO_MONTHS), STILL_WAITING]),
        *by_region,
        *who_is_at_risk(results, leading),
    ]


def gaps(results: Results) -> Iterator[str]:
    return skips(results, CLOSED_INTERVALS, SHORT_INTERVAL_RATIOS, SHORT_INTERVAL_RISKS)


def term_tables(results: Results) -> Iterator[Table]:
    """As the DHS prints it, with the shares under each cut."""
    names = list(overall(results))
    header = ["Term", "Level", "Births", *headings(CLOSED_INTERVALS, names)]
    for group, rows in results.by_group(results["closed_intervals"]):
        caption = (
            f"Months since the preceding birth, {births_words(results)}: "
            f"{group_title(results, group)}"
        )
        table = Table(
            caption, header, groups=[group], text_columns=2, note=f"{_UNIT} {STILL_WAITING}"
        )
        previous = None
        for (term, level), found in by_measure(rows, "term", "level").items():
            name = "All births" if term == ALL else sentence_case(term_name(results, term))
            labels = (
                name * (term != previous),
                Cell(
                    "" if term == ALL else level_name(term, level),
                    flag_notes(found["median"], "", ""),
                ),
            )
            table.rows.append(
                [
                    *labels,
                    number(found["median"]["n"], 0),
                    *measure_cells(CLOSED_INTERVALS, found, names),
                ]
            )
            previous = term
        yield table


def ranked_regions(results: Results) -> list[tuple[str, dict[str, Row]]]:
    """Each with its rows by measure, from the highest share under the leading cut."""
    found = by_measure(records(results["closed_intervals_by_region"]), "level")
    share = f"{_UNDER}{leading_cut(results)}"
    regions = [(level, rows) for (level,), rows in found.items() if share in rows]
    return sorted(regions, key=lambda one: (is_hidden(one[1][share]), -one[1][share]["estimate"]))


def region_table(results: Results) -> Table:
    names = [*(f"{_UNDER}{cut}" for cut in cuts(results)), "median"]
    caption = f"Short intervals by region, {births_words(results)}"
    table = Table(
        caption, ["Region", "Births", *headings(CLOSED_BY_REGION, names)], note=STILL_WAITING
    )
    for level, found in ranked_regions(results):
        table.rows.append(
            [level, number(found["median"]["n"], 0), *measure_cells(CLOSED_BY_REGION, found, names)]
        )
    return table


def journal_tables(results: Results, name: str = SHORT_INTERVAL_RATIOS.name) -> Iterator[Table]:
    """Crude and adjusted side by side, for each cut and kind of ratio."""
    unit, counted, caution = "Births", births_words(results), f"{_DESCRIBES_BIRTHS} {_UNIT}"
    if name == SHORT_INTERVAL_RISKS.name:
        unit = "Deliveries"
        caution = f"{COUNTS_THOSE_WHO_STOP} Birth order is that which the next child would have."
    for cut, kind in product(cuts(results)[::-1], ("odds", "prevalence")):
        if name == SHORT_INTERVAL_RISKS.name:
            counted = f"after the {deliveries_words(results, cut)}"
        crude, adjusted = (
            select(results[name], {"under": cut, "measure": f"{how}_{kind}_ratio"})
            for how in ("crude", "adjusted")
        )
        header = ["Term", "Level", unit, f"Under {cut} months"]
        header += [f"Crude {kind} ratio (95% CI)", "p", f"Adjusted {kind} ratio (95% CI)", "p"]
        caption = f"{kind.capitalize()} ratios of an interval under {cut} months, {counted}"
        note = (
            f"From a weighted {'logistic' if kind == 'odds' else 'Poisson'} model, with errors "
            "that follow the design. Adjusted ratios hold the other terms equal. These are "
            f"associations. Counts are unweighted. {caution}"
        )
        table, others = (
            Table(caption, header, text_columns=2, note=note),
            by_key(adjusted, ["term", "level"]),
        )
        for line, cells in line_cells(results, crude):
            other = others.get((line.term, line.level))
            beside = ratio_cells(other) if other or not line.row else ["–", ""]
            table.rows.append([*cells, *ratio_cells(line.row), *beside])
        yield table
