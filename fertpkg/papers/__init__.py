"""The four source papers, run again and compared with what they print."""

import pandas as pd

from fertpkg.papers import al_desouki, bidwell, khalifa_programs, khalifa_rachad, sheps_perrin
from fertpkg.papers.verdicts import STATUSES, Verdict

__all__ = [
    "STATUSES",
    "al_desouki",
    "bidwell",
    "khalifa_programs",
    "khalifa_rachad",
    "reproduce",
    "sheps_perrin",
]


def reproduce() -> pd.DataFrame:
    """One row of text for each printed number or finding that can be checked.

    The columns are paper, item, published, computed, status and note.
    """
    papers = (al_desouki, sheps_perrin, khalifa_rachad, bidwell)
    rows = [(paper.PAPER, *verdict) for paper in papers for verdict in paper.verdicts()]
    return pd.DataFrame(rows, columns=["paper", *Verdict._fields])
