"""The papers' verdicts, and Al-Desouki et al.'s conclusions on a survey, as text for the page."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fertpkg.catalogue.intervals import SUMMARY
from fertpkg.io import outputs
from fertpkg.report.kit.results import records
from fertpkg.report.kit.tables import Cell, Table, estimate_cell
from fertpkg.report.kit.words import group_label, without_order_numbers

_DIFFERENCES = ["Conclusion", "Among", "Difference", "Verdict", "Estimate"]


@dataclass(frozen=True)
class PaperSection:
    """`counts` are the rows of each status, commonest first."""

    paper: str
    counts: dict[str, int]
    rows: list[dict[str, str]]


def paper_sections(results: Path) -> Iterator[PaperSection]:
    text = ["published", "computed", "sound", "post_hoc"]
    checked = outputs.read_csv(results / "papers" / "reproduction.csv", text)
    for paper, rows in checked.groupby("paper", sort=False):
        yield PaperSection(paper, rows["status"].value_counts().to_dict(), records(rows))


def conclusion_tables(tests: pd.DataFrame) -> Iterator[Table]:
    """The verdict on each conclusion, then the differences on which it rests."""
    if tests.empty:
        return
    header = ["Conclusion", "Claim", "Verdict"]
    verdicts = Table("Al-Desouki et al.'s conclusions, on these data", header, text_columns=3)
    for row in records(tests.drop_duplicates("conclusion")):
        verdicts.rows.append([row["conclusion"], row["claim"], row["overall"]])
    yield verdicts
    caption = "Their differences: each conclusion says that these are above zero"
    differences = Table(caption, _DIFFERENCES, text_columns=4)
    for row in records(tests.dropna(subset="n")):
        compared = Cell(
            f"{_in_words(row['larger'])} less {_in_words(row['smaller'])}",
            SUMMARY.quantity(row["measure"]).heading,
        )
        estimate = estimate_cell(row, SUMMARY.quantity(row["measure"]).unit)
        differences.rows.append(
            [row["conclusion"], _in_words(row["among"]), compared, row["verdict"], estimate]
        )
    yield differences


def _in_words(text: str) -> str:
    """From "order 2, education none" to "the second birth, no education"."""
    return re.sub(
        r"\b(residence|education) (\w+)",
        lambda match: group_label({match[1]: match[2]}),
        without_order_numbers(text),
    )
