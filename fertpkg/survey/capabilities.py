"""What a survey cannot supply, and what follows from that."""

import numpy as np

from fertpkg.catalogue.declaration import (
    CALENDAR_OF_USE,
    CURRENT_USE,
    FERTILITY_RATES,
    FIRST_INTERVAL,
    MORTALITY,
    PROJECTIONS,
    WHOLE_HISTORIES,
)
from fertpkg.survey import limits
from fertpkg.survey.model import FACTOR, GROUP, Survey

INSUSCEPTIBILITY = "postpartum insusceptibility"
FETAL_LOSS = "measured fetal loss"
AMENORRHEA, ABSTINENCE = "postpartum amenorrhea", "postpartum abstinence"
UNMET_NEED = "unmet need for contraception"
REASONS_FOR_STOPPING = "reasons for stopping a method"
CONTRACEPTION = (CURRENT_USE, UNMET_NEED, CALENDAR_OF_USE, REASONS_FOR_STOPPING)
EVERYTHING = (
    FIRST_INTERVAL,
    FERTILITY_RATES,
    PROJECTIONS,
    MORTALITY,
    INSUSCEPTIBILITY,
    FETAL_LOSS,
    *CONTRACEPTION,
)
# Skipped where the answers are there, but stand for married women only.
USE_AMONG_ALL_WOMEN = "current use among all women"
NEED_AMONG_ALL_WOMEN = "unmet need among all women"
# The months before the interview that the TFR covers, and the oldest birth that each other needs.
RATE_MONTHS, _POSTPARTUM_MONTHS = 36, 36
_FIRST_SURVEYS = 1970
_MORTALITY_MONTHS = {MORTALITY: 61, "infant mortality": 72, "under-five mortality": 120}


def note_limits(survey: Survey) -> None:
    about, women, births = survey.about, survey.women, survey.births
    skipped, warn = about.skipped, about.warnings.append
    if about.truncation:
        _note_truncation(survey)
    if reason := only_mothers(survey):
        topics = [FIRST_INTERVAL, FERTILITY_RATES, PROJECTIONS] + [FETAL_LOSS] * about.births_only
        skipped.update(dict.fromkeys(topics, reason))
    elif "union" not in women:
        skipped[FIRST_INTERVAL] = "the file has no date of first union"
    if about.ever_married and FACTOR not in women:
        reason = "an ever-married sample needs a usable all-women factor (awfactt)"
        skipped.setdefault(FERTILITY_RATES, reason)
    if "death_age" not in births:
        skipped.setdefault(MORTALITY, "the file has no ages at death")
    if "insusceptible" not in women:
        skipped.setdefault(INSUSCEPTIBILITY, "the file has no current amenorrhea and abstinence")
    if "losses" not in women:
        skipped.setdefault(FETAL_LOSS, "the file has no calendar or pregnancy history")
    if FERTILITY_RATES not in skipped and (oldest := survey.oldest_age) < 44:
        warn(f"The oldest woman is {oldest}: rates and age–parity projections stop at that age.")
    if FERTILITY_RATES not in skipped and (youngest := survey.youngest_age) > 15:
        reason = f"no woman under {youngest} was interviewed"
        skipped.setdefault(PROJECTIONS, f"{reason}, so the coming cohorts are unknown")
        warn(f"{reason.capitalize()}: the TFR's youngest age group lacks its younger women.")
    if (about.year or 0) < _FIRST_SURVEYS:
        warn(
            f"The interviews are dated {int(about.year or 0)}. If the dates are Stata's months "
            "since 1960, set `calendar: 721`."
        )
    if "weight" not in about.columns:
        warn(
            "No weights: every woman counts equally, which is right "
            "only for a self-weighting sample."
        )
    if "psu" not in women:
        warn("No PSUs: standard errors treat women as independent, and are likely too small.")
    if about.layout != "own columns" and {"psu", "stratum"} <= set(women):
        pairs = women[["psu", "stratum"]].drop_duplicates()
        if pairs["psu"].duplicated().any():
            warn("Some PSU numbers occur in several strata, and count as a different PSU in each.")
    for name in survey.covariates:
        about.note_no_level(name, women[GROUP + name])


def only_mothers(survey: Survey) -> str:
    """Why the women cannot stand for the childless, or "" if they can."""
    if survey.about.births_only:
        return "a births file leaves out childless women; download the women's file"
    mothers = np.count_nonzero(np.bincount(survey.births["woman"]))
    if mothers == len(survey.women) >= limits.ENOUGH_TO_TELL:
        return "no woman in the file is childless, so it has been cut down to mothers"
    return ""


def postpartum_gap(survey: Survey) -> str:
    """Ages from days reach into one more calendar month."""
    return survey.history_gap(_POSTPARTUM_MONTHS - 1 + survey.about.ages_from_days)


def _note_truncation(survey: Survey) -> None:
    about = survey.about
    beyond = f" beyond order {about.complete_orders}" * bool(about.complete_orders)
    topics = [WHOLE_HISTORIES + beyond, PROJECTIONS, "preceding intervals, backtests and forecasts"]
    topics += [FIRST_INTERVAL] * (not about.complete_orders)
    topics += [FERTILITY_RATES] * bool(survey.history_gap(RATE_MONTHS))
    topics += [INSUSCEPTIBILITY] * bool(postpartum_gap(survey))
    if "death_age" in survey.births:
        short = [name for name, months in _MORTALITY_MONTHS.items() if survey.history_gap(months)]
        topics += [MORTALITY] if MORTALITY in short else short
    about.skipped.update(dict.fromkeys(topics, about.truncation))
    covered = f"They are complete for {about.complete_months} months before the interview. "
    about.warnings.insert(
        0,
        f"{about.truncation.capitalize()}. {covered * bool(about.complete_months)}"
        "Whatever needs more is skipped.",
    )
