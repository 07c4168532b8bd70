"""Century-month codes of other calendars, brought to the Gregorian one."""

from datetime import date
from pathlib import Path

import numpy as np

from fertpkg.errors import InputError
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
        years = {name: year_of(interview + months) for name, months in OFFSETS.items()}
        fitting = [
            f"`calendar: {k}` for {v}"
            for k, v in years.items()
            if first_year <= v <= date.today().year
        ]
        cause = f"has interviews in the year {year}: its dates are not Gregorian century months"
        remedy = "Check the interview column, or set the calendar that gives the survey's year: "
        remedy += " or ".join([*fitting, "`calendar:` with the months to add"])
        raise InputError(file, cause, remedy)
    return (calendar if isinstance(calendar, str) else f"shifted by {offset} months"), offset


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
