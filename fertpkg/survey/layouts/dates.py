"""Century-month codes from a date column, or from a year and a month."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fertpkg.errors import InputError
from fertpkg.io.countries import comparable
from fertpkg.models.checks import Array
from fertpkg.survey import limits
from fertpkg.survey.formats.columns import Column
from fertpkg.survey.layouts.fillers import is_code
from fertpkg.survey.layouts.layout import YEARS_ONLY

# As in the DHS: there was such an event, but its date is unknown.
_UNKNOWN = 9998
# The months in English, French, Spanish, Portuguese and German, without their accents.
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januar februar marz april mai juni juli august september oktober november dezember",
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.m](\d\d?)(?:\D.*)?")
_YEAR_LAST = re.compile(r"(?:(\d\d?)[-/.])?(\d\d?)[-/.](\d{4})(?:\s.*)?")
_NAMED = re.compile(r"\d*\W*([^\W\d]{3,})\W*(?:\d\d?\W+)?(\d{4})(?:\D.*)?")
# The display formats of each program's dates, with the unit and the day from which they count.
_FORMATS = {
    r"Stata %-?t?d.*": ("D", "1960-01-01"),
    r"Stata %-?t[cC].*": ("ms", "1960-01-01"),
    r"Stata %-?tm.*": ("M", "1960-01"),
    r"SPSS ([AEJS]?DATE|MOYR|YMDHMS).*": ("s", "1582-10-14"),
    r"SAS (DATETIME|[BE]8601DT).*": ("s", "1960-01-01"),
    r"SAS (DATE|YYMM|MMDDYY|DDMMYY|MMYY|MONYY|WORDDAT|[BE]8601DA).*": ("D", "1960-01-01"),
}
# Wide enough for the Afghan and the Nepali year.
_FIRST_YEAR, _LAST_YEAR = 1300, 2500
# Stata's months reach this in 2043, so a larger number is a century month in the wrong format.
_LATEST_STATA_MONTH = 1000
_FIRST_DAY_NUMBER, _LAST_DAY_NUMBER, _MOST_CODES, _FEW_ODD = 8000, 100_000, 10, 0.05
READABLE_FORMS = "Save them as dates, as in 2015-03-14, or as century-month codes"


def from_parts(year: Column, month: Column | None) -> Column:
    years = year.numbers().astype(float)
    month = month or Column(year.file, "no month", np.full(len(years), np.nan), {})
    months = _named_months(month) if month.is_text else month.numbers().astype(float)
    # Early DHS files have two digits, and then 97 to 99 are codes only beside an unknown month.
    is_month = (months >= 1) & (months <= 12)
    if (years[is_month] < 200).sum() > is_month.sum() / 2:
        years = np.where(is_month & (years < 200), years + 1900, years)
    dates = _century_months(years, months)
    says_nothing = is_code(years) | (np.isnan(years) & ~is_month)
    return Column(
        year.file, f"{year.name} + {month.name}", np.where(says_nothing, years, dates), {}
    )


def from_dates(columns: Sequence[Column]) -> list[Column]:
    """A file's date columns, all at once, since a few dates may not show which part is the day."""
    texts = {text for c in columns if c.is_text for text in pd.unique(c.values)}
    day_first = _day_comes_first(texts, columns)
    parsed = {text: date for text in texts if (date := _parse(text, day_first)) is not None}
    monthly = [c for c in columns if not c.is_text and _counted_from(c)[0] == "M"]
    if any(pd.Series(column.values).median() > _LATEST_STATA_MONTH for column in monthly):
        columns = [replace(c, display_format="") if c in monthly else c for c in columns]
    return [_from_text(c, parsed) if c.is_text else _from_number(c) for c in columns]


def unreadable_form(column: Column) -> str:
    """Name the form of a column of numbers that are neither century months nor codes, if so."""
    if column.is_text:
        return ""
    values = column.values[np.isfinite(column.values)]
    is_fraction = values % 1 != 0
    is_odd = is_fraction | (np.abs(values) >= _FIRST_DAY_NUMBER)
    odd = values[is_odd]
    # Codes such as 9998 are few, and dates are many.
    if len(np.unique(odd)) <= _MOST_CODES or is_odd.mean() < _FEW_ODD:
        return ""
    typical = np.median(np.abs(odd))
    if typical > _LAST_DAY_NUMBER:
        return "seconds or milliseconds since some date"
    if typical >= _FIRST_DAY_NUMBER:
        return "day numbers, as Excel, Stata and SAS count them"
    return "decimal years" if 1880 < typical < 2100 else "fractions of months"


