"""The wait for each birth, in sentences and tables. A difference is claimed only if it is clear."""

from collections.abc import Iterator

import numpy as np

from fertpkg.catalogue.declaration import FIRST_INTERVAL, WHOLE_HISTORIES
from fertpkg.catalogue.intervals import RATES, SUMMARY
from fertpkg.io.outputs import ALL
from fertpkg.report.kit.results import (
    Levels,
    Results,
    excludes_zero,
    grouped,
    is_hidden,
    records,
    reportable,
    select,
    unsigned,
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
from fertpkg.report.kit.words import (
    birth_name,
    covered,
    flag_notes,
    group_label,
    group_title,
    in_years,
    listed,
    marked_for_size,
    not_computed,
    number,
    sentence_case,
    span,
    with_interval,
)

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


def leading_order(results: Results) -> int | None:
    """The second birth, or the nearest thing to it: first intervals depend on dates of union."""
    return next((order for order in results.orders if order > 1), min(results.orders, default=None))


def findings(results: Results) -> list[str]:
    if (leading := leading_order(results)) is None:
        return []
    others = [order for order in results.orders[:_MOST_ORDERS] if order != leading]
    later = (text for order in others for text in _level(results, order))
    return [*_level(results, leading), *_differences(results, leading), *later]


def gaps(results: Results) -> list[str]:
    return not_computed(results, FIRST_INTERVAL, WHOLE_HISTORIES)


def _level(results: Results, order: int) -> Iterator[str]:
    start = "first union" if order == 1 else f"a {birth_name(order - 1)}"
    if median := reportable(results.one("summary", order=order, measure="median")):
        wait = with_interval(median, 1, " months")
        text = f"After {start}, half of women have a {birth_name(order)} within {wait}"
        quintum = reportable(results.one("summary", order=order, measure="quintum"))
        text += f", and {quintum['estimate']:.0%} within five years" if quintum else ""
        yield f"{text}{flag_notes(median)}.{pooled_years(results, order)}"
    elif results.about["counts_only"]:
        ends = [
            f"{number(row['estimate'], 1)} months for "
            f"{group_title({name: row[name] for name in results.covariates})}"
            for row in extreme_trimeans(results, order)
        ]
        if ends:
            verb = "ranges from" if len(ends) > 1 else "is"
            yield f"The trimean wait for the {birth_name(order)} {verb} {' to '.join(ends)}."


def extreme_trimeans(results: Results, order: int) -> list[dict]:
    """The shortest and the longest, for grouped counts, which have no total."""
    rows = records(select(results["summary"], {"order": order, "measure": "trimean"}))
    ranked = sorted(filter(reportable, rows), key=lambda row: row["estimate"])
    return [*ranked[:1], *ranked[1:][-1:]]


def _differences(results: Results, order: int) -> Iterator[str]:
    """The quintum of the first level against the last: fixed, so as not to pick the largest gap."""
    birth = f"a {birth_name(order)} within five years"
    years = in_years(results, "intervals", "Over all intervals begun in {}, ", order=order)
    for covariate in results.covariates:
        groups = results.groupings.get((covariate,), [])
        if len(groups) < 2:
            continue
        equal = {"order": order, "measure": "quintum", "versus": groups[0][covariate]}
        if not (row := reportable(results.one("contrasts", groups[-1], **equal), "se")):
            continue
        base, other = group_title(groups[0]), group_title(groups[-1])
        if excludes_zero(row):
            more, fewer = (other, base) if row["estimate"] > 0 else (base, other)
            gap = with_interval(unsigned(row, 100), 1, " points")
            yield sentence_case(
                f"{years}{more} are more likely than {fewer} to have {birth}, by {gap}."
            )
        else:
            pair = f"{base} and {other}"
            yield sentence_case(
                f"{years}the share with {birth} does not clearly differ between {pair}."
            )


def pooled_years(results: Results, order: int) -> str:
    """A sentence on when the intervals of a pooled table began."""
    if not (row := covered(results, "intervals", order=order)):
        return ""
    older = f", {row['older_share']:.0%} of them over ten years before the survey"
    return f" This pools intervals begun in {span(row)}{older * (row['older_share'] > 0)}."


def years_notes(results: Results) -> Iterator[str]:
    """The years behind the pooled tables and the rates."""
    rows = records(select(results["years_covered"], {"result": "intervals"}))
    if rows:
        spans = [f"{span(row)} for the {birth_name(int(row['order']))}" for row in rows]
        yield f"These tables and the fits pool intervals begun in {listed(spans)}."
    if len(results["rates"]) and (fertility := in_years(results, "fertility_rates", "{}")):
        yield (
            f"Fertility rates cover {fertility}. The median preceding interval, child mortality "
            f"and rates by age and parity cover {in_years(results, 'recent_births', '{}')}."
        )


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
            labels = (_label({names[1]: level}) for level in across)
            header = [sentence_case(names[0]), "Measure", *labels]
            table = Table(
                f"Waiting time to the {birth_name(order)}",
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
                    [_label({names[0]: level}), "Women", *(number(n, 0) for n in sizes)]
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
        header = ["Group", "Women", *headings(SUMMARY, names)]
        table = Table(f"Every measure of the wait for the {birth_name(order)}", header, order=order)
        for group in results.groups:
            if first := found.get((*group.values(), names[0])):
                cells = measure_cells(SUMMARY, {k: found[*group.values(), k] for k in names}, names)
                table.rows.append([_label(group), number(first["n"], 0), *cells])
        yield table


def rate_tables(results: Results) -> Iterator[Table]:
    if results["rates"].empty:
        return
    found = by_key(results["rates"], [*results.covariates, "measure"])
    for grouping in results.groupings.values():
        for start in range(0, len(grouping), _MOST_COLUMNS):
            groups = grouping[start : start + _MOST_COLUMNS]
            table = Table(
                "Indicators of a DHS report", ["Indicator", *map(_label, groups)], groups=groups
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
    columns = ["order", *results.covariates, "n", "flag", *_LIFE_TABLE]
    for group, found in results.by_group(results["life_tables"][columns]):
        for (order,), rows in grouped(found, "order").items():
            caption = f"Life table of the {birth_name(order)}, {group_title(group)}: "
            if is_hidden(rows[0]):
                yield Table(f"{caption}not shown, as it has under 25 women", (), [], order, [group])
                continue
            caption += marked_for_size(f"{rows[0]['n']:,} women", rows[0])
            text: list[list[str | Cell]] = [
                list(map(number, map(row.get, _LIFE_TABLE), decimals)) for row in rows
            ]
            tail = empty_tail(np.array([row["births"] for row in rows]))
            yield Table(caption, header, text, order, [group], text_columns=0, tail=tail)


def empty_tail(births: np.ndarray) -> int:
    """How many of the last rows hold next to none of the births."""
    rows = int((births[:0:-1].cumsum() <= _TAIL_SHARE * births.sum()).sum())
    return rows if rows >= _SHORTEST_TAIL else 0


def _label(group: Levels) -> str:
    return sentence_case(group_label(group))
