"""A column's values, whether it holds codes, labels, both, or R's renumbered factors."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fertpkg.errors import InputError
from fertpkg.io.textfiles import SPREADSHEET_ERROR, folded, plain
from fertpkg.survey.formats.no_answer import no_answer_codes

# Not the models' own alias: the cross-check loads this module, and must not reach them.
Array = NDArray[Any]
_NO_ANSWER = re.compile(
    r"na|n_a|nan|none_stated|missing.*|not_stated|niu.*|no_response|don_?t_know|dk|dk_missing"
    r"|unknown|inconsistent|not_asked|not_applicable|refused|manquant|non_r.ponse|nsp"
    r"|sin_informaci.n"
)
_NO_EVENT = re.compile(r"none|no_union|no_birth|never_.*|alive.*")
_ZERO = re.compile(r"none|zero|no(_.*)?|(less_than|under)_(1|one|an?)_.*")
_COMPARE = {">": np.greater, ">=": np.greater_equal, "<": np.less, "<=": np.less_equal}
_COMPARISON = re.compile(r"([<>]=?) *(-?\d+(?:\.\d+)?)")
_DASHES = ("-", "--", "–", "—")
# These say that there is no answer, but are also short for places such as Dakar.
_ABBREVIATIONS = ("na", "dk", "nsp", "nan", "niu")
# `[0] No` from R's labelled, `0. No` from Stata's numlabel, `(0) No` from archives.
_CODE_AND_LABEL = re.compile(r"(?:\[(-?\d+)\]|\((-?\d+)\)|(-?\d+)\.(?=\s))\s*(.*)")
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_TWO_DIGIT_YEAR = "a date with a two-digit year"
_KINDS_OF_TEXT = {
    "a spreadsheet's error value": SPREADSHEET_ERROR.pattern,
    _TWO_DIGIT_YEAR: rf"(\d\d?[-/. ])?(\d\d?[-/.]|{_MONTH}[-/. ]?)\d\d( .*)?",
    "a calendar date": rf"\d{{1,4}}[-/.]\w{{1,3}}([-/.]\d{{1,4}}.*)?|\d* ?{_MONTH}[- ]?\d{{2,4}}",
    "a number with separators": r"[-+]?\d[\d\s.,'’]*",
    "a number with other signs": r".*\d.*",
    "a word": r".*\w.*",
    "a symbol": r".*",
}


class Value(NamedTuple):
    """A distinct value: its numeric code if it has one, and its label or text."""

    code: float | None
    label: str

    @property
    def is_blank(self) -> bool:
        return self.code is None and not self.label

    @property
    def is_missing(self) -> bool:
        return self.is_blank or bool(self.label and _NO_ANSWER.fullmatch(plain(self.label)))

    @property
    def as_coded(self) -> Value:
        """R labels a code that had no label with its own number."""
        number = _number(self.label)
        return self if number is None else Value(number, "")

    @property
    def name(self) -> str:
        return self.label or f"{self.code:.15g}"

    def is_one_of(self, choices: Iterable[Any]) -> bool:
        """Whether a user's list of codes or labels names this value."""
        for choice in choices:
            number = _number(choice)
            if number is not None and number in (self.code, _number(self.label)):
                return True
            wanted = _with_own_code(Value(None, str(choice).strip())).label
            if self.label and folded(wanted) == folded(self.label):
                return True
        return False


