"""Bringing a survey's dates to Gregorian months, and refusing those that are only years."""

import numpy as np
import pandas as pd

from fertpkg.errors import InputError
from fertpkg.survey import calendars
from fertpkg.survey.layouts.choice import LocalDates
from fertpkg.survey.layouts.dates import STATA_MONTHS
from fertpkg.survey.layouts.layout import YEARS_ONLY
from fertpkg.survey.layouts.records import Records
from fertpkg.survey.model import About


def to_gregorian(
    records: Records,
    women: pd.DataFrame,
    births: pd.DataFrame,
    about: About,
    stated: str | int | None,
    local: LocalDates | None,
) -> None:
    _refuse_years(records, women, births)
    if stated == STATA_MONTHS and "tm" in records.find("interview")[0].display_format:
        stated = None  # they were converted on reading
    code = local.country if local else about.code.upper() if about.layout == "DHS" else ""
    about.calendar, offset = calendars.choose_calendar(
        records.file, code, women["interview"].median(), stated, records.layout.first_year
    )

    def shift(meaning: str) -> int:
        return offset if local is None or meaning in local.meanings else 0

    births["date"] = calendars.as_dates(births["date"].to_numpy()) + shift("child_born")
    for name in {"interview", "born", "union"} & set(women):
        women[name] += shift(name)
    if "union" in women:  # such as 98 or 99, which are codes and no dates
        women["union"] = women["union"].mask(women["union"] < women["born"])
        if (women["union"] > women["interview"]).sum() > women["union"].count() / 2:
            women["union"] = np.nan
            about.warnings.append(
                f"The dates of union in {records.used['union']} are only years, or are in another "
                "calendar, and are not used."
            )


def _refuse_years(records: Records, women: pd.DataFrame, births: pd.DataFrame) -> None:
    """Nepali century months look like years too, but give their women the usual ages."""
    dates = {"interview": women["interview"], "born": women["born"], "child_born": births["date"]}
    found = [name for name, values in dates.items() if calendars.are_years(values.to_numpy())]
    if "interview" in found and 10 * 12 < (dates["interview"] - dates["born"]).median() < 60 * 12:
        return
    if found:
        columns = " and ".join(records.used[name].partition(",")[0] for name in found)
        raise InputError(records.file, f"has only years in {columns}", YEARS_ONLY)
