"""The wait for each birth, in sentences and tables. A difference is claimed only if it is clear."""

from collections.abc import Iterator

import numpy as np

from fertpkg.catalogue.declaration import FIRST_INTERVAL, WHOLE_HISTORIES
from fertpkg.catalogue.intervals import RATES, SUMMARY
from fertpkg.config.orders import Order
from fertpkg.io.outputs import ALL
from fertpkg.report.kit.differences import differences
from fertpkg.report.kit.results import (
    Levels,
    Results,
    Row,
    grouped,
    is_hidden,
    records,
    reportable,
    select,
    split_by,
)
from fertpkg.report.kit.tables import (
    Cell,
    Table,
    by_key,
    estimate_cell,
    flagged_cell,
    headings,
    measure_cells,
)
from fertpkg.report.kit.terms import group_label, group_title, term_name
from fertpkg.report.kit.words import (
    birth_before,
    birth_name,
    covered,
    flag_notes,
    flag_words,
    in_years,
    not_computed,
    number,
    sentence_case,
    span,
    whom,
    with_interval,
)
from fertpkg.sampling.flags import CASES

# Each column's heading and decimals.
_LIFE_TABLE = {
    "start": ("From month", 0),
    "entering": ("Entering", 1),
    "births": ("Births", 1),
    "censored": ("Censored", 1),
    "q": ("Chance of a birth, q", 3),
    "survival": ("Survival", 3),
    "density": ("Density", 4),
    "hazard": ("Hazard", 4),
    "L": ("L", 2),
    "T": ("T", 2),
    "e": ("e", 2),
}
_MOST_COLUMNS = 8
# A tail holds at most this share of a table's births, and is folded if it has this many rows.
_TAIL_SHARE, _SHORTEST_TAIL = 0.01, 4
_MOST_ORDERS = 3
_MEASURES = (
    "The trimean averages the three quartiles, with double weight on the median. The quintum is "
    "the share who have the birth within five years. The mean covers only as long as the table, "
    "so it grows with the share who never have another birth; prefer the trimean."
)
_CONVENTIONS = {
    "standard": "Survival is the share still waiting at the row's start. L is the months waited in "
    "the row, T those from the row on, and e the wait that remains.",
    "al_desouki": "In the convention of Al-Desouki et al.: survival is at the row's end, and L, T "
    "and e come from the numbers entering, in units of one row.",
}


def leading_order(results: Results) -> Order | None:
    """The second birth, or the nearest thing to it: first intervals depend on dates of union."""
    return next((order for order in results.orders if order != 1), next(iter(results.orders), None))


def findings(results: Results) -> list[str]:
    """All from the fertility tables, and so of the same intervals as the section's figure."""
    if (leading := leading_order(results)) is None:
        return []
    others = [order for order in results.orders[:_MOST_ORDERS] if order != leading]
    share = f"The share with a {birth_name(leading)} within five years"
    return [
        *(f"{text}{pooled_years(results, leading)}" for text in _level(results, leading)),
        *differences(results, SUMMARY.name, share, order=leading),
        *(
            text
            for order in others
            for text in _level(
                results,
                order,
                in_years(results, "intervals", " (intervals begun in {})", order=order),
            )
        ),
    ]


def table_name(results: Results) -> str:
    widths = set(results["life_tables"].get("width", []))
    return f"{widths.pop():g}-month fertility table" if len(widths) == 1 else "fertility table"


def usual_wait(results: Results, order: Order) -> Row | None:
    """The trimean; or the median, where a quarter of women never have the birth."""
    rows = (results.one("summary", order=order, measure=name) for name in ("trimean", "median"))
    return next(filter(None, map(reportable, rows)), None)


def gaps(results: Results) -> list[str]:
    return not_computed(results, FIRST_INTERVAL, WHOLE_HISTORIES)


def _level(results: Results, order: Order, years: str = "") -> Iterator[str]:
    start = "first union" if order == 1 else f"the {birth_before(order)}"
    wait = usual_wait(results, order)
    quintum = reportable(results.one("summary", order=order, measure="quintum"))
    table = f"In the {table_name(results)} of the {birth_name(order)}{years}, "
    share = (
        f"{quintum['estimate']:.0%} of women have that birth within five years" if quintum else ""
    )
    if wait:
        text = f"the {wait['measure']} wait from {start} is {with_interval(wait, 1, ' months')}"
        text += f"{flag_notes(wait)}{', and ' * bool(share)}{share}."
        if wait["measure"] != "trimean" and (
            trimean := results.one("summary", order=order, measure="trimean")
        ):
            text += f" There is no trimean to quote ({flag_words(trimean['flag'])})."
        yield table + text
    elif quintum:
        yield f"{table}{share} of {start}{flag_notes(quintum)}."
    elif results.about["counts_only"]:
        ends = [
            f"{number(row['estimate'], 1)} months for {group_title(results, results.group_of(row))}"
            for row in extreme_trimeans(results, order)
        ]
        if ends:
            verb = "ranges from" if len(ends) > 1 else "is"
            yield f"The trimean wait for the {birth_name(order)} {verb} {' to '.join(ends)}."


def extreme_trimeans(results: Results, order: Order) -> list[dict]:
    """The shortest and the longest, for grouped counts, which have no total."""
    rows = records(select(results["summary"], {"order": order, "measure": "trimean"}))
    ranked = sorted(filter(reportable, rows), key=lambda row: row["estimate"])
    return [*ranked[:1], *ranked[1:][-1:]]


def pooled_years(results: Results, order: Order) -> str:
    """A sentence on when the intervals of a pooled table began."""
    if not (row := covered(results, "intervals", order=order)):
        return ""
    older = f", {row['older_share']:.0%} of them over ten years before the survey"
    pools = f"It pools the intervals begun in {span(row)}{older * (row['older_share'] > 0)}"
    return f" {pools}, and counts women who are still waiting."