def refuse_one_month(column: Column) -> None:
    """A date that was made from a year alone has the same month for everyone."""
    months = column.values[~is_code(column.values) & ~column.blanks] % 12
    if len(months) >= limits.ENOUGH_TO_TELL and (months == months[0]).all():
        raise InputError(column.file, f"has only years in {column.name}", YEARS_ONLY)


def _from_text(column: Column, parsed: dict[str, float]) -> Column:
    places, texts = pd.factorize(column.values)
    is_date = np.array([text in parsed for text in texts])
    numbers = pd.to_numeric(texts, errors="coerce")
    is_number = ~np.isnan(numbers) & ~is_code(numbers) & ~is_date
    if is_date[places].sum() <= is_number[places].sum():
        return column
    # Among dates, a bare number is a year with no month.
    dates = np.array([parsed.get(text, _UNKNOWN) for text in texts], float)[places]
    rest = np.flatnonzero(~(is_date | is_number)[places])
    dates[rest] = column.take(rest).numbers()
    return replace(column, values=dates, labels={}, order=())


def _from_number(column: Column) -> Column:
    (unit, start), values = _counted_from(column), column.values
    if unit:
        known = np.abs(values) < 1e14
        moments = np.datetime64(start) + np.where(known, values, 0).astype(f"timedelta64[{unit}]")
        months = (moments.astype("datetime64[M]") - np.datetime64("1899-12")).astype(float)
        return replace(column, values=np.where(known, months, np.nan), labels={})
    for last_digits in (10_000, 100):  # 20150314, or 201503
        is_date = (values >= 1900 * last_digits) & (values < 2100 * last_digits)
        if is_date.any() and is_date.sum() > (~is_code(values) & ~np.isnan(values)).sum():
            years, rest = np.divmod(values.astype(float), last_digits)
            dates = _century_months(years, rest // (last_digits // 100))
            return replace(column, values=np.where(is_date, dates, values), labels={})
    return column


def _counted_from(column: Column) -> tuple[str, str]:
    found = (v for form, v in _FORMATS.items() if re.fullmatch(form, column.display_format))
    return next(found, ("", ""))


def _century_months(years: Array | int, months: Array | int) -> Array:
    known = (years >= _FIRST_YEAR) & (years <= _LAST_YEAR) & (months >= 1) & (months <= 12)
    return np.where(known, 12 * (years - 1900) + months, _UNKNOWN)


def _month_number(name: str) -> int:
    """Return the one month whose name starts like this, in any of the languages; or else 0."""
    start = comparable(name)
    numbers = {
        number
        for names in _MONTH_NAMES
        for number, month in enumerate(names.split(), start=1)
        if month.startswith(start)
    }
    return numbers.pop() if len(start) >= 3 and len(numbers) == 1 else 0


def _named_months(column: Column) -> Array:
    """Return the months' numbers. Other text is refused, unless it says that there is no answer."""
    places, values = column.distinct()
    months = np.array([_month_number(value.label) or np.nan for value in values])[places]
    unnamed = np.flatnonzero(np.isnan(months))
    try:
        months[unnamed] = column.take(unnamed).numbers()
    except InputError as error:
        remedy = (
            "Give months as numbers, or by their names in English, French, Spanish, Portuguese "
            "or German"
        )
        raise InputError(error.file, error.cause, remedy) from None
    return months


def _parse(text: str, day_first: bool) -> float | None:
    text = text.strip().lower()
    if found := _YEAR_FIRST.fullmatch(text):
        year, month = int(found[1]), int(found[2])
        # As text, 1387.0 is a century month and no date.
        if re.fullmatch(r"\d+\.0+", text):
            return None
    elif found := _YEAR_LAST.fullmatch(text):
        year, month = int(found[3]), int(found[2] if day_first or not found[1] else found[1])
    elif (found := _NAMED.fullmatch(text)) and _month_number(found[1]):
        year, month = int(found[2]), _month_number(found[1])
    else:
        return None
    return float(_century_months(year, month))


def _day_comes_first(texts: set[str], columns: Sequence[Column]) -> bool:
    found = [m for text in texts if (m := _YEAR_LAST.fullmatch(text.strip())) and m[1]]
    first, second = ({int(m[part]) for m in found} & set(range(1, 32)) for part in (1, 2))
    # A day passes 12, or else is the same for every date.
    days = [max(part, default=0) > 12 for part in (first, second)]
    if not any(days):
        days = [len(part) == 1 for part in (first, second)]
    if len(found) > 2 and days[0] == days[1]:
        column = next(c for c in columns if c.is_text and (c.values == found[0].string).any())
        cause = f"has dates, as in column {column.name}, that do not show which part is the day"
        raise InputError(column.file, cause, "Write them year first, as in 2015-03-14")
    return days[0]