@dataclass(frozen=True, eq=False)
class Column:
    """A column of text has `positions`: each value's line in a text file, or else its row."""

    file: Path
    name: str
    values: Array
    labels: Mapping[Any, str]
    positions: Array | None = None
    position_unit: str = "row"
    # The file's label for the column itself.
    title: str = ""
    # The program and its format, such as "Stata %td", by which a date is known.
    display_format: str = ""
    # The order of a DataFrame's categories.
    order: Sequence[str] = ()

    def take(self, rows: Array) -> Column:
        positions = None if self.positions is None else self.positions[rows]
        return replace(self, values=self.values[rows], positions=positions)

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object

    @property
    def blanks(self) -> Array:
        return self.values == "" if self.is_text else np.isnan(self.values)

    @property
    def is_empty(self) -> bool:
        return bool(self.blanks.all())

    def distinct(self) -> tuple[Array, list[Value]]:
        """Each row's place among the sorted distinct values, and those values."""
        places, found = pd.factorize(self.values, sort=True, use_na_sentinel=False)
        values = []
        for value in found.tolist():
            code = _number(value)
            text = value if isinstance(value, str) and code is None else ""
            values.append(_with_own_code(Value(code, str(self.labels.get(value, text)).strip())))
        return places, values

    def numbers(self) -> Array:
        """The column as quantities, NaN where there is none."""
        numbered = [(code, _number(label)) for code, label in self.labels.items()]
        relabelled = sum(number not in (None, code) for code, number in numbered)
        is_factor = relabelled > len(numbered) / 2
        if not self.is_text and not is_factor:
            return np.where(np.isfinite(self.values), self.values, np.nan)
        places, values = self.distinct()
        numbers = np.full(len(values), np.nan)
        faulty = np.zeros(len(values), bool)
        for place, value in enumerate(values):
            number = value.code if self.is_text and not is_factor else _number(value.label)
            if number is None and not value.label:
                number = value.code
            no_event = value.label in _DASHES or _NO_EVENT.fullmatch(plain(value.label))
            if not (value.is_missing or no_event):
                numbers[place], faulty[place] = np.nan if number is None else number, number is None
        if faulty.any():
            rows = np.flatnonzero(faulty[places])
            raise self._not_numbers(rows, values[places[rows[0]]].label)
        return numbers[places]

    def _not_numbers(self, rows: Array, text: str) -> InputError:
        """The text itself is someone's answer, so only its kind is given."""
        kind = next(k for k, form in _KINDS_OF_TEXT.items() if re.fullmatch(form, text, re.DOTALL))
        first = rows[0] + 1 if self.positions is None else self.positions[rows[0]]
        cause = f"column {self.name} holds text where numbers are needed: {kind}"
        cause += f" on {self.position_unit} {first}"
        cause += f", and text in {len(rows) - 1:,} more cells" * (len(rows) > 1)
        remedy = "Correct or empty those cells, or save the file with codes in place of labels"
        if kind == "a calendar date":
            remedy = "Write all its dates in one way, as in 2015-03-14"
        elif kind == _TWO_DIGIT_YEAR:
            remedy = "Save it with four-digit years, as in 2015-03-14, so that the century is known"
        return InputError(self.file, cause, remedy)

    def selected_by(self, choices: Sequence[Any]) -> Array:
        """The rows with these codes or labels, or that pass a test such as "> 0". "" is a blank."""
        rows = self.named_levels({"": choices}) == 0
        for choice in map(str, choices):
            if not choice:
                rows |= self.blanks
            elif (test := _COMPARISON.fullmatch(choice)) and not (
                self.named_levels({"": [choice]}) == 0
            ).any():
                rows |= _COMPARE[test[1]](self.numbers(), float(test[2]))
        return rows

    def named_levels(self, levels: Mapping[str, Sequence[Any]]) -> Array:
        """Each row's place among a user's `levels`, or -1."""
        places, values = self.distinct()
        return np.array([first_true(map(v.is_one_of, levels.values())) for v in values])[places]

    def own_levels(self) -> tuple[Array, list[str]]:
        """Levels named by the file's labels, and each row's place among them, or -1."""
        places, values = self.distinct()
        no_answer = _no_answers(values, as_quantity=False)
        # Text that was typed in several ways is one level, under its commonest spelling.
        spellings: dict[object, list[int]] = {}
        for place in np.argsort(-np.bincount(places), kind="stable").tolist():
            value = values[place]
            if not no_answer[place] or _is_a_name(value, values):
                key = folded(value.label) if value.code is None else value
                spellings.setdefault(key, []).append(place)
        answers = sorted(same[0] for same in spellings.values())
        if self.order:
            rank = {text: place for place, text in enumerate(self.order)}
            texts = self.values[np.unique(places, return_index=True)[1]]
            answers.sort(key=lambda i: rank[str(texts[i]).strip()])
        elif all(values[i].code is not None for i in answers):
            answers.sort(key=lambda i: values[i].code or 0)  # as text, [10] comes before [2]
        names = [unicodedata.normalize("NFC", values[i].name) for i in answers]
        repeated = pd.Series(["all", *names]).duplicated(keep=False).tolist()[1:]
        for position, i in enumerate(answers):
            if repeated[position]:
                code = values[i].code
                names[position] += f" ({position + 1 if code is None else code:.15g})"
        if len(set(names)) < len(names):  # codes that differ only past the digits shown
            names = [f"{name} [{position + 1}]" for position, name in enumerate(names)]
        numbering = np.full(len(values), -1)
        numbering[answers] = np.arange(len(answers))
        for same in spellings.values():
            numbering[same] = numbering[same[0]]
        return numbering[places], names

    def quantities(self, unknown: Sequence[Any]) -> tuple[Array, list[Value]]:
        """Numbers without the codes for no answer, and the labelled codes that are no numbers."""
        places, values = self.distinct()
        # A user who lists the codes knows that any other unusual number is an answer.
        no_answer = _no_answers(values, as_quantity=not unknown)
        blank = [none or v.is_one_of(unknown) for v, none in zip(values, no_answer, strict=True)]
        if self.order:
            numbers = np.array([_quantity(v.as_coded) for v in values], float)
        else:
            numbers = np.empty(len(values))
            numbers[places] = self.numbers()
            numbers[[_quantity(v.as_coded) is None for v in values]] = np.nan
        numbers[blank] = np.nan
        lost = np.isnan(numbers) & ~np.array(blank)
        return numbers[places], [v for v, is_lost in zip(values, lost, strict=True) if is_lost]

    def unlabelled_codes(self, unknown: Sequence[Any]) -> list[Value]:
        """Return the numbers that `quantities` takes for no answer, though nothing says so."""
        values = self.distinct()[1]
        found = compress(values, _no_answers(values, as_quantity=not unknown))
        return [value for value in found if not (value.is_missing or value.is_one_of(unknown))]

    def keys(self) -> pd.Series:
        """Identifiers in a form that is the same whether they were saved as numbers or as text."""
        if not self.is_text:
            return pd.Series(self.values, dtype=float)
        texts = [text.strip() or None for text in self.values.tolist()]
        numeric = all(text is None or (len(text) < 16 and text.isdecimal()) for text in texts)
        return pd.Series(np.array(texts, dtype=float if numeric else object))


