"""Estimates worked from a DHS file's own columns, with loops and nothing of the package."""

import numpy as np
import pandas as pd
from scipy import special, stats

ESTIMATE = ["estimate", "se", "lower", "upper"]
_SCALES = {
    "logit": (special.logit, special.expit, lambda p: 1 / (p * (1 - p))),
    "log": (np.log, np.exp, lambda x: 1 / x),
    "positive": (lambda x: x, lambda x: np.maximum(x, 0), lambda x: 1),
    "linear": (lambda x: x, lambda x: x, lambda x: 1),
}


def children(women):
    """A row for each child, indexed by its mother's row, oldest first. `gap` is 0 for a twin."""
    slots = {stub: women.filter(regex=f"^{stub}_").to_numpy(float) for stub in ("b3", "b5", "b7")}
    rows = []
    for place, (mother, interview) in enumerate(women["v008"].items()):
        born = sorted(zip(*(slots[stub][place] for stub in slots), strict=True), key=_dated_first)
        previous = np.nan
        for date, alive, age in (child for child in born if not np.isnan(child[0])):
            rows.append((mother, date, interview - date, date - previous, np.inf if alive else age))
            previous = date
    return pd.DataFrame(rows, columns=["mother", "date", "ago", "gap", "lived"]).set_index("mother")


def _dated_first(child):
    return np.nan_to_num(child[0], nan=np.inf)


def second_intervals(women):
    born, rows = children(women), {}
    for mother, dates in born.groupby("mother")["date"].unique().items():
        end = dates[1] if len(dates) > 1 else women.at[mother, "v008"]
        rows[mother] = int(dates[0]), int(end - dates[0]), len(dates) > 1
    return pd.DataFrame(rows.values(), list(rows), ["start", "duration", "closed"])


def jackknife(statistic, women, cases, scale, stratified=False):
    """Estimate, SE and limits of a function of the women's weights. `cases` are those it uses."""
    psu, weight = women["v021"].to_numpy(), women["v005"].to_numpy() / 1e6
    stratum = women["v022"].to_numpy() if stratified else np.zeros(len(women))
    estimate, variance = np.asarray(statistic(weight), float), 0
    for dropped in np.unique(psu):
        same = stratum == stratum[psu == dropped][0]
        k = len(np.unique(psu[same]))
        replicate = weight * np.where(same, k / (k - 1), 1) * (psu != dropped)
        variance += (k - 1) / k * (np.asarray(statistic(replicate)) - estimate) ** 2
    se = np.sqrt(variance)
    t = stats.t.ppf(0.975, len(np.unique(psu[cases])) - len(np.unique(stratum[cases])))
    there, back, slope = _SCALES[scale]
    limits = (back(there(estimate) + sign * t * se * slope(estimate)) for sign in (-1, 1))
    return np.array([estimate, se, *limits])


def median(curve, x, women, cases, stratified=False):
    """Estimate and SE of where a rising curve crosses one half, and where its band does."""
    found = jackknife(
        lambda weight: crossing(x, curve(weight), 0.5), women, cases, "linear", stratified
    )
    with np.errstate(all="ignore"):
        share, _, lower, upper = jackknife(curve, women, cases, "logit", stratified)
    edges = (np.where(np.isnan(edge), share, edge) for edge in (upper, lower))
    return [*found[:2], *(crossing(x, edge, 0.5) for edge in edges)]


def kept_in_range(estimate, reach, lowest=0, highest=np.inf):
    """Symmetric limits, which past halfway to an end near it on the log scale."""

    def left(room):
        with np.errstate(all="ignore"):
            return np.where(
                reach <= room / 2, room - reach, room / 2 * np.exp(1 - 2 * reach / room)
            )

    upper = estimate + reach if np.isinf(highest) else highest - left(highest - estimate)
    return np.array([lowest + left(estimate - lowest), upper])


def assert_row(table, measure, expected, n):
    (row,) = table[table["measure"] == measure].to_dict("records")
    np.testing.assert_allclose([row[name] for name in ESTIMATE], expected, 1e-8, err_msg=measure)
    assert row["n"] == n, measure


def crossing(x, rising, share):
    """Where a curve, straight between its points, first reaches a share."""
    after = next(i for i, value in enumerate(rising) if value >= share)
    return np.interp(share, rising[after - 1 : after + 1], x[after - 1 : after + 1])
