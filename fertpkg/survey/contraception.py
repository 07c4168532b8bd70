"""Who is married, who uses which method, and who has an unmet need, at the interview."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fertpkg.catalogue.declaration import CURRENT_USE
from fertpkg.errors import InputError
from fertpkg.models.checks import Array
from fertpkg.survey import capabilities, limits
from fertpkg.survey.capabilities import UNMET_NEED
from fertpkg.survey.checks.blanks import stand_for_all
from fertpkg.survey.formats.columns import Column, Value
from fertpkg.survey.layouts import codes, vocabulary
from fertpkg.survey.layouts.records import Records
from fertpkg.survey.model import Survey

METHODS, REASONS = vocabulary.METHODS, vocabulary.REASONS
MODERN = frozenset(vocabulary.MODERN_METHODS)
_ANSWERS = ["none", *METHODS]
# Unknown methods, as a share of the known. Leaving out their users lowers prevalence by as much.
TRACE = 0.01
# Women whose need is missing stay in the denominator, so they lower it by their share.
_MOST_NEED_MISSING = 0.03
_ASKED_LESS = 0.9


def read_current_use(records: Records, survey: Survey) -> None:
    """Add `married`, `method` and `need` to the women, or say why not."""
    women, about = survey.women, survey.about
    if (married := records.get("married")) is not None and not np.isnan(married).all():
        women["married"] = married.astype(np.float32)
    method, need = _read_method(records, survey), records.get("need")
    if reason := capabilities.only_mothers(survey):
        about.skipped.update(dict.fromkeys((CURRENT_USE, UNMET_NEED), reason))
        return
    if method is not None:
        asked = _women_asked(survey, method >= 0, capabilities.USE_AMONG_ALL_WOMEN)
        if stand_for_all(survey, CURRENT_USE, "women", asked, method >= 0, records.used["method"]):
            women["method"] = pd.Categorical.from_codes(
                np.where(asked, method.clip(-1), -1), _ANSWERS
            )
    if need is None:
        about.skipped[UNMET_NEED] = "the file has no usable column of unmet need"
        return
    missing = np.isnan(need)
    asked = _women_asked(survey, ~missing, capabilities.NEED_AMONG_ALL_WOMEN)
    if missing[asked].mean() > _MOST_NEED_MISSING:
        lacking = f"{missing[asked].sum():,} of {asked.sum():,} women"
        about.skipped[UNMET_NEED] = f"{lacking} have no answer in {records.used['need']}"
    else:
        places = np.where(asked & ~missing, need, -1).astype(np.int8)
        women["need"] = pd.Categorical.from_codes(places, list(vocabulary.ANSWERS["need"]))


def _women_asked(survey: Survey, answered: Array, among_all: str) -> Array:
    """Everyone, or the married where a survey asks only them."""
    women, skipped = survey.women, survey.about.skipped
    married = (women["married"] == 1).to_numpy() if "married" in women else answered & False
    if survey.about.ever_married:
        skipped[among_all] = "only ever-married women were interviewed"
    if married.any() and not married.all():
        lacking = answered[married].mean() - answered[~married].mean()
        if lacking > (1 - _ASKED_LESS) * answered[married].mean():
            skipped.setdefault(among_all, "many women who are not in a union were not asked")
            return married
    return np.ones(len(women), bool)


def _read_method(records: Records, survey: Survey) -> Array | None:
    """Each woman's place among "none" and the methods; negative if she has none."""
    columns, coding = records.find("method"), records.layout.coding("method")
    if not columns:
        survey.about.skipped[CURRENT_USE] = "the file has no current method"
        return None
    decoded = codes.decode(columns, coding)
    places = decoded.places if len(columns) == 1 else _first_ticked(columns, coding)
    # The method is often asked only of those who are not pregnant, and say that they use one.
    filters = (survey.women.get("using"), 0), (records.get("any_method"), 0)
    for answers, not_using in (*filters, (records.get("pregnant"), 1)):
        if answers is not None:
            places[(places < 0) & (np.asarray(answers) == not_using)] = 0
    kind = records.get("method_type")
    if kind is not None and (places == codes.STRAY).sum() < (places > 0).sum():
        for place, name in enumerate(("other_traditional", "other_modern"), start=1):
            places[(places == codes.STRAY) & (kind == place)] = _ANSWERS.index(name)
    if not (fault := _fault(places, kind, decoded.values())):
        return places
    cause = f"{records.used['method']} {fault}"
    remedy = (
        "Save it with its labels, or state every code: `codes: {method: {none: […], pill: […]}}`"
    )
    if "method" in records.layout.named:
        raise InputError(records.file, f"column {cause}", remedy)
    survey.about.skipped[CURRENT_USE] = f"{cause}. {remedy}"
    return None


def _fault(places: Array, kind: Array | None, values: Sequence[Value]) -> str:
    users, unknown = (places > 0).sum(), (places == codes.STRAY).sum()
    holds = f"holds {codes.listed(values)}"
    if unknown > max(TRACE * users, 2):
        return f"{holds}, and for {unknown:,} women that names no known method"
    if not users or not (places == 0).any():
        return f"{holds}, so that {'every' if users else 'no'} woman would be using a method"
    one_method = len(np.unique(places[places > 0])) == 1 and users >= limits.ENOUGH_TO_TELL
    if one_method and not any(value.label for value in values):
        return f"{holds}, which looks like no and yes"
    if kind is not None:
        contrary = ((places == 0) & (kind > 0)) | ((places > 0) & (kind == 0))
        if contrary.sum() > max(codes.RARE * len(places), 2):
            return f"and the type of method disagree on whether {contrary.sum():,} women use one"
    return ""


def _first_ticked(columns: Sequence[Column], coding: codes.Coding) -> Array:
    """From a column for each method, the most effective first. A tick is a letter, 1 or "yes"."""
    places = np.full(len(columns[0].values), codes.BLANK, np.int8)
    all_no = np.ones(len(places), bool)
    for column in columns:
        rows, values = column.distinct()
        answers = codes.decode([column], codes.Coding("any_method", {"no": [0, 2], "yes": [1]}))
        is_letter = np.array([len(v.label) == 1 and v.label.isalpha() for v in values])[rows]
        # Countries give letters to methods of their own, so a column's label comes first.
        names = () if coding.stated else (column.title.rpartition(":")[2], column.name)
        guesses = [coding.by_label(Value(None, name)) for name in names]
        guesses += [coding.by_code(Value(None, name)) for name in (column.name, column.name[-1])]
        method = next((guess for guess in guesses if guess > 0), codes.STRAY)
        places[(places < 0) & (is_letter | (answers.places == 1))] = method
        all_no &= answers.places == 0
    places[all_no] = 0
    return places
