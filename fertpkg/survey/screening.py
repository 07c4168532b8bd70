"""Records that cannot be used: each is counted under one reason, and too many stop the run."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from fertpkg.errors import InputError
from fertpkg.models.checks import Array
from fertpkg.survey.calendars import year_of
from fertpkg.survey.model import About

YOUNGEST_MOTHER = 8 * 12
_OLDEST_WOMAN = 100 * 12
_LATEST_MONTH = 8000
_LONGEST_PAUSE = 12


def as_dates(values: Array) -> Array:
    """NaN for missing-value codes, and for anything else that is not a whole month."""
    whole = (values == np.floor(values)) & (np.abs(values) < _LATEST_MONTH) & (values != 0)
    return np.where(whole, values, np.nan)


def refuse_pooled_dates(file: Path, interview: Array, column: str) -> None:
    months, counts = np.unique(interview[~np.isnan(interview)], return_counts=True)
    months = months[counts >= counts.sum() / 1000]
    for before, after in pairwise(months):
        smaller = min((interview <= before).mean(), (interview >= after).mean())
        if after - before > _LONGEST_PAUSE and smaller > 0.01:
            cause = (
                f"holds several surveys: fieldwork stops in {year_of(before)} and starts again in "
                f"{year_of(after)} (by {column})"
            )
            remedy = "Give each its own entry, with `where:` on a column such as the year"
            raise InputError(file, cause, remedy)


def screen(
    file: Path,
    women: pd.DataFrame,
    births: pd.DataFrame,
    about: About,
    nonrespondents: bool,
    most_excluded: float,
) -> Array:
    """Which women can be used. A faulty birth would shift its mother's orders, so she is not."""
    kept = np.ones(len(women), bool)
    if nonrespondents:
        kept = (women["weight"] > 0).to_numpy() | women["born"].notna().to_numpy()
        about.count("women: not interviewed", "excluded", (~kept).sum())
    eligible, faults = kept.sum(), {}
    linked = births[births["row"] >= 0]
    for reason, faulty in _faults(women, linked).items():
        faults[reason] = int((kept & faulty).sum())
        about.count(f"women: {reason}", "excluded", faults[reason])
        kept &= ~faulty
    about.count("women: used", "used", kept.sum())
    orphans, used = len(births) - len(linked), kept[linked["row"]].sum()
    about.count("births: in the file", "total", len(births))
    about.count("births: mother not in the women's file", "excluded", orphans)
    about.count("births: mother excluded", "excluded", len(linked) - used)
    about.count("births: used", "used", used)
    remedy = "Check that it is one whole survey and its columns are right"
    remedy += ", or raise `max_excluded_share`" if kept.any() else ""
    listed = "; ".join(f"{reason}: {count:,}" for reason, count in faults.items() if count)
    lost = f"{eligible - kept.sum():,} of {eligible:,} women cannot be used ({listed})"
    if not kept.any() or eligible - kept.sum() > most_excluded * eligible:
        raise InputError(file, f"{lost}, past the limit of {most_excluded:.0%}", remedy)
    unlinked = f"{orphans:,} of {len(births):,} births have no mother in the women's file"
    if orphans > most_excluded * len(births):
        raise InputError(file, unlinked, remedy)
    if not used:
        raise InputError(file, "has no births", "Check the column for `child_born`")
    about.warnings += [f"{text}." for text, any_ in ((lost, listed), (unlinked, orphans)) if any_]
    return kept


def _faults(women: pd.DataFrame, births: pd.DataFrame) -> dict[str, Array]:
    row, date = births["row"].to_numpy(), births["date"].to_numpy()
    interview, born = women["interview"].to_numpy(), women["born"].to_numpy()
    age, fieldwork = interview - born, np.abs(interview - np.nanmedian(interview))

    def mothers(faulty: Array) -> Array:
        return np.bincount(row[faulty], minlength=len(women)) > 0

    faults = _repeats(women, row, date) if "id" in women else {}
    faults["weight zero, negative or missing"] = ~(women["weight"] > 0).to_numpy()
    weight = women["weight"].to_numpy()
    typical = np.median(weight[weight > 0]) if (weight > 0).any() else np.inf
    faults["weight over 100,000 times the median"] = weight / 100_000 > typical
    faults["date of interview or own birth missing"] = np.isnan(age)
    impossible = (age < YOUNGEST_MOTHER) | (age > _OLDEST_WOMAN) | (fieldwork > 120)
    faults["impossible age or date of interview"] = impossible
    if "psu" in women:
        faults["PSU missing"] = women["psu"].isna().to_numpy()
    faults["a birth with no date"] = mothers(np.isnan(date))
    faults["a birth after the interview"] = mothers(date > interview[row])
    faults["a birth before age 8"] = mothers(date < born[row] + YOUNGEST_MOTHER)
    if "children" in women:
        stated, listed = women["children"].to_numpy(), np.bincount(row, minlength=len(women))
        faults["birth history differs from children ever born"] = (stated < 90) & (stated != listed)
    return faults


def _repeats(women: pd.DataFrame, row: Array, date: Array) -> dict[str, Array]:
    """Keep one of several identical records, and none of several that disagree."""
    shared = women["id"].duplicated(keep=False) & women["id"].notna()
    if not shared.any():
        return {}
    history = np.bincount(row, np.nan_to_num(date) ** 2, minlength=len(women))
    rivals = women[shared].assign(history=history[shared])
    # A separate births file links its children to the last copy only.
    copies = rivals.duplicated(keep="last") | (
        rivals.drop(columns="history").duplicated(keep="last") & (rivals["history"] == 0)
    )
    differing = rivals.loc[~copies, "id"].duplicated(keep=False)
    return {
        reason: found.reindex(women.index, fill_value=False).to_numpy()
        for reason, found in (
            ("repeated id, a copy of another record", copies),
            ("repeated id, records differ", differing),
        )
    }
