"""What is written comes back as it was."""

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.utils.escape import unescape

from fertpkg.io import outputs
from fertpkg.report import workbook
from fertpkg.report.kit.results import Results

TEXTS = ["a,b", 'a "b"', "two\nlines", " <&> ", "", "nan", "_x0041_\x07"]
NUMBERS = [1 / 3, np.nan, -np.inf, 1e-30, 123456789012.0, 2.0, -0.5]


def test_text_that_looks_like_a_formula_is_guarded_and_read_back(tmp_path):
    texts = ["=1+1", "+x", "-x", "@x", "'x", "a,b", "two\nlines", "nan"]
    table = pd.DataFrame({"=name": texts, "number": [-0.0, -1, 1 / 3, 1e-30, np.nan, 2, 3, 4]})
    outputs.write_csv(table, tmp_path / "table.csv")
    lines = (tmp_path / "table.csv").read_bytes().split(b"\n")
    assert lines[:4] == [b"'=name,number", b"'=1+1,0", b"'+x,-1", b"'-x,0.3333333333"]
    pd.testing.assert_frame_equal(outputs.read_csv(tmp_path / "table.csv"), table)


def test_a_workbook_holds_its_tables_over_several_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_SHEET_ROWS", 4)
    monkeypatch.setattr(workbook, "_notes", lambda results: [])
    about = {
        "name": "s",
        "file": "s.dta",
        "synthetic": True,
        "practice": False,
        "skipped": {},
        "covariates": [],
    }
    table = pd.DataFrame({"text": TEXTS, "estimate": NUMBERS, "n": range(7)})
    workbook.write_workbook(Results(about, {"summary": table}.get), tmp_path / "tables.xlsx")
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    rows = [row for name in ("summary", "summary_2") for row in book[name].iter_rows(min_row=2)]
    texts, estimates, sizes = ([cell.value for cell in cells] for cells in zip(*rows, strict=True))
    assert [unescape(text or "") for text in texts] == TEXTS
    finite = np.where(np.isfinite(NUMBERS), NUMBERS, np.nan)
    np.testing.assert_allclose(np.array(estimates, float), finite, rtol=1e-13)
    assert sizes == list(range(7))
    assert [cell.number_format for cell in rows[-1][1:]] == ["0.0000", "0"]
