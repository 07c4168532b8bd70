"""Century-month codes of other calendars, brought to the Gregorian one."""

import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path

import numpy as np

from fertpkg.errors import InputError
from fertpkg.io.countries import comparable
from fertpkg.models.checks import Array

OFFSETS = {"gregorian": 0, "ethiopian": 92, "nepali": -681, "nepali_1996": 519, "afghan": 255}
_FIRST_YEAR, _LAST_YEAR = 1950, 2049
# The Gregorian years of fieldwork, by which an already converted file is known.
_ETHIOPIAN_ROUNDS = {
    "ET4": (2000, 2005),
    "ET5": (2005,),
    "ET6": (2010, 2011),
    "ET7": (2016, 2019),
    "ET8": (2024, 2025),
}
_LATEST_MONTH = 8000
# What Stata's months since 1960 lack to be century months.
STATA_MONTHS = 721
# How a country with a calendar of its own is named, in several languages and by its codes.
_OWN_CALENDARS = {
    r"et|eth|0*231|et[ib]r\w\w.*|(.*_)?[ae]th?iop.*|eth?_?(dhs|mics).*": ["ethiopian"],
    r"af|afg|0*4|af[ib]r\w\w.*|(.*_)?afe?g[hu]?an.*": ["afghan"],
    r"np|npl|0*524|np[ib]r\w\w.*|(.*_)?nepal.*": ["nepali", "nepali_1996"],
}


def as_dates(values: Array) -> Array:
    """NaN for missing-value codes, and for anything else that is not a whole month."""
    whole = (values == np.floor(values)) & (np.abs(values) < _LATEST_MONTH) & (values != 0)
    return np.where(whole, values, np.nan)


def year_of(month: float) -> int:
    return 1900 + int((month - 1) // 12)


def are_years(dates: Array) -> bool:
    known = dates[~np.isnan(as_dates(dates))]
    return bool(len(known) and ((known >= 1880) & (known <= 2100)).mean() > 0.95)


def choose_calendar(
    file: Path, survey_code: str, interview: float, stated: str | int | None, first_year: int
) -> tuple[str, int]:
    """The calendar's name and the months to add, for a typical month of interview."""
    calendar = _by_survey_code(survey_code, year_of(interview)) if stated is None else stated
    offset = calendar if isinstance(calendar, int) else OFFSETS[calendar]
    year = year_of(interview + offset)
    if not (first_year if stated is None else _FIRST_YEAR) <= year <= _LAST_YEAR:
        fitting = _choices([*OFFSETS, STATA_MONTHS], interview, first_year)
        cause = f"has interviews in the year {year}: its dates are not Gregorian century months"
        remedy = "Check the interview column, or set the calendar that gives the survey's year: "
        remedy += " or ".join([*fitting, "`calendar:` with the months to add"])
        raise InputError(file, cause, remedy)
    return (calendar if isinstance(calendar, str) else f"shifted by {offset} months"), offset


def refuse_unstated_calendar(file: Path, names: Iterable[str], interview: float) -> None:
    """Refuse a survey if any of its `names` shows a country that has a calendar of its own.

    An Ethiopian year is seven or eight behind, and so looks as plausible as the right one.
    """
    for name in names:
        for pattern, calendars in _OWN_CALENDARS.items():
            if re.fullmatch(pattern, comparable(name)):
                cause = (
                    f"seems to be of a country with its own calendar ('{name}'), and nothing shows "
                    "which calendar its dates are in"
                )
                choices = " or ".join(_choices(["gregorian", *calendars], interview, _FIRST_YEAR))
                remedy = f"Set the one that gives the survey's year: {choices or '`calendar: …`'}"
                raise InputError(file, cause, remedy)


def _choices(calendars: Iterable[str | int], interview: float, first_year: int) -> list[str]:
    """Return the config's line for each of these calendars that gives a possible year."""
    lines = []
    for calendar in calendars:
        year = year_of(interview + (calendar if isinstance(calendar, int) else OFFSETS[calendar]))
        if first_year <= year <= date.today().year:
            meaning = " (Stata's months since 1960)" if calendar == STATA_MONTHS else ""
            lines.append(f"`calendar: {calendar}` for {year}{meaning}")
    return lines


def _by_survey_code(code: str, year: int) -> str:
    if code.startswith("ET") and year not in _ETHIOPIAN_ROUNDS.get(code, ()):
        return "ethiopian"
    if code in ("NP", "NP3") and year < 1990:
        return "nepali_1996"
    if code.startswith("NP") and year >= 2050:
        return "nepali"
    if code.startswith("AF") and year < 2005:
        return "afghan"
    return "gregorian"