def first_true(flags: Iterable[bool]) -> int:
    return next((place for place, flag in enumerate(flags) if flag), -1)


def _with_own_code(value: Value) -> Value:
    found = _CODE_AND_LABEL.fullmatch(value.label)
    return Value(float(found[1] or found[2] or found[3]), found[4]) if found else value


def _quantity(value: Value) -> float | None:
    """A labelled value is a number only if its label says so, as "95+" and "none" do."""
    if not value.label:
        return value.code
    numbers = [float(found) for found in re.findall(r"\d+", value.label)]
    said = 0.0 if _ZERO.fullmatch(plain(value.label)) else numbers[0] if len(numbers) == 1 else None
    return said if value.code in (None, said) else None


def _no_answers(values: Sequence[Value], as_quantity: bool) -> list[bool]:
    """Say for each of a column's values whether its label, or its number, means no answer."""
    coded = [value.as_coded for value in values]
    numbers = {one.code for one in coded if one.code is not None and not one.is_missing}
    codes = no_answer_codes(numbers, as_quantity)
    return [one.is_missing or (not one.label and one.code in codes) for one in coded]


def _is_a_name(value: Value, values: Sequence[Value]) -> bool:
    """Say whether a label such as NA is a place's name, by its code or the labels beside it."""
    if plain(value.label) not in _ABBREVIATIONS:
        return False
    others = [one for one in values if one.label and not one.is_missing]
    initials = sum(one.label.isupper() and len(one.label) <= 3 for one in others)
    if initials > len(others) / 2:
        return True
    if plain(value.label) != "na" or value.code is None or value.code < 0:
        return False
    highest = max((one.code for one in values if one.code and not one.is_missing), default=0)
    return 0 < value.code <= highest + 1


def _number(value: Any) -> float | None:
    try:
        number = float(
            value.replace(",", ".").replace("_", "x") if isinstance(value, str) else value
        )
    except (TypeError, ValueError):
        return None
    return number if math.isfinite(number) else None
