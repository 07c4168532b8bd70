"""Whether only ever-married women were interviewed, and the factors that stand for the rest."""

import pandas as pd

from fertpkg.models.checks import Array
from fertpkg.survey.model import FACTOR, GROUP, About

# No sample of all women aged 15 to 49 comes near this share.
_NEARLY_ALL = 0.98
_LARGEST_FACTOR = 1000


def settle(
    women: pd.DataFrame, kept: Array, about: About, in_file: Array | None, stated: bool | None
) -> None:
    """Set `about.ever_married`, and leave in `women` the usable factors, as multipliers."""
    factors = [name for name in women if name.startswith(FACTOR)]
    for name in factors:
        women[name] /= 100 if women[name].median() >= 50 else 1
    inflating = [name for name in factors if (women.loc[kept, name] > 1).any()]
    marked = bool(inflating) or (in_file is not None and bool((in_file == 1).any()))
    about.ever_married = (
        marked or _inferred(women[kept], about, in_file) if stated is None else stated
    )
    for name in factors:
        needed = kept & (name == FACTOR or women[GROUP + name.removeprefix(FACTOR)].notna())
        faulty = int((needed & ~women[name].between(1, _LARGEST_FACTOR)).sum())
        if about.ever_married and faulty:
            scope = name.removeprefix(FACTOR) or "the total"
            about.warnings.append(
                f"The all-women factor for {scope} is not used: {faulty:,} "
                "women have none, or one below 1."
            )
        if about.ever_married and name in inflating and not faulty:
            women[name] = women[name].where(needed, 1)
        else:
            del women[name]


def _inferred(women: pd.DataFrame, about: About, in_file: Array | None) -> bool:
    if about.births_only:
        return False
    if "ever_in_union" not in women:
        if in_file is None:
            about.warnings.append(
                "Nothing shows whether never-married women were interviewed. If they were not, "
                "the fertility rates are too high: set `ever_married: true`."
            )
        return False
    nearly_all = bool(women["ever_in_union"].mean() > _NEARLY_ALL)
    if nearly_all:
        about.warnings.append(
            "Nearly every woman has been in a union, so this is taken as an ever-married sample. "
            "If it is not, set `ever_married: false`."
        )
    return nearly_all
