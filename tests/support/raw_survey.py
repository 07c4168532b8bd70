"""The model survey's own columns, read by pandas alone, and histories that are written out."""

import re
import zipfile
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import fertpkg

_COLUMNS = r"caseid|v00[058]|v01[1789]|v02[1245]|v106|v13[03]|v190|v202|v31[23]|v502|v626a|v701"
_COLUMNS += (
    r"|v013|v13[17]|v149|v20[18]|v218|v404|v457|v714|m15_1|vcal_[12]|(bord|b[03457]|b11)_\d+"
)
INTERVIEW = 1400


@cache
def _read(shared):
    with zipfile.ZipFile(shared / "data/ZZIR62DT.ZIP") as archive:
        file = archive.open("ZZIR62FL.DTA")
        with pd.read_stata(file, iterator=True, convert_categoricals=False) as reader:
            names = [name for name in reader.variable_labels() if re.fullmatch(_COLUMNS, name)]
            return reader.read(columns=names)


def raw_women(shared):
    return _read(shared).copy()


def raw_births(shared):
    """A row for each child, with its mother's columns."""
    women = _read(shared)
    stubs = ["bord", "b0", "b3", "b4", "b5", "b11"]
    slots = {stub: women.filter(regex=f"^{stub}_").to_numpy(float).ravel("F") for stub in stubs}
    births = pd.DataFrame(slots, np.resize(women.index, len(slots["b3"]))).dropna(subset="b3")
    return births.join(women.filter(regex="^v"))


DESIGN = {"weight": "v005", "psu": "v021"}
UNUSUAL = ["unusual_fertility", "unusual_first_intervals", "unusual_mortality"]


def written_out(*histories, **columns):
    """A survey of women aged 30. Each history lists its children's months before the interview."""
    table = pd.DataFrame(map(list, histories), dtype=float)
    table = (INTERVIEW - table).set_axis(
        [f"b3_{at + 1:02d}" for at in range(table.shape[1])], axis=1
    )
    given = {"v008": INTERVIEW, "v011": INTERVIEW - 360, "v509": INTERVIEW - 170, **columns}
    return taken_as_whole(table.assign(**given))


def taken_as_whole(women, **entry):
    """A simulation's histories may be so plain that the reader takes them to be cut short."""
    lacking = {name: None for name, column in DESIGN.items() if column not in women}
    stated = {"columns": lacking, "confirmed": UNUSUAL} | entry
    survey = fertpkg.read_survey(women.assign(caseid=women.index), **stated)
    return replace(survey, about=replace(survey.about, truncation="", complete_months=None))
