"""The quick writers, against pandas and openpyxl."""

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.utils.escape import unescape

from fertpkg.io import outputs
from fertpkg.report import workbook

TEXTS = ["a,b", 'a "b"', "two\nlines", " <&> ", "", "nan", "_x0041_\x07"]
NUMBERS = [1 / 3, np.nan, -np.inf, 1e-30, 123456789012.0, 2.0, -0.5]


def test_a_csv_file_is_what_pandas_writes(tmp_path):
    table = pd.DataFrame(
        {
            "text, quoted": TEXTS,
            "float": NUMBERS,
            "whole": pd.array([1, None, 3, 4, 5, 6, 2**60], "Int64"),
            "flag": np.arange(7) > 2,
            "level": pd.Categorical([*TEXTS[:6], None]),
            "mixed": [1, 1.0, True, None, np.nan, "x", 0.1 + 0.2],
        }
    )
    for part in (table, table[:0], table[["float"]]):
        outputs.write_csv(part, tmp_path / "table.csv")
        expected = part.to_csv(index=False, float_format="%.10g", lineterminator="\n")
        assert (tmp_path / "table.csv").read_bytes() == expected.encode()


def test_a_workbook_holds_its_tables_over_several_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_SHEET_ROWS", 4)
    monkeypatch.setattr(workbook, "survey_warnings", lambda results: [])
    about = {"name": "s", "synthetic": True, "practice": False, "skipped": {}, "covariates": []}
    table = pd.DataFrame({"text": TEXTS, "estimate": NUMBERS, "n": range(7)})
    workbook.write_workbook(GivenTables(about, {"summary": table}), tmp_path / "tables.xlsx")
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    rows = [row for name in ("summary", "summary_2") for row in book[name].iter_rows(min_row=2)]
    texts, estimates, sizes = ([cell.value for cell in cells] for cells in zip(*rows, strict=True))
    assert [unescape(text or "") for text in texts] == TEXTS
    finite = np.where(np.isfinite(NUMBERS), NUMBERS, np.nan)
    np.testing.assert_allclose(np.array(estimates, float), finite, rtol=1e-13)
    assert sizes == list(range(7))
    assert [cell.number_format for cell in rows[-1][1:]] == ["0.0000", "0"]