def _begun(results: Results, order: Order) -> str:
    return in_years(results, "intervals", ", intervals begun in {}", order=order)


def _rates_note(results: Results) -> str:
    note = (
        f"Fertility rates cover {in_years(results, 'fertility_rates', '{}')}. The median preceding "
        f"interval and child mortality cover {in_years(results, 'recent_births', '{}')}."
    )
    if older_women := whom(results, "rates", measure="ppr_0_1"):
        note += f" Parity progression is for {older_women}."
    return note


def cross_tables(results: Results) -> Iterator[Table]:
    """Sizes, means and trimeans by two covariates, as in Al-Desouki et al.'s Tables 1 to 6."""
    for names in (names for names in results.groupings if len(names) == 2):
        down, across = (
            [*dict.fromkeys(group[name] for group in results.groupings[names]), ALL]
            for name in names
        )
        if results.about["counts_only"]:
            down, across = down[:-1], across[:-1]
        if len(across) > _MOST_COLUMNS:
            continue
        for order in results.orders:
            found = by_key(
                select(results["summary"], {"order": order}), [*results.covariates, "measure"]
            )
            labels = (_label(results, {names[1]: level}) for level in across)
            header = [sentence_case(term_name(results, names[0])), "Measure", *labels]
            table = Table(
                f"The wait for the {birth_name(order)}{_begun(results, order)}, by "
                f"{' and '.join(map(results.name_of, names))}",
                header,
                order=order,
                text_columns=2,
            )
            for level in down:
                keys = [
                    {**results.total, names[0]: level, names[1]: other}.values() for other in across
                ]
                sizes = [found.get((*key, "mean"), {}).get("n") for key in keys]
                table.rows.append(
                    [
                        _label(results, {names[0]: level}),
                        "Intervals",
                        *(number(n, 0) for n in sizes),
                    ]
                )
                for name in ("mean", "trimean"):
                    cells = (
                        estimate_cell(found.get((*key, name)), SUMMARY.quantity(name).unit)
                        for key in keys
                    )
                    table.rows.append(["", SUMMARY.quantity(name).heading, *cells])
            yield table


def summary_tables(results: Results) -> Iterator[Table]:
    for order in results.orders:
        rows = select(results["summary"], {"order": order})
        names, found = (
            list(rows["measure"].unique()),
            by_key(rows, [*results.covariates, "measure"]),
        )
        header = ["Group", "Intervals", *headings(SUMMARY, names)]
        caption = f"Every measure of the wait for the {birth_name(order)}{_begun(results, order)}"
        table = Table(caption, header, order=order, note=_MEASURES)
        for group in results.groups:
            if first := found.get((*group.values(), names[0])):
                cells = measure_cells(SUMMARY, {k: found[*group.values(), k] for k in names}, names)
                table.rows.append([_label(results, group), number(first["n"], 0), *cells])
        yield table


def rate_tables(results: Results) -> Iterator[Table]:
    if results["rates"].empty:
        return
    found = by_key(results["rates"], [*results.covariates, "measure"])
    with_rates = {key[:-1] for key in found}
    for every in results.groupings.values():
        grouping = [group for group in every if tuple(group.values()) in with_rates]
        for start in range(0, len(grouping), _MOST_COLUMNS):
            groups = grouping[start : start + _MOST_COLUMNS]
            by = " and ".join(map(results.name_of, split_by(groups[0])))
            table = Table(
                f"Indicators of a DHS report{in_years(results, 'recent_births', ', {}')}, "
                + (f"by {by}" if by else "all women"),
                ["Indicator", *(_label(results, one) for one in groups)],
                groups=groups,
                note=_rates_note(results),
            )
            for name in results["rates"]["measure"].unique():
                quantity = RATES.quantity(name)
                cells = (
                    flagged_cell(found.get((*g.values(), name)), quantity.unit) for g in groups
                )
                table.rows.append([quantity.heading, *cells])
            yield table


def life_tables(results: Results) -> Iterator[Table]:
    header, decimals = zip(*_LIFE_TABLE.values(), strict=True)
    columns, name = ["order", *results.covariates, "n", "flag", *_LIFE_TABLE], table_name(results)
    is_weighted = results.about.get("weighted", False)
    note = "The numbers entering, births and censored are weighted. " * is_weighted
    note += _CONVENTIONS[results.about["convention"]]
    begun = {order: _begun(results, order) for order in results.orders}
    for group, found in results.by_group(results["life_tables"].reindex(columns=columns)):
        for (order,), rows in grouped(found, "order").items():
            caption = (
                f"The {name} of the {birth_name(order)}{begun[order]}: "
                f"{group_title(results, group)}"
            )
            if is_hidden(rows[0]):
                yield Table(
                    f"{caption}; not shown, as it has under 25 intervals", (), [], order, [group]
                )
                continue
            few = ", which is few" * (rows[0]["n"] < CASES.bracketed_below)
            caption += f" ({rows[0]['n']:,} intervals{few}){flag_notes(rows[0])}"
            text: list[list[str | Cell]] = [
                list(map(number, map(row.get, _LIFE_TABLE), decimals)) for row in rows
            ]
            tail = empty_tail(np.array([row["births"] for row in rows]))
            yield Table(caption, header, text, order, [group], text_columns=0, tail=tail, note=note)


def empty_tail(births: np.ndarray) -> int:
    """How many of the last rows hold next to none of the births."""
    rows = int((births[:0:-1].cumsum() <= _TAIL_SHARE * births.sum()).sum())
    return rows if rows >= _SHORTEST_TAIL else 0


def _label(results: Results, group: Levels) -> str:
    return sentence_case(group_label(results, group))
