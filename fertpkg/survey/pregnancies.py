"""Losses and stillbirths, from a pregnancy history or else a contraceptive calendar."""

from itertools import repeat

import numpy as np
import pandas as pd

from fertpkg.catalogue.counted import RECENT_DELIVERIES, RECENT_PREGNANCIES
from fertpkg.catalogue.declaration import FETAL_LOSS
from fertpkg.models.checks import Array
from fertpkg.survey.layouts.records import Records
from fertpkg.survey.layouts.vocabulary import CURRENT, LIVE, LOST, STILLBORN
from fertpkg.survey.model import STILLBIRTH, About

FROM_CALENDAR = "contraceptive calendar"
_LOSS_MONTHS, _POSTPARTUM_MONTHS = RECENT_PREGNANCIES.window, RECENT_DELIVERIES.window
# Unknown outcomes, as a share of the known losses.
MOST_UNKNOWN = 0.05


def read_pregnancies(
    women: Records, history: pd.DataFrame | None, interview: Array, about: About
) -> dict[str, Array]:
    """Each woman's recent `losses` and `live_ends`, and whether she was `asked_losses`.

    A pregnancy history also gives her stillbirths, and whether her latest pregnancy was lost early.
    """
    if history is not None and "pregnancy_outcome" not in history:
        del women.used["pregnancy_end"]
    if history is None or "pregnancy_outcome" not in history:
        return _from_calendar(women, about)
    ended = _pregnancy_ends(history, interview)
    if not women.layout.births_are_pregnancies:  # as in DHS-8
        about.recent_birth_months = _POSTPARTUM_MONTHS
    recent = ended[ended["ago"].between(0, _LOSS_MONTHS - 1)]
    lost, unknown = recent["outcome"] > LIVE, int(recent["outcome"].isna().sum())
    if unknown > max(MOST_UNKNOWN * lost.sum(), 2):
        cause = (
            f"{unknown:,} of {len(recent):,} recent pregnancies have no outcome in "
            f"{women.used['pregnancy_outcome'].partition(',')[0]}"
        )
        about.warnings.append(f"{cause}, so the pregnancy history is not used.")
        for meaning in {"pregnancy_end", "pregnancy_outcome"} - set(women.layout.named):
            del women.used[meaning]
        if not (found := _from_calendar(women, about)):
            about.skipped[FETAL_LOSS] = cause
        return found
    if unknown:
        about.count_answers(FETAL_LOSS, "pregnancies", len(recent), {"outcome unknown": unknown})
    about.loss_source = "pregnancy history"

    def count(rows: pd.Series) -> Array:
        return np.bincount(rows, minlength=len(women))

    latest = ended.drop_duplicates("row", keep="last")
    return {
        "losses": count(recent["row"][lost]),
        "live_ends": count(recent["row"][recent["outcome"] == LIVE]),
        "asked_losses": count(ended["row"]) > 0,
        "lost_latest": count(latest["row"][latest["outcome"] == LOST]) > 0,
        **_stillbirths(recent, len(women)),
    }


def _pregnancy_ends(history: pd.DataFrame, interview: Array) -> pd.DataFrame:
    """A row a pregnancy, by date. A multiple one is lost only if no child was born alive."""
    ended = history[history["pregnancy_outcome"] != CURRENT].copy()
    ended["ago"] = ended["age"] = interview[ended["row"]] - ended["pregnancy_end"]
    if "pregnancy_age" in ended:
        from_days = (ended["pregnancy_age"] - ended["ago"]).abs() <= 1
        ended["age"] = ended["pregnancy_age"].where(from_days, ended["ago"]).clip(0)
    ended = ended[ended["ago"] >= 0].rename(columns={"pregnancy_outcome": "outcome"})
    return ended.groupby(["row", "pregnancy_end"])[["outcome", "ago", "age"]].min().reset_index()


def _stillbirths(recent: pd.DataFrame, women: int) -> dict[str, Array]:
    still = recent[(recent["outcome"] == STILLBORN) & (recent["age"] < _POSTPARTUM_MONTHS)]
    columns = {}
    for place, part in still.groupby(still.groupby("row").cumcount()):
        months = columns[f"{STILLBIRTH}{place}"] = np.full(women, np.nan, np.float32)
        months[part["row"]] = part["age"]
    return columns


def _from_calendar(women: Records, about: About) -> dict[str, Array]:
    calendar = women.find("calendar")
    if not calendar or not calendar[0].is_text:
        return {}
    # Only letters are counted, so it does not matter whether leading blanks were trimmed.
    about.loss_source, texts = FROM_CALENDAR, calendar[0].values.tolist()
    losses, live_ends = np.zeros((2, len(texts)), int)
    for letter, state in women.layout.letters("calendar").items():
        if state in ("termination", "birth"):
            counts = live_ends if state == "birth" else losses
            counts += np.fromiter(map(str.count, texts, repeat(letter)), int, len(texts))
    # Any recent mother's calendar shows her birth, unless it is blank or a code for "missing".
    return {"losses": losses, "live_ends": live_ends, "asked_losses": live_ends + losses > 0}
